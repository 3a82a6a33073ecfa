"""`python -m benchmarks [PART...]` prints the figures of `docs/benchmarks.md`."""

import platform
import sys

from benchmarks import (
    accuracy,
    automatic,
    campaigns,
    classroom,
    comparisons,
    decisions,
    descriptors,
    honesty,
    larger_than_memory,
    noise,
    page,
    ranges,
    reading,
    release,
    scale,
    settings,
    speed,
    stopping,
    tables,
    tuning,
    verdicts,
)
from explorer.core.parallel import usable_cores

PARTS = {
    "speed": speed.main,
    "reading": reading.main,
    "tuning": tuning.main,
    "recoveries": tuning.recoveries,
    "page": page.main,
    "scale": scale.main,
    "chunks": larger_than_memory.main,
    "classroom": classroom.main,
    "coverage": accuracy.coverage,
    "bounds": honesty.bounds,
    "warnings": honesty.warnings,
    "noise": noise.main,
    "top": noise.top,
    "verdicts": verdicts.main,
    "auto": automatic.main,
    "aside": lambda: automatic.main(aside=True),
    "growth": automatic.growth,
    **release.PARTS,
    "settings": settings.main,
    "settings-growth": settings.growth,
    "comparisons": comparisons.main,
    "real-differences": comparisons.real_tables,
    "blocks": comparisons.blocks,
    "descriptors": descriptors.main,
    "regret": campaigns.regret,
    "baybe": campaigns.baybe,
    "forecasts": campaigns.forecasts,
    "stopping": stopping.main,
    "decisions": decisions.main,
    "large": campaigns.large,
    "ranges": ranges.regret,
    "range-forecasts": ranges.forecasts,
    "range-batches": ranges.waiting,
    "peers": accuracy.peers,
}


def _named(name: str) -> list[str]:
    """Give the part of this name or, if there is none, those that it begins, as "release" does."""
    return [name] if name in PARTS else [part for part in PARTS if part.startswith(f"{name}-")]


if __name__ == "__main__":
    if not all(named := list(map(_named, sys.argv[1:]))):
        sys.exit(f"Name any of these parts, or none for all: {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}")
    if absent := [name for name in tables.FILES if not tables.available(name)]:
        print(f"Left out, as ANOVA_EXPLORER_TABLES does not hold them: {', '.join(absent)}.")
    for part in [part for parts in named for part in parts] or PARTS:
        PARTS[part]()
