"""A tree as a picture, laid out as the explorer lays it out."""
