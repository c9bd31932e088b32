"""Running long work: threads, progress, limits on time and memory, and executors."""
