"""The words of the lessons, whose pictures are in `web/lessons/`.

Formulas stand between dollar signs, in TeX, and a term that is being defined between asterisks.
"""

import re
from dataclasses import dataclass
from html import escape
from typing import Any

from latex2mathml.converter import convert


@dataclass(frozen=True)
class Step:
    """`key` tells the picture what to show. A `fresh` step starts the picture again."""

    key: str
    title: str
    paragraphs: tuple[str, ...] = ()
    task: str = ""
    question: str = ""
    answer: str = ""
    fresh: bool = False


@dataclass(frozen=True)
class Lesson:
    """`key` names its picture, and `name` is its entry in the menu."""

    key: str
    name: str
    title: str
    steps: tuple[Step, ...]


_HOLES = Lesson(
    "holes",
    "Holes",
    "A table with holes",
    (
        Step(
            "guess",
            "Guess a cell",
            (
                "A gardener grew four kinds of tomato in the shade, in a pot, in a bed and under "
                "glass. Eleven harvests were weighed. Five were eaten first.",
                "The cells around a hole still say a lot about it.",
            ),
            task="Drag the marked cell, or the ? in the chart, up or down to your guess.",
        ),
        Step(
            "pattern",
            "Follow the pattern",
            (
                "As weighed, the lines run nearly side by side: a better place adds about as much "
                "to every kind. So suppose that a harvest is one number for the kind plus one for "
                "the place.",
                "The numbers that best match the weighed cells fill every hole. That is a "
                "*completion*.",
            ),
            task="Pick a weighed cell and drag it. Which holes follow? The next step puts it back.",
        ),
        Step(
            "doubt",
            "Is it right?",
            question="The completion keeps all eleven weights, and follows the pattern closely. "
            "Could a table with other numbers in the holes do both?",
            answer="Yes, endlessly many. The pattern is not exact even where we weighed, so it "
            "need not be in the holes. The completion follows it best, but the tomatoes did not "
            "have to.",
        ),
        Step(
            "two",
            "Two tables, the same data",
            (
                "Allow the true table to stray from the pattern by ε (epsilon) in all: square the "
                "miss in each cell, add up, and take the root.",
                "Tables A and B both have every weight right, and both stray just that far. "
                "Nothing that we know tells them apart, yet they disagree about the holes.",
            ),
            task="Drag ε to allow more or less. Click another hole to pull them apart there.",
        ),
        Step(
            "promise",
            "What can be promised",
            (
                "Either table could be the truth, so the safest answer lies halfway, and half the "
                "gap is its *worst-case error*. The completion is that answer. The promise holds "
                "as long as ε was large enough.",
                "ANOVA Explorer does this for tables with many factors, called *tensors*. The "
                "next lessons show how.",
            ),
            task="Drag ε. Which holes are the least sure?",
        ),
    ),
)

_ANOVA = Lesson(
    "anova",
    "ANOVA",
    "ANOVA takes a table apart",
    (
        Step(
            "effects",
            "A mean and two effects",
            (
                "Here is a crop's yield on three soils, at four amounts of water. Start from the "
                "*mean* of all cells. The *effect* of a soil is how far its row lies above that, "
                "on average, and the effect of water is the same for a column.",
            ),
            task="Pick a cell and drag it up or down. With keys, ← → pick and ↑ ↓ change.",
        ),
        Step(
            "interaction",
            "What is left over",
            ("The rest is the *interaction*. Where there is none, the lines are parallel.",),
            question="The table starts with no interaction. If you raise one cell by 6, how many "
            "entries of the interaction change?",
            answer="All twelve. The mean, the row and the column each take up some of the change, "
            "and the interaction has to undo that everywhere else.",
            fresh=True,
        ),
        Step(
            "order",
            "Terms and their order",
            (
                "Any table splits in exactly one way into these four *terms*, if the effects, and "
                "each row and column of the interaction, are to average to zero:",
                r"$$X_{ij} = \mu + a_i + b_j + r_{ij}$$",
                "This is the analysis of variance, or ANOVA. The *order* of a term is the number "
                "of factors in it: 0, 1, 1 and 2.",
            ),
            task="Raise a whole row by 2. Which terms end up changed?",
            fresh=True,
        ),
        Step(
            "energy",
            "Energy",
            (
                "A term's *energy* is its sum of squares. The terms are orthogonal, so their "
                r"energies add up to the table's, $\Vert X \Vert^2$. If little lies above a low "
                "order $s$, a few numbers nearly describe the table, and a few cells can tell us "
                "the others.",
                r"Of a change to one cell, half the energy, $\frac{2}{3} \cdot \frac{3}{4}$, lands "
                "in order 2. One odd cell is no pattern, so no model of low order can foresee it.",
            ),
            task="Drag a cell, and watch order 2.",
            fresh=True,
        ),
    ),
)

