"""One error for all the entries that need correcting."""

from collections.abc import Sequence

from explorer.core.errors import InputError

_MOST_FAULTS = 200


def faults_error(faults: Sequence[str]) -> InputError:
    lines = list(dict.fromkeys(faults))
    head = [f"{len(lines):,} things need correcting."] if len(lines) > 1 else []
    rest = [f"And {len(lines) - _MOST_FAULTS:,} more."] if len(lines) > _MOST_FAULTS else []
    return InputError("\n".join([*head, *lines[:_MOST_FAULTS], *rest]))
