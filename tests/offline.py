"""Code to run before an example, so that it fails if it reaches beyond this machine."""

import os

OFFLINE = """
import sys

def _refuse_network(event, arguments):
    if event == "socket.connect" and isinstance(arguments[1], tuple):
        if arguments[1][0] not in ("127.0.0.1", "::1", "localhost"):
            raise OSError(f"an example reached for {arguments[1]}")

sys.addaudithook(_refuse_network)
"""


def run_offline(code, folder):
    """Call it in a process of its own, since the hook cannot be removed."""
    os.chdir(folder)
    exec(OFFLINE + code, {"__name__": "__main__"})
