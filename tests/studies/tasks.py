"""A task for a spawned process, which cannot import a test module by the name that pytest gives it."""

import os


def exit_after_the_first(payload, number):
    return os._exit(1) if number else payload
