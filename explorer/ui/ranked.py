"""A ranking as a chart, a table or a file, for the page and the report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.answers.inquiry import Inquiry
from explorer.answers.ranking import Ranking
from explorer.io import writing
from explorer.models.skill import flagged
from explorer.models.tables import beside
from explorer.plots.spec import Chart
from explorer.plots.term_charts import ranking_chart
from explorer.text import markup
from explorer.text.labels import display, shorten, unique_names
from explorer.text.result_tables import rounded_to, usual_width, with_range

DRAWN = 260  # levels, which fill four panels of a figure


def _marks(flags: pd.Series) -> tuple[list[str], np.ndarray]:
    return ["yes" if flag else "no" for flag in flags], ~flags.to_numpy(bool)


class Ranked:
    """The levels of one factor from best to worst, as a chart, a table or a file."""

    about = (
        "Each level's estimated mean over all combinations of the other factors, so none gains by "
        "where it was tried. Each range holds about nine times in ten, and so does the set of "
        "levels that could be the best."
    )

    def __init__(self, inquiry: Inquiry) -> None:
        self.ranking = ranking = Ranking(inquiry)
        self._model, self._table, self._check = inquiry.model, ranking.table, ranking.check
        self._factor, self._required = inquiry.space.factors[ranking.axis], inquiry.required
        name = shorten(inquiry.response, 30)
        self._mean = self._quantity = f"mean {name}"
        self.title = f"Which {shorten(self._factor.name, 50)} is best"
        if self._check is not None:
            check = self._factor.titles[self._check]
            self._quantity = f"{name}: difference from {shorten(check, 30)}"
            self.title += f", compared with {shorten(check, 50)}"
        remarks = []
        if not isinstance(inquiry.aim, str):
            remarks.append(f"The level whose mean is nearest to {inquiry.aim:g} comes first.")
        if self._required and not ranking.judged:
            remarks.append("The thresholds concern whole combinations, and play no part here.")
        self.remark = " ".join(remarks)

    def chart(self, most: int = DRAWN) -> Chart:
        name = self._factor.name + (f", the best {most}" if len(self._table) > most else "")
        chart = ranking_chart(name, self._quantity, self._table[:most], self._check is not None)
        return replace(chart, title=flagged(self._model.no_skill, chart.title))

    def __len__(self) -> int:
        return len(self._table)

    def rows(self, most: int | None = None) -> str:
        """Give a table to sort and search, or a plain one of the first `most` and the check."""
        table = self._table
        names, rows = list(map(display, table.index)), table.iloc[:, 1:4].to_numpy()
        ranks = np.arange(1, len(table) + 1)
        means = table["mean"].to_numpy()
        cells = table["cells"].to_numpy()
        width = usual_width(rows[:, 2] - rows[:, 1])
        ranges = [with_range(x, low, high, width) for x, low, high in rows]
        columns = [
            (self._factor.name, names, [name.casefold() for name in names]),
            ("rank", ranks, ranks),
            (self._quantity, ranges, rows[:, 0]),
        ]
        if self._check is not None:
            columns.append((self._mean, [rounded_to(x, width) for x in means], means))
        if table["could_be_best"].any():
            columns.append(("could be the best", *_marks(table["could_be_best"])))
        if self.ranking.judged:
            columns.append((self._required, *_marks(table["meets"])))
        columns.append(("cells", cells, cells))
        titles, shown, keys = zip(*columns, strict=True)
        frame, order = (
            pd.DataFrame(dict(zip(unique_names(titles), part, strict=True)))
            for part in (shown, keys)
        )
        if most is not None:
            return markup.table(frame[(ranks <= most) | (self.ranking.levels == self._check)], 1)
        return markup.sortable_table(frame, order, f"Search {shorten(self._factor.name, 20)}")

    def file(self, ending: str, most: int) -> bytes:
        if ending != ".xlsx":
            from explorer.plots.as_image import image

            return image(self.chart(most), ending)
        figures = self._table.rename(columns={"estimate": self._quantity})
        figures.insert(0, "rank", np.arange(1, len(figures) + 1))
        rows = beside(self._table.index.to_frame(index=False), figures)
        about = {**self._model.about(), "estimate": self._quantity}
        return writing.encode(writing.Export(rows, 1, about), ending)
