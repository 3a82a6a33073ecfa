"""What a user wants to know of a table, wherever it is asked."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.answers.goals import Goal, checked, goals_of, threshold_of
from explorer.core.acquisition.objectives import Threshold
from explorer.core.errors import InputError
from explorer.data.blocks import block_names
from explorer.data.conditions import column_names
from explorer.data.percentages import are_fractions
from explorer.data.runs import Runs
from explorer.text.labels import label_text, listing

NO_CHECK = ()  # as a check: compare with no level, even if one is labelled as a control


@dataclass(frozen=True)
class Question:
    """A question has the goals and limits of the responses, the check, and what is averaged over.

    Attributes:
        goals: one for each response that matters. Beside others, one to "learn" is only recorded.
        factor: the name of the factor to rank. By default it is a trial's entries, or none.
        check: the label of the level to compare with. By default it is one labelled as a control.
        conditions: the factors that are averaged over and never chosen. None has them guessed.
        assumed: whether the direction is a default, and not the user's word.
    """

    goals: tuple[Goal, ...]
    factor: str | None = None
    check: Any = None
    conditions: tuple[str, ...] | None = None
    assumed: bool = False

    @classmethod
    def of(
        cls, runs: Runs, goal: Any = None, limits: Any = None, conditions: Any = None
    ) -> "Question":
        """Read the arguments of `complete`. Limits that name no response are the first sought's.

        The response in front is to be high, unless the goal seeks it otherwise or seeks another.
        """
        if not isinstance(goal, Mapping):
            goal = {} if goal is None else {runs.response: goal}
        goal = {_response(runs, name): aim for name, aim in goal.items()}
        if assumed := not objectives_in(goal) and runs.response not in goal:
            goal = {runs.response: "max", **goal}
        if not isinstance(limits, Mapping):
            limits = {next(iter(objectives_in(goal) or goal)): limits}
        limits = {_response(runs, name): ends for name, ends in limits.items()}
        goal |= {name: "learn" for name in limits if name not in goal}
        runs = runs.with_responses(list(goal))
        goals = goals_of(goal, limits, results={name: _extremes(runs, name) for name in goal})
        named = None if conditions is None else condition_names(runs, conditions)
        return cls(tuple(goals), conditions=named, assumed=assumed)

    @property
    def responses(self) -> list[str]:
        return [goal.name for goal in self.goals]

    def goal(self, response: str) -> Goal:
        """Give a response's goal. One that the question does not name is only recorded."""
        return next((x for x in self.goals if x.name == response), Goal(response, "learn"))

    def with_goal(self, goal: Goal) -> "Question":
        """Return the question with this goal for its response."""
        goals = {own.name: own for own in self.goals} | {goal.name: goal}
        return replace(self, goals=tuple(checked(list(goals.values()))))

    @property
    def thresholds(self) -> dict[str, Threshold]:
        return {goal.name: goal.threshold for goal in self.goals if goal.threshold}

    @property
    def sought(self) -> list[str]:
        """The objectives. A threshold is one only for want of others, and then one to learn."""
        aimed = [goal.name for goal in self.goals if goal.aim != "learn"]
        return [x for x in aimed if x not in self.thresholds] or aimed[:1] or self.responses

    @property
    def steering(self) -> list[str]:
        """The objectives and the responses with a threshold, in the order of the goals."""
        return [name for name in self.responses if name in self.sought or name in self.thresholds]

    @property
    def wanted(self) -> str:
        """What is sought, in words such as "the highest yield with impurity under 2"."""
        aims = [self.goal(name).words for name in self.sought if name not in self.thresholds]
        limits = [self.goal(name).words for name in self.thresholds]
        return " with ".join(" and ".join(part) for part in (aims, limits) if part)

    def arguments(self, response: str) -> dict[str, Any]:
        """Give the arguments with which `complete` asks the same of a table of this response."""
        goal: Any = {own.name: own.entry for own in self.goals if own.name in self.steering}
        limits: Any = {
            own.name: tuple(end if np.isfinite(end) else None for end in own.span)
            for own in self.goals
            if np.isfinite(own.span).any() and own.name in (response, *self.steering)
        }
        if list(goal) == [response]:
            goal = None if self.assumed and goal[response] == "max" else goal[response]
        given = {
            "limits": limits[response] if list(limits) == [response] else limits or None,
            "goal": goal,
            "conditions": None if self.conditions is None else list(self.conditions),
        }
        return {name: value for name, value in given.items() if value is not None}


def objectives_in(goal: Any) -> list[str]:
    """List the responses that the argument `goal` seeks, as opposed to bounds or records."""
    aims = goal.items() if isinstance(goal, Mapping) else ()
    return [
        label_text(name).strip()
        for name, aim in aims
        if threshold_of(aim) is None and label_text(aim).strip().casefold() != "learn"
    ]


def _response(runs: Runs, name: Any) -> str:
    """Spell the name of a response as the table does."""
    text, names = label_text(name).strip(), [*runs.results, *runs.left_out]
    return text if text in names else {x.casefold(): x for x in names}.get(text.casefold(), text)


def _extremes(runs: Runs, response: str) -> list[float]:
    own = runs.results[response]
    known = own.values[own.known]
    return [float(known.min()), float(known.max())] if len(known) else []


def condition_names(runs: Runs, given: Any) -> tuple[str, ...]:
    """Read the factors to average over. A block is averaged over anyway, and so is passed over."""
    space = runs.space
    names = [x for x in block_names(given, space.names) if x not in runs.block_names]
    for name in (x for x in names if x not in space.names and x in column_names(space)):
        raise InputError(
            f"'{name}' is joined with other columns. Name the whole factor, which is one of "
            f"{listing(space.names)}."
        )
    axes = sorted(set(map(space.axis, names)))
    if len(axes) == len(space.names):
        raise InputError("Every factor is named as a condition. Leave at least one to choose.")
    shares = {name for mixture in space.mixtures for name in mixture.names}
    if mixed := [space.names[axis] for axis in axes if space.names[axis] in shares]:
        raise InputError(
            f"{listing(mixed)} is a share of a mixture, so it cannot be averaged over while the "
            "other shares are chosen. Leave it out of the conditions."
        )
    return tuple(space.names[axis] for axis in axes)


def typed_thresholds(text: str, runs: Runs) -> dict[str, Threshold]:
    """Read text such as "impurity < 2; cost at most 5" as a threshold for each response."""
    found, names = {}, sorted([*runs.results, *runs.left_out], key=len, reverse=True)
    either = "|".join(map(re.escape, names))
    parts = re.split(rf";|(?:,|\band\b)(?=\s*(?:{either}))", text, flags=re.IGNORECASE)
    for part in filter(None, map(str.strip, parts)):
        name = next((n for n in names if part.casefold().startswith(n.casefold())), None)
        threshold = None
        if name is not None:
            fractions = are_fractions(_extremes(runs.with_responses([name]), name))
            threshold = threshold_of(part[len(name) :].strip(), fractions=fractions)
        if name is None or threshold is None:
            raise InputError(
                f"Write {listing([part])} as a response, a sign and a number, as in "
                f"{runs.responses[-1]} < 2. The responses are {listing(runs.responses)}."
            )
        if name in found:
            raise InputError(f"'{name}' has two thresholds. Give it one.")
        found[name] = threshold
    return found


def thresholds_text(thresholds: Mapping[str, Threshold]) -> str:
    """Write thresholds as `typed_thresholds` reads them."""
    return "; ".join(f"{name} {threshold.text}" for name, threshold in thresholds.items())
