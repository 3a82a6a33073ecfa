"""Which factors look like blocks, and what to advise about them."""

import re
import shlex

import numpy as np

from explorer.data.measurements import Measurements
from explorer.text.advice import typed

_BLOCK = re.compile(
    r"(\w+ )?((micro)?plate|block|blk|batch|lot|day|date|session|field|tray|rack|rep|replicate"
    r"|replication|repeat|cage|litter|chip|gel)( ?(id|no|nr|number|code|#|\d))?"
)
_SETTING = re.compile(  # such as "culture day" and "magnetic field"
    r"(per|mini|sowing|planting|harvest|culture|incubation|storage|magnetic|electric) .*"
)


def looks_like_block(name: str) -> bool:
    words = re.sub(r"[_.:\s-]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).strip().casefold()
    return bool(_BLOCK.fullmatch(words)) and not _SETTING.fullmatch(words)


def likely_blocks(seen: Measurements) -> list[str]:
    """The factors that are named as blocks are, if each of their levels has several results."""
    grid, found = seen.grid, []
    for axis, name in enumerate(grid.names):
        if looks_like_block(name) and 1 < len(np.unique(seen.cells[:, axis])) <= len(seen) / 2:
            found.append(name)
    return found if len(found) < len(grid.names) else []


def how_to_block(names: list[str]) -> str:
    """What one would type, to follow advice in words."""
    joined = ",".join(names)
    return typed(f'ex.complete with blocks="{joined}"', f"--blocks {shlex.quote(joined)}")


def nesting_advice(inner: str, outer: str, *, ruled_out: bool) -> list[str]:
    """For a factor each of whose levels met one level of another. Some cells may be `ruled_out`."""
    head, how = f"Each {inner} was measured with one {outer} only", how_to_block([inner])
    if looks_like_block(inner):
        return [
            f"{head}, so a shift of the {inner} passes for an effect of {outer}, and comparisons "
            f"of {outer} can be far too sure. Make {inner} a block{how}."
        ]
    exclude = typed('exclude="nested"', "--exclude nested")
    return [
        f"{head}. If {inner} is a unit that only shifts the results, such as a plate or an animal, "
        f"make it a block{how}. If it is something to choose, and the other combinations cannot "
        f"exist, rule them out as nested{exclude}."
    ] * (not ruled_out)
