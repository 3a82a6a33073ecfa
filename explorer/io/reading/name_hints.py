"""What a column's name suggests. Names only break ties: the entries count for more."""

import re
from functools import lru_cache

from explorer.io.reading.raw_table import Column

_PATTERNS = {
    "value": r"\b(values?|yield|response|result|output|outcome|target|score|fitness|estimate"
    r"|measurement|measured|ertrag|wert)\b|\by\d*( ?[(\[].*| obs| true| mean)?$",
    "factor": r"\b(year|month|week|day|date|time|hours?|dose|temp|temperature|ph|level|block|rep"
    r"|replicate|site|gen|variety|x\d+|factor)\b",
    "spread": r"\b(sd|se|sem|std|stdev|var|variance|err|error|sigma|uncertainty|ci|weights)\b"
    r"|\bn( obs| reps?)?$",
    "outcome": r"\b(loss|acc|accuracy|auc|(?<=\w )(f1|r2)|rmse|mse|mae|precision|recall|objective"
    r"|cost|purity|impurity|selectivity|conversion|turnover|ton|tof|ee|efficiency|throughput"
    r"|latency|runtime|elapsed|duration|rank|roughness|viability|degradation|metrics?)\b"
    r"|^(split|fold)\d+ |\b(fit|score|train|training|wall|cpu) time\b"
    r"|\btime (total|this iter|since|taken)\b|\b(timestamp|pid)\b",
    "setting": r"\b(time|hours?|minutes|dose|dosage|temp|temperature|ph|x\d*|factor|pressure|speed"
    r"|rpm|flow|feed|rate|ratio|conc|concentration|loading|equiv|equivalents|amount|volume|power"
    r"|voltage|current|frequency|angle|thickness|fraction|lr|dropout|momentum|decay|alpha|gamma"
    r"|lambda|epochs|layers|units|batch size|setting|setpoint)\b",
    "parameter": r"^(params?|parameters?|config|hparams?|hp|input) \S",
    "group": r"\b(control|ctrl|placebo|vehicle|untreated|treated|treatment|sham|group|wt|before"
    r"|after|pre|post|low|medium|high)\b",
    "code": r"\b(id|code|no|nr|cas|zip|year|date|gen|genotype|variety|line|entry|site|block|lot|rep"
    r"|replicate|seed|user|item|store|product|customer|school)$|\w number$|^(batch|run|trial)$",
    "serial": r"^(id|index|idx|no|nr|n°|#|obs|row|order|run order|std order|unnamed 0|.* id|number"
    r"|seq|sequence|versuch|essai"
    r"|row ?names?|(row|run|trial|entry|exp|expt|experiment|observation|case|iteration|serial|s)"
    r" ?(no|nr|number|#|index)|run|trial|entry|exp|expt|experiment|observation|case|iteration|)$",
    "run name": r"^(name|label|(run|trial|job|sample|case|design|experiment|exp|sim|simulation)"
    r"( ?(name|label|id|point))?|.* id|id|)$",
    "position": r"^(plate|row|col|column|well|position|plot|tray|rack|slot)( no| number| id)?$",
    "replicate": r"^(rep|reps|replicate|replication|repeat)$",
    "alias": r"\b(smiles|inchi|cas|number|no|id|code)\b",
    "bookkeeping": r"^(std ?order|run ?order|pt ?type|center ?pt|point type|space type)$",
    "unit": r"^(id|(pot|subject|subj|animal|mouse|rat|patient|participant|plant|cage|tank|dish|tube"
    r"|sample|specimen|unit|plot|individual)( ?(id|no|number|code))?)$",
    "own id": r".+ id$",
    "covariate": r"\b(baseline|initial|start|starting|pre|prior|covariate|age|bmi|birth"
    r"|ambient|pretest|body ?weight)\b",
    "side": r"\b(time|seconds|duration|rank|train|split\d*|fold\d*)\b",
    "centre": r"\b(mean|average|avg|median)\b",
    "money": r"\b(profit|loss|net|balance|income|earnings|return|cash|change|margin|amount)\b",
    "remark": r"^(comments?|notes?|remarks?)$",
}


def suggests(column: Column, *roles: str) -> bool:
    """Whether its name suggests any of these roles."""
    header = " ".join(column.parts) if column.parts else column.name
    return any(_has(header, role) for role in roles)


def names_a_spread(column: Column) -> bool:
    """Unlike `suggests`, it passes over a lone "N", which is as likely to be nitrogen."""
    return suggests(column, "spread") and len(column.name) > 1


@lru_cache(maxsize=4096)
def _has(header: str, role: str) -> bool:
    words = re.sub(r"[_.:\s]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))
    return bool(re.search(_PATTERNS[role], words.strip().casefold()))
