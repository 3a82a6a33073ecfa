"""Which differences from a record break a program that relied on it."""

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(old, new, where):
    """A message for each break. A dict may gain keys, and a list items, but nothing may move."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = []
        for key, item in old.items():
            if key in new:
                found += _RULES.get(key, breaks)(item, new[key], f"{where}: {key}")
            else:
                found.append(f"{where}: {key} is gone")
        return found
    if isinstance(old, list) and isinstance(new, list):
        if gone := [item for item in old if item not in new]:
            return [f"{where}: {item} is gone" for item in gone]
        kept = [item for item in new if item in old]
        return [] if kept == old else [f"{where}: the order {old} became {kept}"]
    return [] if old == new else [f"{where}: {old!r} became {new!r}"]


def _parameters(old, new, where):
    """New ones need a default, and come after the old positional ones."""
    found, now = [], {p["name"]: (place, p) for place, p in enumerate(new)}
    for place, before in enumerate(old):
        name, kind = before["name"], before["kind"]
        if name not in now:
            found.append(f"{where}: {name} is gone")
            continue
        new_place, after = now[name]
        if kind in POSITIONAL and new_place != place:
            found.append(f"{where}: {name} moved from place {place} to {new_place}")
        if after["kind"] not in (kind, "POSITIONAL_OR_KEYWORD"):
            found.append(f"{where}: {name} became {after['kind']}")
        if "default" in before:
            found += breaks({"default": before["default"]}, after, f"{where}: {name}")
    known = {p["name"] for p in old}
    for name, (_, after) in now.items():
        if name not in known and "default" not in after and not after["kind"].startswith("VAR_"):
            found.append(f"{where}: {name} is new and required")
    return found


def _range(old, new, where):
    """It may widen. An end is None, or its value and whether that is allowed."""

    def holds(before, after, sign):
        if before is None or after is None:
            return after is None
        return (sign * after[0], after[1]) >= (sign * before[0], before[1])

    wide = holds(old[0], new[0], -1) and holds(old[1], new[1], 1)
    return [] if wide else [f"{where}: {old} narrowed to {new}"]


def _required(old, new, where):
    return [f"{where}: {name} is now required" for name in new if name not in old]


_RULES = {"(parameters)": _parameters, "(range)": _range, "(required)": _required}
