"""Questions about all the trees of a set, listed or not.

Each function takes a `SetRecord`. What it finds is kept in the record's `findings`, and saved with the set.
A `progress` function that raises stops the work, and None stands for the `progress` of the solve.
"""
