"""Which encoding a text file is in."""

import codecs
import io
import re
from typing import IO

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    error_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.io.archives import start_of

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What spreadsheets write, the commonest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950"),
    *("cp1254", "cp1253", "cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850"),
)
_FOREIGN_WORD = re.compile(rb"[^,;\t\r\n\"]{0,40}[\x80-\xff][^,;\t\r\n\"]{0,40}")
_NOT_TEXT = (
    "It is not a CSV, TSV, workbook, Parquet, SPSS, Stata, SAS, R or ARFF file. "
    "Export the table as one of those."
)


def as_utf8(file: IO[bytes], encoding: str | None) -> IO[bytes]:
    """The file's text in UTF-8. One that is so already is returned as it is, and never held in memory."""
    if encoding in (None, "utf-8", "utf8", "UTF-8") and _is_plain_utf8(file):
        return file
    return io.BytesIO(_decode(start_of(file, -1), encoding).rstrip("\x1a").replace("\0", "").encode())


def _is_plain_utf8(file: IO[bytes]) -> bool:
    if _is_binary(start_of(file)):
        return False
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := file.read(1 << 20):
            if b"\0" in block or block.endswith(b"\x1a"):
                return False
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _is_binary(data: bytes) -> bool:
    start = data[:4096].rstrip(b"\0")
    return len(re.findall(rb"[\x00-\x08]", start)) > len(start) / 100 or start.startswith(b"%PDF")


def _decode(data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding is None:
        if _is_binary(data):
            raise ValueError(_NOT_TEXT)
        try:
            return data.decode()
        except UnicodeDecodeError:
            encoding = "utf-8" if _mostly_utf8(data) else _code_page(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"{quote(encoding)} is not an encoding, such as 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        text = f"Line {line:,} is not valid {encoding.removesuffix('-sig')}."
        choices = encoding_remedies("Save it as CSV UTF-8, or name its encoding", encoding)
        raise ValueError(error_notice("wrong-encoding", text, *choices)) from None


def decode_cells(cells: list[bytes], encoding: str | None) -> list[str]:
    """Decode the texts of a file that names no encoding, or that does not keep to the one it names."""
    together, is_given = b"\n".join(cells), encoding is not None
    if encoding is None:
        encoding = "utf-8" if together.isascii() or _mostly_utf8(together) else _code_page(together)
    try:
        b"a".decode(encoding, "ignore")
    except LookupError:
        raise ValueError(f"{quote(encoding)} is not an encoding, such as 'utf-8' or 'cp1252'.") from None
    # A field of fixed width may end in half a letter, which this decoder leaves out.
    decoded = {cell: codecs.getincrementaldecoder(encoding)("replace").decode(cell) for cell in set(cells)}
    texts = [decoded[cell] for cell in cells]
    if garbled := [text for text in texts if "\ufffd" in text]:
        cause = f"{pluralize(len(garbled), 'cell')}, such as {quote(garbled[0])}"
        if is_given and 2 * len(garbled) > len(texts):
            choices = encoding_remedies("Name another encoding", encoding)
            raise ValueError(error_notice("wrong-encoding", f"{encoding} does not fit {cause}.", *choices))
        text = f"Read the file as {encoding}, which does not fit {cause}."
        warn(
            warning_notice(
                "garbled-text", text, *encoding_remedies("If that is wrong, name another", encoding)
            )
        )
    return texts


def encoding_remedies(advice: str, tried: str | None) -> list[Remedy]:
    return [Remedy(advice, encoding=each) for each in _CODE_PAGES if each != tried]


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Whether a few bad bytes were pasted into UTF-8. Read as a code page, all the rest would be garbled."""
    text = data[: 1 << 20].decode(errors="replace")
    return len(re.findall("[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _code_page(data: bytes) -> str:
    """A file does not name its code page, so the user is shown a word to check this guess by."""
    from charset_normalizer import from_bytes

    start = max(0, next(re.finditer(rb"[\x80-\xff]", data)).start() - 40)
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data[start : start + 200_000])))[:300]
    sample = b"\n".join(words)
    if _looks_western(sample):
        encoding = "cp1252"
    else:
        best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
        fitting = [] if best is None else best.could_be_from_charset
        encoding = next((page for page in _CODE_PAGES if page in fitting), "cp1252")
    example = quote(words[0].decode(encoding, errors="replace"))
    text = f"The file is not UTF-8. Read it as {encoding}, as in {example}."
    warn(
        warning_notice(
            "guessed-encoding", text, *encoding_remedies("If that is wrong, name another", encoding)
        )
    )
    return encoding


def _looks_western(sample: bytes) -> bool:
    """Detectors need more text than a few names with accents, for which Western Windows is the likeliest."""
    text = sample.decode("cp1252", errors="replace")
    return not re.search(r"\ufffd|[^\x00-\x7f]{3}|[a-z][\x80-\x9f¡-¬®-±³¶-¿ŠŽƒ†‡ˆ‰‹›][a-z]", text)
