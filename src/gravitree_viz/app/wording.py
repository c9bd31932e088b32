"""The library's messages for someone with no Python: where one names an argument, it names the control."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from gravitree_viz._core.formatting import printable

_READING = "(?:sheet|header|encoding|delimiter|decimal|dayfirst)"
_VALUE = r"(?:'[.,]'|\w+)?"
_SWAPS = [
    (re.compile(pattern, re.DOTALL), words)
    for pattern, words in (
        (rf" \({_READING}={_VALUE}\)", ""),
        (
            rf"\bpass {_READING}={_VALUE}(?: or {_READING}={_VALUE})*",
            "say so under “How the file is read”",
        ),
        (r", or read it with pandas or Polars and pass the frame", ""),
        (r" Version 0\.1 .*", ""),
        (r"(?:, leave it out)?: Binarizer\(exclude=.*", ", leave it out."),
        (r"(?:, say so for each: |: |, name it in )Binarizer\(missing=.*", ", mark it as missing."),
        (r", as in Binarizer\(kinds=.*?\}\)", " under “Read as”"),
        (r": Binarizer\(kinds=.*", ", change how it is read."),
        (r"list them in Binarizer\(missing=.*", "mark them as missing."),
        (r" To (?:have none|keep it|keep one): Binarizer\(groups=.*", ""),
        (r": Binarizer\(groups=.*", ", give them one name in the file."),
        (r"convert it with pd\.to_datetime.*", "save the years with four digits."),
        (r"blank those labels, and their rows are left out: y\.mask.*", "leave those rows out."),
        (r"Lower max_depth, raise min_support, or use fewer conditions", "Allow fewer questions"),
        (r"Lower epsilon \(or bound\) or max_depth, or raise min_support", "Allow fewer questions"),
        (r"\bgives the label away\b", "gives the outcome away"),
        (r"\bwith no label\b", "with no outcome"),
    )
]


def on_screen(message: object) -> str:
    text = str(message)
    for pattern, words in _SWAPS:
        text = pattern.sub(words, text)
    return printable(text)


@contextmanager
def warnings_heard() -> Iterator[list[Warning]]:
    """The library's warnings, which no cell could show, each once. The list is filled at the end."""
    heard: list[Warning] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield heard
        finally:
            ours = (each.message for each in caught if type(each.message) is UserWarning)
            heard += {str(warning): warning for warning in ours}.values()
