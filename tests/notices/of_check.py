"""A way to cause each notice that only the held-out check gives."""
