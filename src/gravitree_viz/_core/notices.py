"""Notices: what the package tells the user, as data that each interface can word for itself."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, Self

from gravitree_viz._core.formatting import printable
from gravitree_viz._core.remedies import PROSE, PYTHON, Argument, PythonOnly, Remedy, Style

Severity = Literal["info", "warning", "error"]
Part = str | Argument | PythonOnly | Remedy

_PACKAGE = str(Path(__file__).parents[1])
_MOST_CHOICES_WRITTEN = 3
_COLLECTED: ContextVar["list[Notice] | None"] = ContextVar("notices", default=None)


class Notice(str):
    """A message about a table or a result. It is a string, with its cause and remedies attached as data.

    The `notes` of a set, a check and a validation are notices. So are `GravitreeWarning.notice` and, where
    an error has a remedy, `error.args[0]`. Branch on `code`: the wording may change between releases.

    Attributes
    ----------
    code : str
        What the notice is about, such as "leakage".
    severity : {"info", "warning", "error"}
        A warning means that the result may mislead.
    column : str or None
        The column that it is about, if there is one.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> notice = gv.rashomon_set(*gv.datasets.load_toy()).notes[0]
    >>> print(notice)
    The risk is admitted = 1 (52.0% of rows).
    >>> notice.code, notice.severity
    ('outcome', 'info')
    """

    code: str
    severity: Severity
    column: str | None
    _parts: tuple[Part, ...]

    def __new__(cls, code: str, severity: Severity, *parts: Part, column: str | None = None) -> Self:
        flat = tuple(each for part in parts for each in parts_of(part) if each != "")
        notice = super().__new__(cls, _render(flat, PYTHON))
        notice.code, notice.severity, notice.column, notice._parts = code, severity, column, flat
        return notice

    @property
    def text(self) -> str:
        """The message in prose, with no remedy and no Python.

        Returns
        -------
        str
            One or more sentences.
        """
        return _render(tuple(part for part in self._parts if not isinstance(part, Remedy)), PROSE)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """The ways out that the message offers.

        Returns
        -------
        tuple
            Each has `advice`, a sentence, and `arguments`, a dict of the values to set. An argument of
            `Binarizer` has a prefix, as in ``{"binarizer__exclude": ["leak"]}``.
        """
        return tuple(part for part in self._parts if isinstance(part, Remedy))

    def __reduce__(self) -> tuple[Any, ...]:
        return Notice, (self.code, self.severity, *self._parts), {"column": self.column}


class GravitreeWarning(UserWarning):
    """The class of every warning that this package gives.

    Examples
    --------
    >>> import warnings
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> with warnings.catch_warnings(record=True, action="always", category=gv.GravitreeWarning) as caught:
    ...     trees = gv.rashomon_set(X, y, min_support=0.6)
    >>> caught[0].message.notice.code
    'single-leaf'
    """

    def __init__(self, notice: str) -> None:
        super().__init__(notice)

    @property
    def notice(self) -> Notice:
        """The message as data.

        Returns
        -------
        Notice
            The message, with its code, column and remedies.
        """
        return notice_of(self)


def info_notice(code: str, *parts: Part, column: str | None = None) -> Notice:
    return Notice(code, "info", *parts, column=column)


def warning_notice(code: str, *parts: Part, column: str | None = None) -> Notice:
    return Notice(code, "warning", *parts, column=column)


def error_notice(code: str, *parts: Part, column: str | None = None) -> Notice:
    """Return the message for an exception: `raise ValueError(error_notice(...))`."""
    return Notice(code, "error", *parts, column=column)


def notice_of(source: BaseException | str) -> Notice:
    """Return the notice that an exception or a string carries. Plain text gets the code "other"."""
    message = source.args[0] if isinstance(source, BaseException) and source.args else source
    if isinstance(message, Notice):
        return message
    severity: Severity = (
        "info" if isinstance(source, str) else "warning" if isinstance(source, Warning) else "error"
    )
    return Notice("other", severity, str(source))


def parts_of(part: Part) -> tuple[Part, ...]:
    return part._parts if isinstance(part, Notice) else (part,)


def add_context(source: BaseException | str, before: Part = "", after: Part = "") -> Notice:
    """Return the same notice with more text around it. Formatting it into a string would lose its data."""
    notice = notice_of(source)
    return Notice(notice.code, notice.severity, before, notice, after, column=notice.column)


def render(source: BaseException | str, style: Style = PROSE) -> str:
    """Return a message with its remedies, as an interface words them."""
    return _render(parts_of(notice_of(source)), style)


def _render(parts: tuple[Part, ...], style: Style) -> str:
    text = ""
    for part in parts:
        if isinstance(part, Argument):
            words = style.mention(part.name)
            opens_sentence = style is PROSE and (not text or text.endswith(". "))
            text += words[:1].upper() + words[1:] if opens_sentence else words
        elif isinstance(part, PythonOnly):
            text += part.text if style.shows_python else ""
        elif isinstance(part, str):
            text += part
    sentences = [text]
    remedies = [part for part in parts if isinstance(part, Remedy)]
    for advice, choices in groupby(remedies, key=lambda remedy: remedy.advice):
        typed = [each for choice in choices if (each := style.assign(choice.arguments))]
        sentences.append(
            f"{advice}: {' or '.join(typed[:_MOST_CHOICES_WRITTEN])}." if typed else f"{advice}."
        )
    return " ".join(filter(None, sentences))


def warn(notice: Notice) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    if (collected := _COLLECTED.get()) is not None:
        if notice not in collected:
            collected.append(notice)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(GravitreeWarning(notice), stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[Notice]]:
    """Gather our warnings, each once, instead of showing them. Unlike `catch_warnings`, it is thread-safe."""
    token = _COLLECTED.set(collected := list[Notice]())
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def render_line(source: BaseException | str, style: Style = PROSE) -> str:
    """Return `render` on one line, as a widget or a terminal shows it."""
    return printable(render(source, style))
