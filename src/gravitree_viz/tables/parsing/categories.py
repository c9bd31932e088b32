"""A cell as text: missing values, yes and no, categories and codes."""

import math
import re
import unicodedata
from typing import Any

import numpy as np

# "None" and "unknown" are left out: they are real values in many columns.
MISSING = frozenset(
    {"", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>", "-", "--", "–", "—", "."}
    | {"#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"}
)


# These are not missing values in a column that also holds "+".
MINUSES = frozenset({"-", "--", "–", "—"})


YES = ("1", "1.0", "t", "true", "y", "yes")
NO = ("0", "0.0", "f", "false", "n", "no")
# Missing, but only beside yes and no.
UNKNOWN = frozenset({"unknown", "unk", "not known", "not recorded", "nk", "n/k", "don't know"})


def text_of(cell: Any) -> str:
    """A cell as trimmed text, in which 3 and 3.0 are the same."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, float | np.floating):
        return format_number(float(str(cell)))
    if isinstance(cell, np.ndarray):
        return str(cell.tolist())
    return str(cell).strip()


def format_number(number: float) -> str:
    """The shortest text that reads back as `number`."""
    return repr(number + 0.0).removesuffix(".0")


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad\u200e\u200f"))
_LOOKALIKES = {**FULL_WIDTH, **_INVISIBLE, ord("’"): ord("'"), ord("‘"): ord("'")}


def category_key(text: str) -> str:
    """What two spellings of one category share. Case, spacing and Unicode form do not count."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_LOOKALIKES))
    return " ".join(text.split()).lower()


_CODE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")


def parse_code(text: str) -> float:
    """The number that a code such as "02139" becomes in a numeric column, or NaN."""
    return float(text) if _CODE.fullmatch(text) else math.nan


def split_options(text: str, separator: str) -> list[str]:
    """Split a multi-select cell: "fever; cough", or a written list such as "['fever', 'cough']"."""
    if text[:1] + text[-1:] in ("[]", "{}"):
        return [option for part in text[1:-1].split(separator) if (option := part.strip(" '\""))]
    return [option for part in text.split(separator) if (option := part.strip())]


def parse_flag(text: str) -> float:
    word = text.lower()
    return 1.0 if word in YES else 0.0 if word in NO else math.nan
