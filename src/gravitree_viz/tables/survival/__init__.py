"""Censored outcomes: a status with a follow-up time, read as the risk by a horizon."""
