"""Opening a file, and unpacking the table in it without ever holding more than the limit."""

import bz2
import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Guess,
    Remedy,
)
from gravitree_viz.io import limits

ZIP = b"PK\x03\x04"

_BLOCK = 1 << 20
# Past this size a stream is measured before it is kept, so that one over the limit takes little memory.
_KEPT_UNMEASURED = 1 << 26
_MOST_LAYERS = 3
_STREAMS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError, OSError, OverflowError)
_TABLES = re.compile(
    r"\.(csv|tsv|tab|data?|xls[xm]?|ods|parquet|z?sav|por|dta|sas7bdat|xpt|arff|rds|rda|rdata)(\.gz)?$",
    re.IGNORECASE,
)


class OpenedFile(NamedTuple):
    file: IO[bytes]  # it can seek, and starts at 0
    path: Path | None  # of that very file, if it is on disk
    sheet: str | None  # None once the name has chosen a file in a zip
    catalog: Callable[[], bytes | None]  # finds the value labels that SAS keeps in a second file


def start_of(file: IO[bytes], size: int = 4096) -> bytes:
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def size_of(file: IO[bytes]) -> int:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


@contextmanager
def open_file(given: Path | IO[bytes], sheet: str | None) -> Iterator[OpenedFile]:
    with ExitStack() as stack:
        if isinstance(given, Path):
            _check_path(given)
            file: IO[bytes] = stack.enter_context(given.open("rb"))
            file, path = (file, given.absolute()) if given.is_file() else (_copy(file), None)
            source = OpenedFile(file, path, sheet, lambda: _catalog_beside(given))
        elif isinstance(given, io.TextIOBase) or not hasattr(given, "read"):
            raise TypeError(
                f"path must be a file name or a file opened in binary mode, not {type(given).__name__}."
            )
        else:
            is_whole = isinstance(given, io.BytesIO | io.BufferedReader) and given.seekable()
            source = OpenedFile(
                given if is_whole and not given.tell() else _copy(given), None, sheet, lambda: None
            )
        limits.check_bytes(size_of(source.file))
        for _ in range(_MOST_LAYERS + 1):
            if (inner := _unpack(source)) is None:
                yield source
                return
            source = inner
        raise ValueError("It holds archives within archives. Unpack it first.")


def _check_path(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(f"{quote(str(path))} is a folder. Name a file in it.")
    if not path.exists():
        near = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        raise FileNotFoundError(f"There is no file {str(path)!r}.{suggest(path.name, near)}")


def _copy(file: IO[bytes]) -> IO[bytes]:
    contents = io.BytesIO()
    while block := file.read(_BLOCK):
        contents.write(block)
        limits.check_bytes(contents.tell())
    return contents


def _unpack(source: OpenedFile) -> OpenedFile | None:
    """What the file holds, or None if it is no archive. A workbook is a zip, but is left as it is."""
    start = start_of(source.file)
    if start.startswith((ZIP, b"PK\x05\x06")):
        try:
            return _unzip(source)
        # RuntimeError covers an unknown zip version, and UnicodeError a garbled name.
        except (*_DAMAGE, RuntimeError, UnicodeError):
            is_excel = b"[Content_Types].xml" in start or b"xl/" in start or b"docProps/" in start
            kind = "Excel workbook" if is_excel else "zip file"
            raise ValueError(f"It is a damaged {kind}. Copy or download it again.") from None
    if start[257:262] == b"ustar" and b"\0" in start[:257]:
        raise ValueError("It is a tar archive. Unpack it first.")
    for kind, (mark, unpack) in _STREAMS.items():
        if re.match(mark, start):
            try:
                return source._replace(file=_decompress(source.file, unpack), path=None)
            except _DAMAGE:
                raise ValueError(f"It is a damaged {kind} file. Copy or download it again.") from None
    return None


def _decompress(file: IO[bytes], unpack: Callable[[IO[bytes]], Any]) -> IO[bytes]:
    stream, contents, size = unpack(file), io.BytesIO(), 0
    while block := stream.read(_BLOCK):
        limits.check_bytes(size := size + len(block), unpacked=True)
        if size <= _KEPT_UNMEASURED:
            contents.write(block)
    if size > contents.tell():
        stream.seek(contents.tell())
        while block := stream.read(_BLOCK):
            contents.write(block)
    return contents


def _unzip(source: OpenedFile) -> OpenedFile | None:
    archive = zipfile.ZipFile(source.file)
    names = archive.namelist()
    if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
        _check_members(archive.infolist())
        # Workbook readers unpack a part in one step, trusting its declared size. This reads in small steps.
        if archive.testzip() is not None:
            raise zipfile.BadZipFile
        return None
    sizes = {
        member.filename: member.file_size
        for member in archive.infolist()
        if not re.search(r"(^|/)(\.[^/.]|__MACOSX/|~\$|$)", member.filename)
    }
    name, sheet = _chosen_member(sizes, source.sheet)

    def unpack(name: str) -> IO[bytes]:
        _check_members([archive.getinfo(name)])
        with archive.open(name) as member:
            return _copy(member)

    def catalog() -> bytes | None:
        found = _catalog_among(list(sizes), name)
        try:
            return None if found is None else start_of(unpack(found), -1)
        except _DAMAGE:
            raise ValueError("It is a damaged zip file. Copy or download it again.") from None

    return OpenedFile(unpack(name), None, sheet, catalog)


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    limits.check_bytes(sum(member.file_size for member in members), unpacked=True)
    if any(member.flag_bits & 1 for member in members):
        raise ValueError("It has a password. Unzip it first.")
    # zipfile cannot hold the other methods to a size.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("It is zipped by an unusual method. Unzip it first.")
    if any(member.header_offset < 0 for member in members):
        raise zipfile.BadZipFile


def _chosen_member(sizes: dict[str, int], wanted: str | None) -> tuple[str, str | None]:
    """A file in the zip, and the name of a sheet that is still to be found in it."""
    if not sizes:
        raise ValueError("It is an empty zip file.")
    for spelt in (str, lambda name: PurePosixPath(name).name):
        if named := [name for name in sizes if spelt(name) == wanted]:
            return named[0], None
    tables = [name for name in sizes if _TABLES.search(name)] or list(sizes)
    largest = max(tables, key=lambda name: sizes[name])
    if wanted is not None and not re.search(r"\.(xls[xm]?|ods)$", largest, re.IGNORECASE):
        hint = suggest(str(wanted), tables)
        raise ValueError(f"It has no file {quote(wanted)}, only {quote_all(tables)}.{hint}")
    if others := [name for name in tables if name != largest]:
        text = "Read ", Guess.of("sheet", largest), f" from the zip, and not {quote_all(others)}."
        warn(
            warning_notice(
                "guessed-sheet", *text, *(Remedy("You can choose another", sheet=name) for name in others)
            )
        )
    return largest, wanted


def _catalog_beside(path: Path) -> bytes | None:
    found = _catalog_among([entry.name for entry in path.parent.glob("*.sas7bcat")], path.name)
    if found is None:
        return None
    limits.check_bytes(path.with_name(found).stat().st_size)
    return path.with_name(found).read_bytes()


def _catalog_among(names: list[str], table: str) -> str | None:
    """The catalog named after the table, or else the one that SAS makes by default."""
    by_key = {PurePosixPath(name).name.lower(): name for name in names}
    own = f"{PurePosixPath(table).name.lower().partition('.sas7bdat')[0]}.sas7bcat"
    return by_key.get(own) or by_key.get("formats.sas7bcat")
