from gravitree_viz.tables.recipe import column_name, several  # noqa: F401
