"""The library's arguments as flags, for the notices that the command prints."""

import csv
import io
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from gravitree_viz._core.remedies import BINARIZER, UNKNOWN_LABELS, Style
from gravitree_viz.cli.flags import flag_parser

# Where the flag is not the argument's own name. --groups is the binarizer's.
_RENAMED = {UNKNOWN_LABELS: "missing", "groups": "cluster"}


class CommandStyle(Style):
    def mention(self, name: str) -> str:
        return flag_for(name) or super().mention(name)

    def assign(self, arguments: Mapping[str, Any]) -> str | None:
        if (words := to_flags(arguments)) is None:
            return None
        return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


COMMAND = CommandStyle()


def flag_for(argument: str) -> str | None:
    flag = "--" + _RENAMED.get(argument, argument.removeprefix(BINARIZER)).replace("_", "-")
    return flag if flag in _flags() else None


def to_flags(arguments: Mapping[str, Any]) -> list[str] | None:
    """Return the words that set these arguments on the command line, or None if one has no flag."""
    words: list[str] = []
    for name, value in arguments.items():
        if (flag := flag_for(name)) is None:
            return None
        if isinstance(value, bool) and (negated := f"--no-{flag[2:]}") in _flags():
            words.append(flag if value else negated)
            continue
        if value is True:
            words.append(flag)
            continue
        for text in _values(name, value):
            # argparse would take a value that starts with a dash for a flag.
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def _values(name: str, value: Any) -> Iterator[str]:
    """Yield the value for each use of the flag."""
    if isinstance(value, Mapping):
        for column, entry in value.items():
            if isinstance(entry, Mapping):  # named groups of categories, or none
                yield from [f"{column}={group}:{_join(each)}" for group, each in entry.items()] or [
                    f"{column}="
                ]
            else:
                yield f"{column}={_join(entry) if isinstance(entry, list) else entry}"
    elif isinstance(value, list | tuple):
        yield from map(str, value)
    elif name == "objective":
        yield str(value).replace("_", "-")
    else:
        yield "none" if value is None else "\\t" if value == "\t" else str(value)


def _join(values: list[Any]) -> str:
    """Return the values as one line of CSV, which is how the flags read a list."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(values)
    return line.getvalue()


@cache
def _flags() -> frozenset[str]:
    return frozenset(flag_parser()._option_string_actions)
