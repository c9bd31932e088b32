"""From a dataset and settings to a Rashomon set."""
