"""Code to run before an example, so that it fails if it reaches beyond this machine."""

OFFLINE = """
import sys

def _refuse_network(event, arguments):
    if event == "socket.connect" and isinstance(arguments[1], tuple):
        if arguments[1][0] not in ("127.0.0.1", "::1", "localhost"):
            raise OSError(f"an example reached for {arguments[1]}")

sys.addaudithook(_refuse_network)
"""