_WORST_CASE = Lesson(
    "plane",
    "Worst case",
    "The best guess for the worst case",
    (
        Step(
            "point",
            "A table is a point",
            (
                "Take the smallest table with a hole: two cells, of which the first was measured "
                "as $y = 3$. Read its two values as coordinates, and every such table is a point "
                "$f$ in the plane.",
            ),
            task="Drag your guess, or click where you want it.",
        ),
        Step(
            "strips",
            "Two things we know",
            (
                "The *model* says that $f$ is close to $V$, the line of constant tables. And the "
                "measurement is off by at most η (eta):",
                r"$$\mathrm{dist}(f, V) \le \varepsilon, \qquad |f_1 - y| \le \eta$$",
                "Each is a strip, and the truth can be anywhere in both.",
            ),
            task="Drag ε and η to widen or narrow the strips.",
        ),
        Step(
            "error",
            "How wrong can a guess be?",
            (
                "Judge a guess by its *worst-case error*: the distance to the farthest table that "
                "fits. It is the radius of a ball around your guess that holds them all.",
            ),
            question="If you move your guess towards the corner that is farthest from it, will "
            "its worst-case error keep falling?",
            answer="Only until another corner is just as far. From there on, what you gain on one "
            "side you lose on the other.",
        ),
        Step(
            "center",
            "The smallest ball",
            (
                "The best guess is the center of the smallest ball that holds every table that "
                "fits. It is called the *Chebyshev center*.",
                "Two opposite corners are a whole diameter apart, and both could be the truth, so "
                "every guess is at least a radius from one of them. Such a pair are *witnesses*: "
                "they prove that no method can promise less than the center does.",
            ),
            task="Try to beat the center.",
        ),
    ),
)

_TAU = Lesson(
    "tau",
    "τ♯",
    "Trust the model, or the data?",
    (
        Step(
            "compromise",
            "A weight between the two",
            (
                "Three of four cells are measured, and they disagree: the nearest constant misses "
                r"them by $\delta = 3$. Blame the noise and smooth the data, or blame the model "
                "and keep them?",
                r"For a weight τ (tau) from 0 to 1, the compromise $f_\tau$ minimizes",
                r"$$(1-\tau) \, \mathrm{dist}(f,V)^2 + \tau \, \Vert y - \Lambda f \Vert^2$$",
                r"$V$ is the constants, $y$ the data, and $\Lambda f$ the measured cells of $f$. "
                "The bars give a *norm*, or length: square each cell, add up, and take the root.",
            ),
            task="Drag τ from one end to the other.",
        ),
        Step(
            "lens",
            "The tables that fit",
            (
                "A table that blames the model for $t$ of the misfit, and the noise for "
                r"$\delta - t$, has only so much of ε and η left to stray with. Drawn over $t$, "
                "these tables fill a *lens*.",
            ),
            task="Drag ε and η. When they only just cover δ, one table is left.",
        ),
        Step(
            "ball",
            "Find the best weight",
            (
                "As in the plane, the worst-case error of your compromise is the radius of the "
                "ball around it that holds the whole lens.",
            ),
            task="Drag τ until the ball is as small as it gets.",
        ),
        Step(
            "witnesses",
            "τ♯ and its witnesses",
            (
                r"The smallest ball is centered on $f_\tau$ for one weight, *τ♯* (tau sharp), "
                "under the lens's highest point. The top and the bottom of the lens are the "
                "witnesses: no table at all, compromise or not, is nearer to both.",
            ),
            task="Drag ε, and watch the witnesses part in the cell that was not measured.",
        ),
        Step(
            "trust",
            "Better measurements",
            question="If you trust the measurements more and lower η, which way does τ♯ move?",
            answer="Towards 1: with less room for noise the model must take more of the misfit, "
            "so the lens moves right and the completion follows the data more closely. τ♯ always "
            r"lies between $\frac{1}{2}$ and $\frac{\varepsilon}{\varepsilon + \eta}$.",
        ),
        Step(
            "eigenvalue",
            "Computing τ♯: one curve",
            (
                r"Two curves cross at τ♯. The first is $e(\tau)$, the least value that the sum in "
                "the first step takes if the data are 0, on a table of norm 1: one whose squared "
                "cells add up to 1.",
                r"That table is the *loosest direction*, the cheapest way to stray from $f_\tau$, "
                r"and $e(\tau)$ says how firmly τ holds it. It depends only on which cells are "
                "measured.",
            ),
            task="Drag ε or η: this curve stays where it is.",
        ),
        Step(
            "ratio",
            "And the curve that crosses it",
            (
                r"$f_\tau$ lies $\tau\delta$ from the model, which leaves "
                r"$u = \varepsilon^2 - \tau^2\delta^2$ to stray with. Of the noise it leaves "
                r"$v = \eta^2 - (1-\tau)^2\delta^2$. A witness strays in the loosest direction and "
                r"uses up both, which it can only if $e(\tau)$ equals",
                r"$$r(\tau) = \frac{(1-\tau)^2 u - \tau^2 v}{(1-\tau) u - \tau v}$$",
            ),
            task="Drag τ to the crossing, and the two balls become one.",
        ),
    ),
)

