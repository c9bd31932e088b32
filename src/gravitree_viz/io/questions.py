"""Messages that an option of `read_table` settles, so that a page can offer its choices."""

from collections.abc import Sequence
from typing import Any, Self


class Question(str):
    """The text of an error or a warning. To users it is a plain string."""

    option: str
    choices: tuple[Any, ...]  # in a warning, the first is the one that was taken

    def __new__(cls, text: str, option: str, choices: Sequence[Any]) -> Self:
        question = super().__new__(cls, text)
        question.option, question.choices = option, tuple(dict.fromkeys(choices))
        return question

    def __reduce__(self) -> tuple[Any, ...]:
        return Question, (str(self), self.option, self.choices)


def question_of(raised: BaseException | str) -> Question | None:
    """What an error or a warning asks, if anything."""
    text = raised.args[0] if isinstance(raised, BaseException) and raised.args else raised
    return text if isinstance(text, Question) else None
