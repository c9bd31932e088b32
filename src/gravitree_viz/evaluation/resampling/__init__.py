"""Fitting again on parts of a table, for `gv.validate` and `gv.studies`.

`plan` checks the table and options once, `splitting` divides the rows, `references` fits the models to
compare with, and `executors` runs each split here or elsewhere.
"""
