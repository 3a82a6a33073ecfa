"""What a column's name suggests. Names only break ties: the entries count for more."""

import re
from functools import lru_cache

from explorer.io.reading.raw_table import Column

_PATTERNS = {
    "value": r"\b(values?|y\d*|yield|response|result|output|outcome|target|score|fitness|estimate"
    r"|measurement|measured|ertrag|wert)\b",
    "factor": r"\b(year|month|week|day|date|time|hours?|dose|temp|temperature|ph|level|block|rep"
    r"|replicate|site|gen|variety|x\d+|factor)\b",
    "spread": r"\b(sd|se|sem|std|stdev|var|variance|err|error|sigma|uncertainty|ci|n|weights)\b",
    "serial": r"^(id|index|idx|no|nr|n°|#|obs|row|run|order|run order|std order|unnamed 0|.* id|)$",
    "position": r"^(plate|row|col|column|well|position|plot|tray|rack|slot)( no| number| id)?$",
    "replicate": r"^(rep|reps|replicate|replication|repeat)$",
    "alias": r"\b(smiles|inchi|cas|number|no|id|code)\b",
    "bookkeeping": r"^(std ?order|run ?order|pt ?type|center ?pt|point type|space type)$",
    "unit": r"^(id|(pot|subject|subj|animal|mouse|rat|patient|participant|plant|cage|tank|dish|tube"
    r"|sample|specimen|unit|plot|individual)( ?(id|no|number|code))?)$",
    "own id": r".+ id$",
    "covariate": r"\b(baseline|initial|start|starting|pre|prior|covariate|age|bmi|birth)\b",
    "side": r"\b(time|seconds|duration|rank|train|split\d*|fold\d*)\b",
    "centre": r"\b(mean|average|avg|median)\b",
    "money": r"\b(profit|loss|net|balance|income|earnings|return|cash|change|margin|amount)\b",
    "remark": r"^(comments?|notes?|remarks?)$",
}


def suggests(column: Column, role: str) -> bool:
    return _has(" ".join(column.parts) if column.parts else column.name, role)


@lru_cache(maxsize=4096)
def _has(header: str, role: str) -> bool:
    words = re.sub(r"[_.:\s]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))
    return bool(re.search(_PATTERNS[role], words.strip().casefold()))
