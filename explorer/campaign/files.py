"""A campaign's workbook on disk, which a person may have open or may have changed."""

from dataclasses import replace
from pathlib import Path

from explorer.campaign.state import State
from explorer.campaign.workbook import Origin, read_workbook, results_in, write_workbook
from explorer.core.errors import InputError
from explorer.io.loading import read_bytes
from explorer.io.saving import require_writable, write_whole


def version_before(path: Path) -> Path:
    return path.with_name(f"{path.stem}.before{path.suffix}")


def require_free(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"A campaign is an Excel workbook, so '{path.name}' must end in .xlsx.")
    require_writable(path)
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


def _require_nothing_lost(path: Path, present: bytes, state: State, origin: Origin | None) -> None:
    if origin is not None and present == origin.content:
        return
    if origin is not None and origin.path == path.resolve():
        raise InputError(
            f"'{path}' was changed since this campaign read or saved it. Open it again, or save "
            "under another name."
        )
    try:
        other = read_workbook(path.name, present)[0]
    except InputError:
        return
    if set(results_in(other)) - set(results_in(state)):
        raise InputError(
            f"'{path}' holds results that this campaign lacks. Open that file, or save under "
            "another name."
        )


def save_file(path: Path, state: State, origin: Origin | None) -> Origin:
    require_free(path := path.expanduser())
    written = write_workbook(state, origin)
    if path.is_file() and (present := read_bytes(path)):
        _require_nothing_lost(path, present, state, origin)
        write_whole(version_before(path), present, like=path)
    write_whole(path, written.content)
    return replace(written, path=path.resolve())
