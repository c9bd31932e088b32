"""Choosing the yes-or-no conditions that trees may ask."""
