"""Falling trees, Rashomon sets, their metrics and their storage."""
