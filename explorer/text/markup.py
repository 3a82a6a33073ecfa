"""HTML in the style of `web/text.css`. Whatever comes from a user passes through `escape`."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from explorer.text.advice import for_page
from explorer.text.labels import display, label_text, shorten, shorten_apart
from explorer.text.numbers import Level, Notice, number
from explorer.text.result_tables import TYPICAL, with_ranges

_RECIPE = 64  # characters for the labels of one row, so that all of them fit beside its figures
_LEAST = 12  # to which a label is shortened


def heading(title: str, explanation: str = "") -> str:
    return f"<h2>{escape(title)}</h2>{hint(explanation)}"


def hint(text: str) -> str:
    return f'<p class="hint">{escape(for_page(text))}</p>' if text else ""


def notices(items: Iterable[Notice]) -> str:
    return "".join(
        f'<p class="notice {n.level}" role="status">{escape(for_page(n.text))}</p>' for n in items
    )


def notice(level: Level, *texts: str | None) -> str:
    """One for each text that is not empty."""
    return notices(Notice(level, text) for text in texts if text)


def sentence(text: str, *, small: bool = False) -> str:
    return f'<p class="{"said" if small else "sentence"}">{escape(text)}</p>'


def verdict(text: str) -> str:
    return f'<p class="verdict">{escape(for_page(text))}</p>'


def fold(title: str, text: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{hint(text)}</details>" if text else ""


def lead(text: str) -> str:
    return f'<p class="problem">{escape(text)}</p>'


def progress(stage: str, fraction: float | None) -> str:
    known = "" if fraction is None else f' value="{min(fraction, 1):.2f}"'
    return f'{hint(f"{stage}…")}<progress aria-label="Progress"{known}></progress>'


def code(text: str) -> str:
    return f'<pre class="code" tabindex="0">{escape(text)}</pre>'


def summary(text: str, key_numbers: Iterable[tuple[str, str, str, str]]) -> str:
    cards = "".join(
        f'<div title="{escape(meaning)}" tabindex="0"><dt>{escape(name)}</dt>'
        f"<dd><b>{escape(value)}</b>"
        f"<small>{escape(remark) or '&nbsp;'}</small></dd></div>"
        for name, value, remark, meaning in key_numbers
    )
    return f'{sentence(text)}<dl class="numbers">{cards}</dl>'


def cell_text(value: Any, *, figure: bool) -> str:
    """A label as it was given, and a figure rounded."""
    if isinstance(value, bool | np.bool_) and figure:
        return "yes" if value else "no"
    if figure and isinstance(value, numbers.Real):
        return f"{value:,}" if isinstance(value, numbers.Integral) else number(float(value), 5)
    return value if isinstance(value, str) and figure else display(value)


def _title(text: str, short: str) -> str:
    return f' title="{escape(text)}"' if short != text else ""


def _cell(tag: str, value: Any, *, figure: bool = False) -> str:
    text = cell_text(value, figure=figure)
    short = shorten(text, 90)
    attributes = _title(text, short)
    if figure and not isinstance(value, str):
        attributes += ' class="figure"'
    elif len(text) > 26:
        attributes += ' class="wraps"'
    return f"<{tag}{attributes}>{escape(short)}</{tag}>"


def _breakable(name: str) -> str:
    """A heading that can go on in a new line after an underscore."""
    return "<wbr>".join(map(escape, re.split(r"(?<=\S{4}_)(?=\S{4})", shorten(name, 90))))


def _frame(head: str, rows: Iterable[str], kind: str = "") -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="rows {kind}" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _label_cells(frame: pd.DataFrame, levels: Mapping[str, Iterable[Any]]) -> list[list[str]]:
    """The cells of each column of labels. The longest labels give way until a row fits."""
    columns = [[display(label) for label in column] for _, column in frame.items()]
    widths = [max(map(len, texts), default=0) for texts in columns]
    fitting = (n for n in range(_RECIPE, _LEAST, -1) if sum(min(n, w) for w in widths) <= _RECIPE)
    room, cells = next(fitting, _LEAST), []
    long = sum(width > _LEAST for width in widths)
    spare = 21 - 0.6 * sum(width for width in widths if width <= _LEAST)  # em, in a narrow table
    narrowest = min(max(spare / max(long, 1), 4.5), 7)
    for name, texts, width in zip(frame.columns, columns, widths, strict=True):
        # Words still read well on a second line, so they get twice the room.
        wraps = all(len(word) <= room for text in texts for word in text.split())
        others = [display(label) for label in levels.get(name, ())] if width > room else []
        short = shorten_apart([*texts, *others], room * (1 + wraps))
        breaks = "" if wraps else ";word-break:break-all"
        look = (
            f' class="wraps" style="min-width:{narrowest:.1f}em{breaks}"' if width > _LEAST else ""
        )
        cells.append(
            [
                f"<td{look}{_title(text, cut)}>{escape(cut)}</td>"
                for text, cut in zip(texts, short, strict=False)
            ]
        )
    return cells


def table(
    frame: pd.DataFrame,
    labels: int = 0,
    start: int = 0,
    levels: Mapping[str, Iterable[Any]] | None = None,
) -> str:
    """`labels` columns from `start` on are labels, and the others figures and remarks.

    A shortened label differs from all others in its column, and from the column's `levels`.
    """
    named = _label_cells(frame.iloc[:, start : start + labels], levels or {})
    figures = [not start <= j < start + labels for j in range(frame.shape[1])]
    head = "".join(
        _cell("th", name).replace("<th", '<th class="figure"', 1)
        if figures[j] and kind.kind in "biuf"
        else _cell("th", name)
        if figures[j]
        else f"<th>{_breakable(display(name))}</th>"
        for j, (name, kind) in enumerate(frame.dtypes.items())
    )
    rows = (
        "".join(
            _cell("td", value, figure=True) if figures[j] else named[j - start][i]
            for j, value in enumerate(row)
        )
        for i, row in enumerate(frame.itertuples(index=False))
    )
    return _frame(head, rows)


def entry_table(
    frame: pd.DataFrame,
    runs: Sequence[int],
    labels: int,
    fields: int,
    also: Iterable[int] = (),
    *,
    refused: Mapping[tuple[int, int], tuple[str, str]] = MappingProxyType({}),
) -> str:
    """The `fields` columns after the labels can be typed into, and so can those in `also`.

    A field is named by its row's index, and by its column counted from the end of the labels.
    `runs` has the number to show for each index. `refused` has, for the two numbers that name a
    field, the text that was typed there and the error to show with it.
    """
    typed = {*range(labels, labels + fields), *also}

    def cell(row: Any, j: int, value: Any) -> str:
        if j not in typed:
            return _cell("td", value, figure=j >= labels)
        name, label = f"{row}:{j - labels}", escape(f"{frame.columns[j]} of run {runs[row]}")
        text, mark, reason = label_text(value), "", ""
        if (row, j - labels) in refused:
            text, error = refused[row, j - labels]
            mark = f' aria-invalid="true" aria-describedby="refused-{name}"'
            reason = f'<span class="refused" id="refused-{name}">{escape(for_page(error))}</span>'
        return (
            f'<td><input name="{name}" data-cell="{name}" aria-label="{label}"{mark} '
            f'value="{escape(text)}" size="9" autocomplete="off">{reason}</td>'
        )

    rows = (
        f"<td>{runs[row]}</td>" + "".join(cell(row, j, value) for j, value in enumerate(values))
        for row, *values in frame.itertuples()
    )
    return _frame("".join(_cell("th", name) for name in ["run", *frame.columns]), rows, "long")


def sortable_table(frame: pd.DataFrame, keys: pd.DataFrame, search: str) -> str:
    """Sorted by the columns of `keys` at a click, and searched by its first column."""
    ranks = keys.rank(method="first", na_option="bottom").to_numpy(int)
    head = "".join(f"<th><button>{escape(shorten(name, 44))}</button></th>" for name in frame)
    rows = (
        "".join(
            _cell("td", value, figure=j > 0).replace("<td", f'<td data-rank="{ranks[i, j]}"', 1)
            for j, value in enumerate(row)
        )
        for i, row in enumerate(frame.itertuples(index=False))
    )
    words = escape(search)
    field = f'<input name="search" data-search aria-label="{words}" placeholder="{words}">'
    return field + _frame(head, rows, "long")


def predictions(
    frame: pd.DataFrame,
    *,
    measured: bool = True,
    guaranteed: bool = True,
    levels: Mapping[str, Iterable[Any]] | None = None,
    more: pd.DataFrame | None = None,
) -> str:
    """The estimate and its typical range come first, so that a narrow screen shows them.

    `more` has further columns for the same rows.
    """
    labels, shown = frame.columns.get_loc("measured"), with_ranges(frame, guaranteed=guaranteed)
    if not measured or shown["measured"].isna().all():
        shown = shown.drop(columns="measured")
    first = [name for name in ("estimate", TYPICAL, "measured") if name in shown]
    shown = pd.concat([shown[[*first, *shown.columns.drop(first)]], more], axis=1)
    return table(shown, labels, len(first), levels)


def share_bars(rows: Iterable[tuple[str, float, float, str]], colours: tuple[str, str]) -> str:
    """For each name, a bar to its first share that goes on to its second, and some words."""
    own, rest = colours
    cells = "".join(
        f'<span title="{escape(name)}">{escape(shorten(name, 60))}</span><div aria-hidden="true">'
        f'<i style="width:{first:.1%};background:{own}"></i>'
        f'<i style="width:{max(total - first, 0):.1%};background:{rest}"></i></div>'
        f"<span>{escape(words)}</span>"
        for name, first, total, words in rows
    )
    return f'<div class="shares">{cells}</div>'


def html_repr(
    title: str, table: pd.DataFrame, notes: Iterable[str | None] = (), *, lead: str = ""
) -> str:
    """A heading, a table and remarks, under a `lead` that must be read first.

    Labels stay text, and Jupyter does not read them as TeX.
    """
    first = f"<p><b>{escape(lead)}</b></p>" if lead else ""
    remarks = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes if note)
    rows = table.to_html(index=False, border=0, max_rows=12, float_format=lambda x: f"{x:.5g}")
    return f'<div class="tex2jax_ignore">{first}<b>{escape(title)}</b>{rows}{remarks}</div>'
