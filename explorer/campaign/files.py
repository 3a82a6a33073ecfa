"""A campaign's workbook on a disk, where a person may have it open or have changed it."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from explorer.campaign.state import State
from explorer.campaign.workbook import Origin, never_edited, read_workbook, results_in
from explorer.campaign.writing import write_workbook
from explorer.core.errors import InputError
from explorer.io import checksums
from explorer.io.checksums import sheets_as_written
from explorer.io.loading import read_bytes
from explorer.io.saving import copy_names, held_by, locked, replace_file, require_place
from explorer.io.workbook_contents import holds_all_of


def require_free(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"A campaign is an Excel workbook, so '{path.name}' must end in .xlsx.")
    require_place(path)
    real = path.resolve()
    for program, name in (("Excel", f"~${real.name}"), ("LibreOffice", f".~lock.{real.name}#")):
        if len(name.encode()) < 256 and real.with_name(name).exists():
            raise InputError(
                f"'{path}' is open in {program}. Save and close it, and try again. If it is not "
                f"open, delete '{name}' beside it."
            )


def open_file(path: Path) -> tuple[State, Origin]:
    path = path.expanduser()
    state, origin = read_workbook(path.name, read_bytes(path))
    return state, replace(origin, path=path.resolve())


def _require_nothing_lost(
    path: Path, present: bytes, state: State, origin: Origin | None, new: bytes
) -> None:
    if origin is not None and present == origin.content:
        return
    if origin is not None and origin.path == path.resolve():
        raise InputError(
            f"'{path}' was changed since this campaign read or saved it. Open it again, or save "
            "under another name."
        )
    try:
        other = read_workbook(path.name, present)[0]
    except InputError as error:
        raise InputError(
            f"'{path}' exists and cannot be read as a campaign, so it is not replaced. Save under "
            f"another name, or mend it. {error}"
        ) from None
    if results_in(other) - results_in(state):
        raise InputError(
            f"'{path}' holds results that this campaign lacks. Open that file, or save under "
            "another name."
        )
    # A script that opens one workbook and saves another may be run again.
    saved_copy = checksums.verified(present) and not never_edited(new)
    older_release = checksums.verified(present) is None and sheets_as_written(present)
    if not (never_edited(present) or saved_copy or older_release or holds_all_of(new, present)):
        raise InputError(
            f"'{path}' was edited, and holds entries that this campaign lacks. Open that file, or "
            "save under another name."
        )


def _may_go(copy: Path, present: bytes, state: State) -> bool:
    """Whether an earlier version holds nothing that the workbook lacks."""
    with suppress(InputError):
        require_free(copy)
        if copy.is_symlink() or not copy.is_file():
            return False
        if (old := held_by(copy)) == present or holds_all_of(present, old):
            return True
        if never_edited(old):
            return not results_in(read_workbook(copy.name, old)[0]) - results_in(state)
    return False


def save_file(path: Path, state: State, origin: Origin | None) -> tuple[Origin, Path | None]:
    """The workbook as it is now, and where the version before is kept."""
    require_free(path := path.expanduser())
    written, copy = write_workbook(state, origin), None
    with locked(path):
        if path.is_file() and (present := read_bytes(path)):
            _require_nothing_lost(path, present, state, origin, written.content)
            copy = next(
                name
                for name in copy_names(path)
                if not os.path.lexists(name) or _may_go(name, present, state)
            )
            replace_file(copy, present, like=path)
        replace_file(path, written.content)
    return replace(written, path=path.resolve()), copy