_GLOBAL_LOCAL = Lesson(
    "errors",
    "Global against local",
    "Two promises: before and after",
    (
        Step(
            "global",
            "Before you measure",
            (
                r"Keep the three measured cells, with $\varepsilon = 2.5$ and $\eta = 1.5$. The "
                "*global error* is the promise that you can make before measuring: the worst case "
                "over all data.",
                "It depends on the cells only through a number $c$ from 0 to 1, which says how "
                r"well they pin the model down. Here $c = \frac{3}{4}$, and the error's square is",
                r"$$\frac{\varepsilon^2 + \eta^2 + 2 (1-c)^{1/2} \, \varepsilon \eta}{c}$$",
            ),
            task="Drag δ to change the data. No δ appears in the formula, and no τ.",
        ),
        Step(
            "local",
            "After you measure",
            ("The *local error* is the promise for the data that you got.",),
            question="If the data fit the model worse, so that δ grows, does the local error rise "
            "or fall?",
            answer="It falls. The misfit uses up part of ε and η, and leaves less for errors that "
            "the data cannot show.",
        ),
        Step(
            "lens",
            "A misfit shrinks the lens",
            (
                "The worst data are those that fit perfectly: there the two promises are the same. "
                r"At $\delta = \varepsilon + \eta$ one table is left, and the local error is 0. "
                "Beyond that no table fits, and the bounds must have been wrong.",
            ),
            task="Drag δ from one end to the other.",
        ),
        Step(
            "weight",
            "Why τ♯ matters",
            (
                r"For the worst data every $f_\tau$ is the same table. That is why any τ is "
                "globally optimal, though only τ♯ is optimal for your data.",
            ),
            task="Raise δ, then drag τ. The local error never passes the global one.",
        ),
    ),
)

_DESIGN = Lesson(
    "design",
    "Where to measure",
    "Where to measure",
    (
        Step(
            "cells",
            "Which cells, not just how many",
            (
                "This table is modelled by a mean, row effects and column effects. The cells that "
                "you measure are your *design*. It decides which of the others can be filled in, "
                "before you have seen a single value.",
            ),
            task="Click a cell to measure it or to drop it, or drag a measurement to another cell.",
        ),
        Step(
            "blocks",
            "Two blocks",
            question="This design starts with thirteen cells, and the model has nine unknowns, yet "
            "twelve cells are undetermined. How many more cells do you need?",
            answer="One, anywhere outside the two blocks. The blocks share no row and no column, "
            "so raising the rows of one and lowering its columns changes nothing that was "
            "measured. One cell between them ties them together.",
            fresh=True,
        ),
        Step(
            "unseen",
            "What the data cannot see",
            (
                "The error depends on the design through the least share of its energy that a "
                "model table $v$ has on the measured cells:",
                r"$$c = \min_{v \in V} \frac{\Vert \Lambda v \Vert^2}{\Vert v \Vert^2}$$",
                "If $c = 0$, some model table is zero on every measured cell. Any multiple of it "
                "can be added unseen, and the cells where it is not zero are undetermined.",
            ),
            task="Measure a cell where that table is far from zero.",
            fresh=True,
        ),
        Step(
            "designs",
            "Good designs",
            (
                "One more cell ties the two blocks together, but weakly: $c$ stays small, and the "
                "suggested design does much better with as many cells. It always takes next the "
                "cell that is least certain. The minimal design determines the table with the "
                "fewest cells.",
            ),
            task="Add the suggested cell, and compare. Then try to beat the suggested design.",
            fresh=True,
        ),
    ),
)

LESSONS = (_HOLES, _ANOVA, _WORST_CASE, _TAU, _GLOBAL_LOCAL, _DESIGN)  # links hold their positions


def _typeset(paragraph: str) -> str:
    """HTML with MathML, which browsers set without a script or a font from elsewhere."""
    if paragraph.startswith("$$"):
        return convert(paragraph.strip("$"), display="block")
    return "".join(
        convert(piece) if i % 2 else re.sub(r"\*(.+?)\*", r"<b>\1</b>", escape(piece))
        for i, piece in enumerate(paragraph.split("$"))
    )


def lesson_data() -> list[dict[str, Any]]:
    """The lessons as `showLessons` takes them. Titles are plain text, and the rest is HTML."""

    def typeset(step: Step) -> dict[str, Any]:
        lines = {name: _typeset(getattr(step, name)) for name in ("task", "question", "answer")}
        return vars(step) | lines | {"paragraphs": list(map(_typeset, step.paragraphs))}

    return [vars(lesson) | {"steps": list(map(typeset, lesson.steps))} for lesson in LESSONS]
