"""The exact search: bit arrays in, shared subtrees out. Imports numpy and numba only.

Start at `search` and `solution`. They run five passes: `lattice`, `envelopes`, `reach`, `tree_counts` and
`listing`. Each file's first paragraphs define its words, and docs/solver.md gives the method.
"""
