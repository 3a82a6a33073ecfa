"""The measured cells of a table, as a user holds and reads them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arguments import level_indices, real_array, tensor_shape
from explorer.core.arrays import Floats, Ints, Shape
from explorer.core.errors import InputError
from explorer.core.handles import Handle, forwarded, held
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.data.reported import values_and_sides
from explorer.data.results import Results
from explorer.data.runs import Runs
from explorer.io.descriptor_files import with_descriptors
from explorer.io.loading import read, read_sample
from explorer.io.reading.options import Options
from explorer.plots.as_holoviews import to_holoviews
from explorer.plots.check_charts import coverage_chart
from explorer.text.labels import listing
from explorer.text.markup import html_repr

if TYPE_CHECKING:
    import xarray


def _results(values: Any) -> Results:
    return Results.of_values(*values_and_sides(values))


class Observations(Handle[Runs]):
    """Values measured at some cells of a table. Repeats of a cell are averaged and counted.

    A table that was loaded also keeps each single run and its other columns, for the goals of
    `complete` and `Campaign`.

    Args:
        cells: an (m, d) array of level indices.
        values: the m measured values.
        shape: the number of levels of each factor.
        levels: each factor's name with its labels; by default x1, x2, … with 0, 1, 2, …

    Attributes:
        cells: the distinct cells, in order of first appearance.
        values: the mean of each cell's measurements.
        counts: how many measurements each cell has.
        censored: -1 for a cell whose result was written as below its value, such as "<0.5"; +1 for
            one above it; and else 0.
        notes: what was guessed, dropped or merged while reading.
        replicate_noise: the norm of the noise in `values`, estimated from repeats; else None.

    Examples:
        >>> ex.Observations([[0], [1], [1]], [4, 5, 7], shape=[3]).values.tolist()
        [4.0, 6.0]
    """

    cells: Ints = forwarded(Runs.means)
    values: Floats = forwarded(Runs.means)
    counts: Ints = forwarded(Runs.means)
    censored: Ints = forwarded(Runs.means)
    notes: tuple[str, ...] = forwarded(Runs.means)
    shape: Shape = forwarded(Runs.means)
    replicate_noise: float | None = forwarded(Runs.means)

    def __init__(
        self,
        cells: ArrayLike,
        values: ArrayLike,
        shape: Sequence[int],
        levels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        grid = Grid.build(tensor_shape(shape), levels)
        at = level_indices(cells, grid.shape)
        own = real_array("values", values).copy()
        seen = Measurements(grid, at, own)  # which checks them
        runs = Runs(seen.space, at, {grid.value: Results.of_values(own)}, labelled=grid.labelled)
        super().__init__(runs.viewed_as(seen))

    @property
    def factors(self) -> list[str]:
        """The names of the factors."""
        return self._inner.grid.names

    @property
    def levels(self) -> dict[str, list[Any]]:
        """The labels of each factor."""
        return {factor.name: factor.labels.tolist() for factor in self._inner.grid.factors}

    def extend(self, cells: Any, values: ArrayLike | Mapping[str, ArrayLike]) -> "Observations":
        """These observations and some new results, as a new object. NaN values are passed over.

        Args:
            cells: rows of level indices, or a DataFrame or dict of labels. A new label adds a
                level after the others, and `notes` says so.
            values: one result for each: a number, a bound such as "<0.5", or "pass" or "fail". A
                repeat joins its cell's mean. A dict gives them for each of several responses.

        Returns:
            The old and the new measurements together.

        Examples:
            >>> seen = ex.Observations([[0, 0], [1, 1]], [4, 6], shape=(2, 2))
            >>> seen.extend([[0, 1]], [5])
            Observations(3 of 4 cells, shape=(2, 2))
        """
        given = values if isinstance(values, Mapping) else {self._inner.response: values}
        runs = self._inner.with_responses(list(given))
        results = {name: _results(own) for name, own in given.items()}
        if len({len(own) for own in results.values()}) != 1:
            raise InputError("Give each response one value for each cell, with NaN for none.")
        runs = runs.joined(runs.further(cells, results))
        runs.means()  # which refuses a value that is not finite
        return held(Observations, runs)

    def without(self, cells: Any, response: str | None = None) -> "Observations":
        """These observations less some cells, as a new object with a note that says so.

        Args:
            cells: rows of level indices, or a DataFrame or dict of labels.
            response: whose results to leave out, if the table has several. By default the value's.

        Returns:
            The other measurements.

        Examples:
            >>> ex.Observations([[0], [1], [2]], [4, 5, 60], shape=[3]).without([[2]]).values
            array([4., 5.])
        """
        runs = self._inner.with_responses([] if response is None else [response])
        return held(Observations, runs.without(runs.means().space.encode(cells), response))

    def with_descriptors(self, tables: Mapping[Any, Any]) -> "Observations":
        """These observations with numbers that say how alike levels are, as a new object.

        The automatic and the weighted model use them. `notes` says how each table was read.

        Args:
            tables: for some factors, a table as in the `descriptors` of `complete`.

        Returns:
            The same measurements. Levels that only a table names come after the others.

        Examples:
            >>> seen = ex.Observations([[0], [1]], [4, 6], [2], {"metal": ["Li", "K"]})
            >>> seen.with_descriptors({"metal": {"Li": 152, "Na": 186, "K": 227}}).levels
            {'metal': ['Li', 'K', 'Na']}
        """
        return held(Observations, with_descriptors(self._inner, tables))

    def to_pandas(self) -> pd.DataFrame:
        """A long table: a column for each factor, and the value.

        Returns:
            A row for each measured cell. A bound is text, such as "<0.5".

        Examples:
            >>> seen = ex.Observations([[0, 0], [1, 1]], [4, 6], shape=(2, 2))
            >>> seen.to_pandas()
               x1  x2  value
            0   0   0    4.0
            1   1   1    6.0
        """
        return self._inner.means().to_pandas()

    def to_xarray(self) -> "xarray.DataArray":
        """The whole table, with NaN in the unmeasured cells.

        Returns:
            A DataArray with a dimension for each factor.

        Examples:
            >>> seen = ex.Observations([[0, 0], [1, 1]], [4, 6], shape=(2, 2))
            >>> seen.to_xarray().values.tolist()
            [[4.0, nan], [nan, 6.0]]
        """
        return self._inner.grid.data_array(self._inner.means().tensor())

    def plot(self, rows: Any = 0, columns: Any = -1) -> Any:
        """The measured cells at each pair of levels of two factors, as a HoloViews HeatMap.

        Args:
            rows: the factor along the side, by name or position.
            columns: the factor along the bottom; by default the last.

        Returns:
            A map of the counts. Of a factor with over 60 levels it has an even selection.

        Examples:
            >>> seen = ex.Observations([[0, 0], [1, 1]], [4, 6], shape=(2, 2))
            >>> figure = seen.plot("x1", "x2")
        """
        grid = self._inner.grid
        axes = [len(grid.shape) - 1 if f == -1 else grid.axis(f) for f in (rows, columns)]
        return to_holoviews(coverage_chart([grid.factors[a] for a in axes], self.cells[:, axes]))

    def __len__(self) -> int:
        return len(self._inner.means())

    def _repr_html_(self) -> str:
        grid = self._inner.grid
        rows = [(f.name, len(f), listing(f.labels, 5)) for f in grid.factors]
        table = pd.DataFrame(rows, columns=["factor", "levels", "labels"])
        return html_repr(f"{self!r} of {grid.value}", table, self.notes)

    def __repr__(self) -> str:
        return repr(self._inner.means())


def load(
    source: Any,
    value: str | Sequence[str] | None = None,
    factors: str | Sequence[str | Sequence[str]] | None = None,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    bins: Mapping[str, int] | None = None,
    verbatim: bool = False,
    header_rows: int | None = None,
    block: int | None = None,
    quantities: Mapping[str, bool] | None = None,
) -> Observations:
    """Read a file, a DataFrame or an array. The result's `notes` say what was guessed.

    Args:
        source: a path, a DataFrame, a DataArray or an array.
        value: the column of values, the columns of a wide table, or the array in a file.
        factors: the factors' columns. "A+B" joins two columns into one factor.
        sheet: a workbook's sheet, by name or counted from 1.
        header: the row of column names, counted from 1; 0 if there is none.
        missing: one or more further markers of an unmeasured cell, such as -999.
        decimal: "." or ",", for a file in which 1,234 could mean either.
        encoding: of a text file, such as "cp1252".
        bins: for each numeric column to bin, the number of bins.
        verbatim: take labels as they stand: drop no totals, fill no blanks, merge no spellings.
        header_rows: how many rows the header takes.
        block: which of several tables in a sheet, counted from 1; 0 to take the sheet as one.
        quantities: for a numeric factor, True if it can be any number in its range, and False if
            it keeps to its levels. By default a few set levels are kept.

    Returns:
        The measured cells, with their labels.

    Examples:
        >>> import pandas as pd
        >>> runs = pd.DataFrame({"base": list("aabb"), "salt": list("xyxy"), "mass": [5, 7, 6, 9]})
        >>> ex.load(runs, value="mass").levels
        {'base': ['a', 'b'], 'salt': ['x', 'y']}
    """
    options = Options(
        value,
        factors,
        sheet,
        header,
        missing,
        decimal,
        encoding,
        bins or {},
        verbatim,
        header_rows,
        block,
        {} if quantities is None else quantities,
    )
    return source if isinstance(source, Observations) else held(Observations, read(source, options))


def load_sample(name: str, value: str | None = None) -> Observations:
    """One of the shipped tables: "heating", "cooling", "barley", "il2" or "flow_suzuki".

    Args:
        name: which table.
        value: which response. "flow_suzuki" has "turnover" beside "yield".

    Returns:
        All its measured cells.

    Examples:
        >>> ex.load_sample("barley").factors
        ['variety', 'site', 'year']
    """
    return held(Observations, read_sample(name, value))
