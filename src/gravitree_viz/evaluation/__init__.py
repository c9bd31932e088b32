"""Whether a tree can be trusted: `check` judges one tree on held-out rows, and `validation` the procedure."""
