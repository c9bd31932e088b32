"""The exact search: bit arrays in, shared subtrees out. Imports numpy and numba only."""
