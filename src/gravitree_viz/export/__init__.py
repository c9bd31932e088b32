"""A tree or a set as SVG, text, CSV, JSON or SQL."""
