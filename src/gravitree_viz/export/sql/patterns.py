"""Patterns for a whole cell, simple enough for GLOB, LIKE and regular expressions alike."""

import re
from collections.abc import Iterable
from typing import NamedTuple

DIGITS = "0123456789"


class OneOf(NamedTuple):
    """One character that is among `characters`, or with `negated` is not."""

    characters: str
    negated: bool = False

    @property
    def is_literal(self) -> bool:
        return len(self.characters) == 1 and not self.negated

    def bracketed(self) -> str:
        """Classes hold only digits, letters and marks that are literal inside brackets."""
        return f"[{'^' * self.negated}{self.characters.replace(DIGITS, '0-9')}]"


ANYTHING = None
DIGIT, NOT_DIGIT = OneOf(DIGITS), OneOf(DIGITS, negated=True)

Pattern = tuple[OneOf | None, ...]


def exactly(text: str) -> Pattern:
    return tuple(map(OneOf, text))


def as_text(pattern: Pattern) -> str | None:
    """The only text that fits, if there is just one."""
    literals = [step.characters for step in pattern if step is not None and step.is_literal]
    return "".join(literals) if len(literals) == len(pattern) else None


def as_wildcards(pattern: Pattern, anything: str, special: str) -> str:
    """For SQLite's GLOB and SQL Server's LIKE, where brackets make a special character literal."""
    return "".join(
        anything
        if step is None
        else step.characters
        if step.is_literal and step.characters not in special
        else step.bracketed()
        for step in pattern
    )


def as_like(pattern: Pattern) -> str:
    """With ! as its escape. LIKE has no classes, so any character fits one."""
    return "".join(
        "%" if step is None else re.sub("[!%_]", r"!\g<0>", step.characters) if step.is_literal else "_"
        for step in pattern
    )


def as_regex(pattern: Pattern) -> str:
    steps = (
        ".*" if step is None else _escaped(step.characters) if step.is_literal else step.bracketed()
        for step in pattern
    )
    return f"^{''.join(steps)}$".removeprefix("^.*").removesuffix(".*$")


def regex_class(characters: Iterable[str]) -> str:
    """A dash goes last, where it is literal."""
    return OneOf("".join(sorted(dict.fromkeys(characters), key=lambda each: each == "-"))).bracketed()


def _escaped(character: str) -> str:
    """Brackets where they serve, since MySQL's modes disagree about a backslash."""
    if character in "\\^[]{}":
        return f"\\{character}"
    return f"[{character}]" if character in ".*+?()|$" else character
