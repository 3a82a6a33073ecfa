"""Putting bytes into a file, whole or not at all, and never over what a person typed."""

import errno
import hashlib
import itertools
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from explorer.core.errors import InputError
from explorer.io import checksums

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_PATIENCE = 60.0  # seconds to wait for another save
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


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


def _lock(descriptor: int) -> bool:
    """Try to lock an open file. A file system that has no locks lets everyone through."""
    try:
        if sys.platform == "win32":
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return True


def _take_turn(marker: Path) -> int | None:
    """Open and lock the marker file, or give None while someone else has it."""
    try:
        descriptor = os.open(marker, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
    except PermissionError:
        if sys.platform == "win32":  # it says so of a file that is being deleted, too
            time.sleep(0.1)
            descriptor = os.open(marker, os.O_RDWR | os.O_CREAT)
        elif os.access(marker.parent, os.W_OK):  # another user's, which can be locked all the same
            try:
                descriptor = os.open(marker, os.O_RDONLY | os.O_NOFOLLOW)
            except (FileNotFoundError, PermissionError):
                return None
        else:
            raise
    taken = False
    try:
        # The last holder may have deleted this file since it was opened.
        with suppress(FileNotFoundError):
            taken = _lock(descriptor) and os.path.samestat(os.fstat(descriptor), marker.stat())
    finally:
        if not taken:
            os.close(descriptor)
    return descriptor if taken else None


def _end_turn(marker: Path, descriptor: int) -> None:
    """Delete the marker file and unlock it, in the order that lets no two hold it at once."""
    if sys.platform == "win32":  # where a file cannot be deleted while anyone has it open
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):
            marker.unlink()
    else:
        with suppress(OSError):
            marker.unlink()
        os.close(descriptor)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Make other processes and threads that save this file wait until the block ends.

    The lock is the operating system's, so it ends with its process. It is on a hidden marker file
    beside the target, which is deleted afterwards, or after a crash by the next save.
    """
    target, deadline = path.resolve(), time.monotonic() + _PATIENCE
    key = hashlib.sha256(os.fsencode(target.name.casefold())).hexdigest()[:16]
    marker = target.with_name(f".{key}.lock")
    with _blaming(path):
        while (descriptor := _take_turn(marker)) is None:
            if time.monotonic() > deadline:
                raise InputError(
                    f"'{path}' is being saved by another program. Try again when that has "
                    "finished, or save under another name."
                )
            time.sleep(0.02)
    try:
        yield
    finally:
        _end_turn(marker, descriptor)
