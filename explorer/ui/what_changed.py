"""The note on what further or corrected results have changed in an inquiry's answers."""

import numpy as np

from explorer.answers.best import pick
from explorer.answers.inquiry import Inquiry
from explorer.models.interface import Completer, averaged
from explorer.text.labels import display, in_words
from explorer.text.numbers import counted, number
from explorer.ui.answers import best_measured


def _foreseen(before: Completer, now: Completer) -> str:
    """Say how many new cells fell where they were expected. A bound does if it allows that."""
    old, new = before.given, now.given
    labels = new.grid.frame(new.cells)
    at = np.stack([f.match(labels[f.name]) for f in old.grid.factors], axis=1)
    fresh = (at < 0).any(axis=1) | (old.index.find(at.clip(0)) < 0)
    fresh &= np.all((at >= 0) | [f.range is not None for f in old.grid.factors], axis=1)
    if now.blocks or not fresh.any():
        return ""
    found, values, sides = before.at_settings(labels[fresh]), new.values[fresh], new.censored[fresh]
    inside = ((found.typical_lower <= values) | (sides > 0)) & (
        (values <= found.typical_upper) | (sides < 0)
    )
    if len(inside) == 1:
        return f"The new cell fell {'within' if inside.all() else 'outside'} its typical range."
    return f"{inside.sum():,} of {len(inside):,} fell within their typical range."


def _went(subject: str, before: str, now: str) -> str:
    if before and now:
        return f"{subject} {'is still' if before == now else f'went from {before} to'} {now}."
    return f"{subject} is now {now}." if now else ""


def _settings(inquiry: Inquiry) -> list[str]:
    """Describe each setting of the point that the verdict names, if it names one."""
    if (point := pick(inquiry)) is None:
        return []
    labels = inquiry.space.frame(point[None]).iloc[:, inquiry.choices]
    return [f"{name} {display(column.iloc[0])}" for name, column in labels.items()]


def _best_setting(before: Inquiry, now: Inquiry) -> str:
    if now.model.no_skill or not (settings := _settings(now)):
        return ""
    within, earlier = f" with {now.required}" * bool(now.required), _settings(before)
    if changes := [setting for setting in settings if setting not in earlier]:
        return f"The cell with the best estimate{within} now has {in_words(changes)}."
    return f"The same cell has the best estimate{within}."


def what_changed(before: Inquiry, now: Inquiry) -> str:
    """Compare the answers to one question, where `now` has further or corrected results."""
    old, new, name = before.model.given, now.model.given, now.response
    added = int(new.counts.sum() - old.counts.sum())
    change = f"{'Added' if added > 0 else 'Left out'} {counted(abs(added), 'result')}."
    what = f"mean {name} of a measured cell" if averaged(new) else f"measured {name}"
    what += f" with {now.required}" * bool(now.required)
    said = [
        change if added else "Some results were corrected.",
        _foreseen(before.model, now.model),
        _went(f"The best {what}", best_measured(before), best_measured(now)),
        _went("The usual error", *(number(x.model.held_out_rmse, 3) for x in (before, now))),
        _best_setting(before, now),
        *(note for note in new.notes if note not in old.notes),
    ]
    return " ".join(filter(None, said))
