"""Reading the values of flags."""

import csv
import json
import re
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from gravitree_viz.model.settings import AUTO

SHORTLIST = ("recommended", "best", "simplest", "quickest", "fairest")
_DIRECTIONS = {"+1": 1, "1": 1, "+": 1, "up": 1, "-1": -1, "-": -1, "down": -1, "0": 0}


class ByColumn(Action):
    """Gathers repeated `COLUMN=VALUE` flags into a dict. A column's lists, or its dicts, are joined."""

    def __call__(self, _: ArgumentParser, arguments: Namespace, pair: Any, flag: str | None = None) -> None:
        column, value = pair
        gathered = vars(arguments).setdefault(self.dest, {})
        earlier = gathered.get(column)
        if isinstance(earlier, list) and isinstance(value, list):
            value = earlier + value
        elif isinstance(earlier, dict):
            value = earlier | value
        gathered[column] = value


def share(text: str) -> float:
    if not re.fullmatch(r"0|0?\.\d+", text):
        raise ArgumentTypeError(f"{text!r} is not a share under 1, such as 0.2")
    return float(text)


def whole(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def header(text: str) -> int | None:
    return None if text.lower() == "none" else whole(text)


def objective(text: str) -> str:
    return text.replace("_", "-")


def cuts(text: str) -> tuple[str, list[str]]:
    column, points = _pair(text, "age=65,80")
    return column, points.split(",")


def kind(text: str) -> tuple[str, str | list[str]]:
    column, said = _pair(text, "zip=category or stage=I,II,III")
    return column, _listed(said) if "," in said else said


def codes(text: str) -> tuple[str, list[str]]:
    column, said = _pair(text, "drinks=77,99")
    return column, _listed(said)


def group(text: str) -> tuple[str, dict[str, list[str]]]:
    example = "diagnosis=cancer:lung,colon"
    column, said = _pair(text, example)
    if not said:  # no groups, not even by risk
        return column, {}
    name, _, members = said.partition(":")
    if not (name and members):
        raise ArgumentTypeError(f"{text!r} is not of the form {example}")
    return column, {name.strip(): _listed(members)}


def direction(text: str) -> tuple[str, int]:
    column, way = _pair(text, "age=+1")
    if way.lower() not in _DIRECTIONS:
        raise ArgumentTypeError(f"{text!r} must end in =+1 (higher is riskier) or =-1 (lower is)")
    return column, _DIRECTIONS[way.lower()]


def cost(text: str) -> tuple[str, float]:
    column, amount = _pair(text, "bilirubin=60")
    try:
        return column, float(amount)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} must end in a number, as in bilirubin=60") from None


def sketch(text: str) -> Any:
    """JSON, or the name of a file of it, or else just the first question."""
    if text.lower().endswith(".json"):
        try:
            text = Path(text).expanduser().read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise ArgumentTypeError(
                f"cannot read {text!r}: {getattr(error, 'strerror', 'not UTF-8')}"
            ) from None
    elif not text.lstrip().startswith("{"):
        return {"feature": text}
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ArgumentTypeError(f'it is not JSON such as {{"feature": "age > 70"}}: {error}') from None
    return (
        _questions(parsed["tree"])
        if isinstance(parsed, dict) and "format" in parsed and "tree" in parsed
        else parsed
    )


def _questions(node: Any) -> Any:
    """A tree that --export wrote as JSON, as a sketch."""
    if not isinstance(node, dict) or "feature" not in node:
        return node and "leaf"
    return {"feature": node["feature"], **{side: _questions(node.get(side)) for side in ("true", "false")}}


def _listed(text: str) -> list[str]:
    """As in CSV, double quotes keep a comma in a value."""
    return [value.strip() for value in next(csv.reader([text], skipinitialspace=True), [])]


def _pair(text: str, example: str) -> tuple[str, str]:
    # Not at the = of a level such as <=50, and otherwise at the last, since a name may hold one.
    column, value = (
        match.groups() if (match := re.fullmatch(r"(.*[^<>])=(.*)", text, re.DOTALL)) else ("", "")
    )
    if not column:
        raise ArgumentTypeError(f"{text!r} is not of the form {example}")
    return column.strip(), value.strip()


def number(text: str) -> float:
    """Return a whole number as an int, so that it is written as it was typed."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, such as 365") from None


def epsilon(text: str) -> float | str:
    try:
        return AUTO if text.casefold() == AUTO else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a share, such as 0.02, nor {AUTO}") from None


def tree(text: str) -> int | str:
    if (name := text.casefold()) in SHORTLIST:
        return name
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r} is neither a tree's number nor one of {', '.join(SHORTLIST)}"
        ) from None
