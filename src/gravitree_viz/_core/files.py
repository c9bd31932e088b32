"""Writing a file so that a failure never damages the one already there."""

import os
import shutil
import uuid
from pathlib import Path
from typing import TypeVar

StrPath = str | os.PathLike[str]


def write_atomically(path: StrPath, data: bytes | str) -> None:
    """Write `data` (text as UTF-8) beside `path`, then move it into place."""
    target = Path(path).expanduser()
    content = data.encode() if isinstance(data, str) else data
    if target.is_dir():
        raise IsADirectoryError(f"'{path}' is a folder. Give the name of a file.")
    if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
        target.write_bytes(content)
        return
    target = target.resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write '{path}': its folder does not exist. Create the folder first.")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise type(error)(f"Cannot write '{path}': {error.strerror or error}. Try another place.") from error
    finally:
        draft.unlink(missing_ok=True)


Content = TypeVar("Content", str, bytes)


def write_output(content: Content, path: StrPath | None) -> Content:
    if path is not None:
        write_atomically(path, content)
    return content
