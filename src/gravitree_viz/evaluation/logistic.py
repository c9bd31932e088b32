"""From risks to log-odds and back. `scipy.special` is slow to import, so it waits until these are called."""

from typing import Any

import scipy


def logit(risks: Any) -> Any:
    return scipy.special.logit(risks)


def expit(log_odds: Any) -> Any:
    return scipy.special.expit(log_odds)
