"""The start screen, for someone who has a table and no code, and the app that serves it."""
