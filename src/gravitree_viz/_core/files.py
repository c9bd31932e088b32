"""Writing a file so that a failure never damages the one already there."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

StrPath = str | os.PathLike[str]


def write_atomically(path: StrPath, data: bytes | str) -> None:
    """Write `data` (text as UTF-8) beside `path`, then move it into place."""
    write_all({path: data})


def write_all(contents: Mapping[Any, bytes | str]) -> None:
    """Write every file, by its path, or leave them all as they were."""
    with ExitStack() as cleanup:
        drafts, streams, replaced = [], [], []
        for path, data in contents.items():
            target, content = Path(path).expanduser(), data.encode() if isinstance(data, str) else data
            if target.is_dir():
                raise IsADirectoryError(f"'{path}' is a folder. Give the name of a file.")
            if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
                streams.append((target, content))
                continue
            target = target.resolve()
            if not target.parent.is_dir():
                raise FileNotFoundError(
                    f"Cannot write '{path}': its folder does not exist. Create the folder first."
                )
            cleanup.callback(_remove, draft := _name_beside(target))
            with _explain_failure(path):
                _write_draft(draft, content, target)
            drafts.append((path, draft, target))

        with ExitStack() as undo:
            for stream, content in streams:
                stream.write_bytes(content)
            for number, (path, draft, target) in enumerate(drafts, 1):
                with _explain_failure(path, is_replacing=True):
                    if number < len(drafts) and target.exists():
                        target.replace(earlier := _name_beside(target))
                        undo.callback(earlier.replace, target)
                        replaced.append(earlier)
                    elif number < len(drafts):
                        undo.callback(_remove, target)
                    draft.replace(target)
            undo.pop_all()
        for earlier in replaced:
            _remove(earlier)


def _name_beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.tmp")


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    with draft.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def _explain_failure(path: StrPath, *, is_replacing: bool = False) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "Try another place."
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            advice = "Free some space, or try another place."
        elif is_replacing and isinstance(error, PermissionError):
            # The draft could be written beside it, so the folder is not the cause. Windows locks open files.
            advice = "If it is open in another program, such as Excel, close it and try again."
        raise type(error)(f"Cannot write '{path}': {error.strerror or error}. {advice}") from error


Content = TypeVar("Content", str, bytes)


def write_output(content: Content, path: StrPath | None) -> Content:
    if path is not None:
        write_atomically(path, content)
    return content
