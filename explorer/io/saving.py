"""Putting bytes into a file, whole or not at all, and never over what a person typed."""

import itertools
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from explorer.core.errors import InputError
from explorer.io import checksums


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"'{path}' could not be written: {error.strerror}. Close it, or choose another place."
        ) from None


def require_place(path: Path, inputs: tuple[Path, ...] = ()) -> None:
    with _blaming(path):
        if any(path.exists() and source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"'{path}' is an input, which is never replaced. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            what = (
                f"'{path}' is a folder" if path.is_dir() else f"There is no folder '{path.parent}'"
            )
            raise InputError(f"{what}. Name a file in a folder that exists.")
        if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise InputError(f"'{path}' is read-only. Allow writing to it, or choose another name.")


def held_by(path: Path) -> bytes:
    """What a write would replace. A pipe holds nothing."""
    with _blaming(path):
        return path.read_bytes() if path.is_file() else b""


def require_writable(path: Path, inputs: tuple[Path, ...] = ()) -> bytes:
    """Refuse a file that is not our own output. Gives its content if a copy must be kept."""
    require_place(path, inputs)
    if not (present := held_by(path)).strip():
        return b""
    intact = checksums.verified(present)
    if not checksums.is_campaign(present):
        if intact:
            return b""
        if intact is None and checksums.looks_like_output(present):
            return present
    raise InputError(
        f"'{path}' exists, and may hold what was typed into it, so it is not replaced. Choose "
        "another name, or delete that file."
    )


def copy_names(path: Path) -> Iterator[Path]:
    """NAME.before.xlsx, NAME.before-2.xlsx, and so on."""
    for count in itertools.count(1):
        yield path.with_name(f"{path.stem}.before{f'-{count}' if count > 1 else ''}{path.suffix}")


def keep_copy(path: Path, present: bytes) -> Path:
    """Under a name that nothing else has."""
    with _blaming(path):
        copy = next(
            name
            for name in copy_names(path)
            if not name.is_symlink() and (not name.exists() or held_by(name) == present)
        )
    if not copy.exists():
        replace_file(copy, present, like=path)
    return copy


def write_whole(path: Path, content: bytes, inputs: tuple[Path, ...] = ()) -> Path | None:
    """Write a result. Gives the copy that was kept of the file before, if it needed one."""
    doubtful = require_writable(path, inputs)
    copy = keep_copy(path, doubtful) if doubtful and doubtful != content else None
    replace_file(path, content)
    return copy


def replace_file(path: Path, content: bytes, *, like: Path | None = None) -> None:
    """Write beside the target and then rename, so that no one ever sees half a file.

    It keeps the permissions that it had, or takes those of `like`. A pipe is written into.
    """
    require_place(path)
    with _blaming(path):
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        target = path.resolve()
        draft, model = target.with_name(f".{uuid.uuid4().hex}.part"), like or target
        try:
            with draft.open("xb") as stream:
                if model.exists():
                    shutil.copymode(model, draft)
                    with suppress(OSError, AttributeError):  # only some may, and not on Windows
                        os.chown(draft, model.stat().st_uid, model.stat().st_gid)
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
