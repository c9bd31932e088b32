"""The protocol worked out from its description, with the public API and plain loops."""

import brute_force
import numpy as np
from sklearn.model_selection import train_test_split

QUICK = {"max_depth": 3, "epsilon": 0.1, "progress": False}


def flags(seed=1, rows=240, columns=5):
    X, y = brute_force.random_table(seed, rows, columns)
    return brute_force.frame(X), y


def split(X, y, number):
    """X_train, X_test, y_train, y_test"""
    return train_test_split(X, np.asarray(y), test_size=0.2, stratify=y, random_state=number)


def questions(node, row):
    return 1 + questions(node["true" if row[node["feature"]] else "false"], row) if "feature" in node else 0


def colless(node):
    """(leaves, index)"""
    if "feature" not in node:
        return 1, 0
    (a, left), (b, right) = colless(node["true"]), colless(node["false"])
    return a + b, left + right + abs(a - b)


def measures(tree, X, y):
    """Of one tree, on a table of 0/1 columns."""
    wrong, root = tree.predict(X) != y, tree.to_dict()
    asked = np.array([questions(root, row) for row in X.to_dict("records")])
    leaves, index = colless(root)
    return {
        "test_loss": wrong.mean(),
        "test_fnr": wrong[y == 1].mean(),
        "test_fpr": wrong[y == 0].mean(),
        "test_beta": asked.mean(),
        "test_beta_pos": asked[y == 1].mean(),
        "nci": index / ((leaves - 1) * (leaves - 2) / 2) if leaves > 2 else 1,
    }


def timeless(results):
    return results.drop(columns="seconds", errors="ignore")
