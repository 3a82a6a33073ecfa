"""The words of the lessons. Formulas stand between dollar signs, in TeX."""

import re
from dataclasses import dataclass
from html import escape

from latex2mathml.converter import convert


@dataclass(frozen=True)
class Text:
    title: str
    idea: tuple[str, ...]
    question: str
    answer: str


def typeset(paragraph: str) -> str:
    """HTML with MathML, which browsers set without a script or a font from elsewhere."""
    if paragraph.startswith("$$"):
        return convert(paragraph.strip("$"), display="block")
    pieces = re.split(r"\$", paragraph)
    return "".join(convert(piece) if i % 2 else escape(piece) for i, piece in enumerate(pieces))


ANOVA = Text(
    "ANOVA",
    (
        "Here is a crop's yield on three soils, at four amounts of water. Any such table splits in "
        "exactly one way into its mean, an effect of each row, an effect of each column, and a "
        "rest, the interaction, whose rows and columns all average to zero:",
        r"$$X_{ij} = \mu + a_i + b_j + r_{ij}$$",
        "The order of a term is the number of factors in it: 0, 1, 1 and 2. The terms are "
        "orthogonal, so their squared norms, the energies, add up to $\\Vert X \\Vert^2$. If "
        "little energy lies above a low order $s$, a few numbers nearly describe the table, and a "
        "few cells can tell us the others.",
    ),
    "The table starts with no interaction. If you raise one cell by 6, how many entries of the "
    "interaction change?",
    "All twelve. The mean, the row and the column each take up some of the change, and the "
    "interaction has to undo that everywhere else. Half of the change's energy, "
    r"$\frac{2}{3} \cdot \frac{3}{4}$, lands in order 2. One odd cell is not a low-order pattern, "
    "so no model of low order can foresee it.",
)

WORST_CASE = Text(
    "Worst case",
    (
        "A table of two cells is a point $f$ in the plane. We know two things. The model says that "
        "$f$ is close to $V$, the line of constant tables. And we measured the first cell as $y$, "
        "with a bounded error:",
        r"$$\mathrm{dist}(f, V) \le \varepsilon, \qquad |f_1 - y| \le \eta$$",
        "Each is a strip, and the truth can be anywhere in both. So judge a guess by its "
        "worst-case error, the distance to the farthest such point. The best guess is the center "
        "of the smallest ball that holds them all. It is called the Chebyshev center.",
    ),
    "If you move your guess towards the corner that is farthest from it, will its worst-case error "
    "keep falling?",
    "Only until the opposite corner is just as far. Two opposite corners are a whole diameter "
    "apart, and both could be the truth, so every guess is at least a radius from one of them. "
    "Such a pair are witnesses: they prove that no method can promise less than the center does.",
)

TAU = Text(
    "τ♯",
    (
        "Now three of four cells are measured, and they disagree: the nearest constant misses them "
        "by $\\delta$. Blame the noise and smooth the data, or blame the model and keep them? A "
        "weight $\\tau$ from 0 to 1 runs through the compromises. With $\\Lambda f$ for the "
        "measured cells of $f$, the table $f_\\tau$ minimizes",
        r"$$(1-\tau) \, \mathrm{dist}(f,V)^2 + \tau \, \Vert y - \Lambda f \Vert^2$$",
        "A table that blames the model for $t$ of the misfit, and the noise for $\\delta - t$, has "
        "only so much of $\\varepsilon$ and $\\eta$ left to stray with. Drawn over $t$, these "
        "tables fill a lens. The smallest ball around it is centered on $f_\\tau$ for one weight, "
        "$\\tau^\\sharp$, under the lens's highest point. To compute it, find where the two curves "
        "on the right cross.",
        "The first is $e(\\tau)$, the least value that the sum above takes on a table of norm 1 if "
        "the data are 0. It says how firmly this $\\tau$ holds the loosest direction, and depends "
        "only on which cells are measured. The second is a ratio of what $f_\\tau$ leaves unused "
        "of the two bounds: with $u = \\varepsilon^2 - \\tau^2\\delta^2$ and "
        "$v = \\eta^2 - (1-\\tau)^2\\delta^2$,",
        r"$$r(\tau) = \frac{(1-\tau)^2 u - \tau^2 v}{(1-\tau) u - \tau v}$$",
    ),
    "If you trust the measurements more and lower η, which way does τ♯ move?",
    "Towards 1: with less room for noise the model must take more of the misfit, so the lens moves "
    "right and the completion follows the data more closely. $\\tau^\\sharp$ always lies between "
    r"$\frac{1}{2}$ and $\frac{\varepsilon}{\varepsilon + \eta}$.",
)

GLOBAL_LOCAL = Text(
    "Global against local",
    (
        "Keep the three measured cells, and change their values. The global error is the promise "
        "that you can make before measuring: the worst case over all data. The local error is the "
        "promise for the data that you got. The global one depends on the cells only through a "
        "number $c$ from 0 to 1, which says how well they pin the model down:",
        r"$$\text{global error}^2 = "
        r"\frac{\varepsilon^2 + \eta^2 + 2 (1-c)^{1/2} \, \varepsilon \eta}{c}$$",
        "No $\\tau$ appears in it, and no $\\delta$.",
    ),
    "If the data fit the model worse, so that δ grows, does the local error rise or fall?",
    "It falls. The misfit uses up part of $\\varepsilon$ and $\\eta$, and leaves less for errors "
    "that the data cannot show. At $\\delta = \\varepsilon + \\eta$ one table is left. The worst "
    "data are those that fit perfectly, and for them every $f_\\tau$ is the same table. That is "
    "why any $\\tau$ is globally optimal, though only $\\tau^\\sharp$ is optimal for your data.",
)

DESIGN = Text(
    "Where to measure",
    (
        "This table is modelled by a mean, row effects and column effects. The error depends on "
        "which cells you measure, through the least share of its energy that a model table $v$ "
        "has on them:",
        r"$$c = \min_{v \in V} \frac{\Vert \Lambda v \Vert^2}{\Vert v \Vert^2}$$",
        "If $c = 0$, some model table is zero on every measured cell. Any multiple of it can be "
        "added unseen, and the cells where it is not zero are undetermined.",
    ),
    "Thirteen cells are measured, and the model has nine unknowns, yet twelve cells are "
    "undetermined. How many more cells do you need?",
    "One, anywhere outside the two blocks. The blocks share no row and no column, so raising the "
    "rows of one and lowering its columns changes nothing that was measured. One cell between them "
    "ties them together, but weakly: $c$ is small, and the suggested design does much better with "
    "as many cells.",
)
