"""Which of the columns beside the values are factors: each role is scored, and the best wins."""

from dataclasses import dataclass, field

from explorer.core import limits
from explorer.data.quantities import Mixture
from explorer.io.reading import dependence
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.options import CLOSE, Alternative
from explorer.io.reading.raw_table import Column
from explorer.io.reading.role_evidence import ROLES, SURE, Candidate, Design, Role
from explorer.text.labels import listing


@dataclass
class Roles:
    """Columns by name. Several `values` make a wide table, and a factor may join several columns.

    `carried` lists, under a factor's column, the columns that it determines. `named` has, under a
    column of codes, that of their names, which several codes may share. `quantities` are the
    factors that can take any number, and `mixtures` those of them that have a constant sum. `hint`
    is the note that says how to overrule that guess.
    """

    values: list[str]
    factors: list[list[str]]
    carried: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    alternatives: list[Alternative] = field(default_factory=list)
    quantities: list[str] = field(default_factory=list)
    mixtures: list[Mixture] = field(default_factory=list)
    hint: str = ""


Verdict = tuple[float, Role]


def _verdict(column: Column, design: Design) -> Verdict:
    """The likeliest role other than that of a factor, whose score is 0."""
    candidate, best = Candidate(column, design), (-SURE, ROLES[0])
    for role in ROLES:
        if (role.in_wide or not design.wide) and (score := role.score(candidate)) > best[0]:
            best = score, role
        if best[0] >= SURE:
            break
    return best


def _sifted(design: Design, *, has_others: bool) -> tuple[Design, dict[Column, Verdict]]:
    """The factors, and a verdict on every column.

    A role depends on which other columns are factors, so the clearest cases leave first and the
    rest are scored again.
    """
    verdicts: dict[Column, Verdict] = {}
    while design.columns:
        verdicts |= {column: _verdict(column, design) for column in design.columns}
        scores = {c: verdicts[c][0] for c in reversed(design.columns)}
        first = max(scores, key=scores.__getitem__)
        if scores[first] <= 0:
            break
        role = verdicts[first][1]
        together = role.together and scores[first] > CLOSE
        gone = [c for c in scores if together and verdicts[c][1] is role and scores[c] > CLOSE]
        gone = gone or [first]
        if len(gone) == len(scores) and not has_others and (design.wide or not role.never_factor):
            if len(gone) == 1 or scores[first] >= SURE:
                break
            gone = [first]
        design = design.without(gone)
    return design, verdicts


def _merged(design: Design, roles: Roles) -> list[Column]:
    """The factors, where columns of labels that stand for one another count once."""
    carried = dependence.aliases(design.labels, design.rows)
    columns = list(design.distinct)
    for column in sorted(columns, key=lambda c: c.count):
        if owner := next((c for c in design.owners(column) if c in columns), None):
            carried[owner.name] += [column.name, *carried[column.name]]
            columns.remove(column)
    roles.factors = dependence.joined(columns, design.rows, roles.notes)
    roles.factors += [[column.name] for column in design.free]
    roles.carried = {c.name: carried[c.name] for c in columns if carried[c.name]}
    for name, riders in roles.carried.items():
        roles.notes.append(f"'{name}' determines {listing(riders)}, so they are one factor.")
    place = {column.name: j for j, column in enumerate(design.columns)}
    roles.factors.sort(key=lambda group: place[group[0]])
    return [*columns, *design.free]


def _offer(design: Design, verdicts: dict[Column, Verdict], roles: Roles) -> None:
    """The readings in which one doubtful column has its next best role."""
    names = ["+".join(group) for group in roles.factors]
    for column, (score, role) in verdicts.items():
        name = column.name
        if column not in design.columns and score < role.doubt:
            words, factors = f"with '{name}' as a factor", [*names, name]
        elif name in names and len(names) > 1 and role.doubt and -CLOSE / 2 < score <= 0:
            words = f"without '{name}'"
            factors = [*(x for x in names if x != name), *roles.carried.get(name, ())]
        else:
            continue
        if len(roles.alternatives) < 6:
            roles.alternatives.append(Alternative(words, {"factors": factors}))
    roles.alternatives += [
        Alternative(
            f"with '{name}' in place of '{code}'",
            {"factors": [name if x == code else x for x in names]},
        )
        for code, name in roles.named.items()
    ]


def guess_factors(design: Design, roles: Roles, *, has_others: bool) -> None:
    """`has_others` says that the user has named a factor, so that none of these need be one."""
    few = [c for c in design.columns if c.count > 1 and not dependence.has_many_levels(c)]
    way_out = "Name the value and the factors, or name several values for a wide table."
    count = len(dependence.aliases(few, design.rows))
    limits.require("The table has {} factors", count, limits.FACTORS, way_out)
    design, verdicts = _sifted(design, has_others=has_others)
    left_out: dict[str, list[str]] = {}
    for column, (_, role) in verdicts.items():
        if column not in design.columns:
            left_out.setdefault(role.why, []).append(column.name)
            code = Candidate(column, design).code if role.names_a_code else None
            if code is not None and code.is_numeric() and not column.is_numeric():
                roles.named[code.name] = column.name
    roles.notes += [f"Left out {listing(names)}: {why}" for why, names in left_out.items()]
    columns = _merged(design, roles)
    _offer(design, verdicts, roles)
    if columns:
        kind = "factors" if design.free else "labels"
        roles.notes.append(f"Took {listing(map('+'.join, roles.factors), 12)} as the {kind}.")
    for column in (c for c in columns if suggests(c, "replicate")):
        roles.notes.append(f"Leave '{column.name}' out to count its rows as repeats.")
