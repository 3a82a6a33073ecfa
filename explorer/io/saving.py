"""Putting bytes into a file, whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from explorer.core.errors import InputError


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"'{path}' could not be written: {error.strerror}. Close it, or choose another place."
        ) from None


def require_writable(path: Path, inputs: tuple[Path, ...] = ()) -> None:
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


def write_whole(
    path: Path, content: bytes, inputs: tuple[Path, ...] = (), *, like: Path | None = None
) -> None:
    """Write beside the target and then rename, so that no one ever sees half a file.

    It keeps the permissions that it had, or takes those of `like`. A pipe is written into.
    """
    require_writable(path, inputs)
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
