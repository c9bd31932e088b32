"""The widget in which to choose a tree. `widget.py` has it: the other modules load no widget library."""
