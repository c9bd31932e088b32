"""Files and DataFrames in, named conditions out."""
