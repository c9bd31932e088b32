"""The `gravitree-viz` command."""

import io
import os
import sys
import warnings

from gravitree_viz._core.notices import notice_of, render
from gravitree_viz.cli.arguments import parse
from gravitree_viz.cli.flags import UsageError
from gravitree_viz.cli.remedies import COMMAND

__all__ = ["main"]


def main(argv: list[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 for a failure, 2 for a mistake in the flags."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe its code page. A console with no "≤" should still get its answer.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        arguments = parse(argv)
        if arguments.app:
            from gravitree_viz.app.serving import serve

            serve()
            return 0
        if arguments.predict and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # the user's own cells must come out whole
        # Only now, so that --help and mistakes do not wait for pandas and numba.
        from gravitree_viz.cli.command import run

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            printed = run(arguments)
        # Only on success, so that a mistake is one line.
        warned = (notice_of(warning.message) for warning in caught)
        for notice in dict.fromkeys(
            [*(each for each in warned if each not in printed.notices), *printed.notices]
        ):
            print(
                f"{'Warning' if notice.severity == 'warning' else 'Note'}: {render(notice, COMMAND)}",
                file=sys.stderr,
            )
        print(printed.result, flush=True)
        for line in printed.closing:
            print(line, file=sys.stderr)
    except UsageError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _fail(f"{error.strerror}: {error.filename}" if error.filename else render(error, COMMAND), 1)
    except (ValueError, MemoryError, ImportError) as error:
        return _fail(render(error, COMMAND) or "Out of memory.", 1)
    except KeyboardInterrupt:
        return _fail("Stopped.", 130)
    return 0


def _fail(message: str, status: int) -> int:
    print(f"gravitree-viz: {' '.join(message.splitlines())}", file=sys.stderr)
    return status
