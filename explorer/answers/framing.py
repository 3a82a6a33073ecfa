"""What was asked of a table, what was guessed and left out, and what the user could add."""

from explorer.answers.inquiry import Inquiry
from explorer.models.block_advice import how_to_block, likely_blocks
from explorer.models.registry import AUTOMATIC
from explorer.text.labels import in_words, shorten

_NAMED = 8  # factors or columns in one list


def _names(names: list[str]) -> str:
    return in_words([shorten(name, 40) for name in names], _NAMED)


def wanted(inquiry: Inquiry) -> str:
    """Say what is sought of the response in front: "the highest yield with impurity under 2"."""
    name, aim = shorten(inquiry.response, 60), inquiry.aim
    words = {"max": f"the highest {name}", "min": f"the lowest {name}"}
    said = words[aim] if isinstance(aim, str) else f"the {name} nearest to {aim:g}"
    bounds = [f"{shorten(other, 40)} {one.words}" for other, one in inquiry.thresholds.items()]
    return f"{said} with {in_words(bounds)}" if bounds else said


def question_text(inquiry: Inquiry) -> str:
    """Say in a sentence or two what was asked, what was guessed, and what was left out."""
    question, runs, names = inquiry.question, inquiry.runs, inquiry.space.names
    met = [names[axis] for axis in inquiry.conditions]
    blocks = [name for name in runs.block_names if name not in names]
    said = f"Looking for {wanted(inquiry)}"
    if chosen := [names[axis] for axis in inquiry.choices]:
        said += f", by choosing {_names(chosen)}"
    if met or blocks:
        said += f", on average over {_names([*met, *blocks])}"
    guessed = []
    if question.assumed or inquiry.goal.aim == "learn":
        guessed.append(f"{'low' if inquiry.lowest else 'high'} values are the good ones")
    if met and question.conditions is None:
        guessed.append(f"{_names(met)} cannot be chosen")
    more = [f"It is a guess that {' and that '.join(guessed)}"] * bool(guessed)
    used = (inquiry.response, *inquiry.thresholds)
    if unused := [name for name in (*runs.results, *runs.left_out) if name not in used]:
        more.append(f"{'left' if more else 'Left'} out: {_names(unused)}")
    return f"{said}. {'; '.join(more)}." if more else f"{said}."


def offers(inquiry: Inquiry) -> list[str]:
    """List what the user could say to get a better answer. A nested block has a warning instead."""
    model, names = inquiry.model, inquiry.space.names
    if model.model != AUTOMATIC.name:
        return model.offers()
    nested = {names[inner] for inner, _ in model.survey.gaps.nested()}
    likely = [name for name in likely_blocks(model.given) if name not in nested]
    said = [
        f"If {name} only shifts the results and is nothing to choose, make it a block"
        f"{how_to_block([*model.blocks, name])}."
        for name in likely[:2]
    ]
    places = [names[axis] for axis in inquiry.conditions]
    places = [name for name in places if name not in likely and "+" not in name]
    if len(likely) == 1 and places:
        joined = "+".join([*places, *likely])
        said.append(
            f"If {likely[0]} is numbered anew in each {' and '.join(places)}, the block is "
            f"{joined}{how_to_block([*model.blocks, joined])}."
        )
    return [*said, *model.offers()]
