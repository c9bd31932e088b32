from gravitree_viz.tables.containers import MAX_CELLS, as_frame, distinct_names, named_frame  # noqa: F401
