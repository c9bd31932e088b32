"""Notes: sentences for the user, each with a kind, so that no behaviour hangs on their wording."""

from typing import Any, Literal, Self

Kind = Literal[
    "remark",  # on the table or the result
    "risk",  # which label is the risk
    "doubt",  # the table may mislead, as when a column gives the label away
    "inexact",
    "empty",  # no tree is within the bound
    "single leaf",
]


class Note(str):
    """To users it is a plain string."""

    kind: Kind

    def __new__(cls, text: str, kind: Kind = "remark") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (str(self), self.kind)


def kind_of(note: str) -> Kind:
    return note.kind if isinstance(note, Note) else "remark"
