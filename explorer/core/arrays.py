"""Array types, and helpers that several algorithms share."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Shape = tuple[int, ...]
# A row for each point. Without a quantity its entries are level indices, and a point is a cell.
# Else they are floats: each quantity's own number, and the level index of each other factor.
Points = NDArray[Any]

ROUNDING = float(np.finfo(np.float64).eps)
ALIKE = 64 * ROUNDING  # covers a long sum, and the 15 digits that a spreadsheet keeps


def norm(x: NDArray[Any]) -> float:
    """The Euclidean norm over all entries, safe from underflow and overflow of the squares."""
    with np.errstate(over="ignore"):
        plain = float(np.linalg.norm(x))
    if 1e-140 < plain < 1e140 or not x.any():
        return plain
    scale = float(np.abs(x).max())
    return scale * float(np.linalg.norm(x / scale))


def alike(values: Floats) -> bool:
    """Whether the values are all the same but for rounding, whatever their size."""
    low, high = float(values.min()), float(values.max())
    return high - low <= ALIKE * max(-low, high)


def deviation(values: Floats) -> float:
    """The standard deviation of a sample: exactly 0 if its values are all `alike`."""
    if alike(values):
        return 0.0
    shifted = values - values[0]
    return norm(shifted - shifted.mean()) / math.sqrt(max(len(values) - 1, 1))


def row_squares(x: Floats) -> Floats:
    """The squared norm of each row."""
    return np.einsum("ij,ij->i", x, x)


def square_root(covariance: Floats) -> Floats:
    """The symmetric root, whose samples are the same on every machine.

    Those from the eigenvectors alone would follow the signs that LAPACK happens to give them.
    """
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def blocks(count: int, width: int, entries: int = 4_000_000) -> Iterator[slice]:
    """Cut `count` rows of `width` entries into slices of about `entries` entries."""
    step = max(1, entries // max(1, width))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def levels_at(points: Points, axis: int) -> Ints:
    """Return the level index of each point on a factor that is no quantity."""
    return points[:, axis].astype(np.intp, copy=False)


def occurrences(settings: NDArray[Any], among: NDArray[Any]) -> Ints:
    """Count how often each level index, or each number, occurs among some others."""
    if "f" not in (settings.dtype.kind, among.dtype.kind):
        return np.bincount(among, minlength=settings.max(initial=0) + 1)[settings]
    rising = np.sort(among)
    return np.searchsorted(rising, settings, "right") - np.searchsorted(rising, settings)


def _bits(points: Floats) -> NDArray[np.uint64]:
    """Return the bits of each number, in which −0 is 0."""
    return np.add(points, 0.0, dtype=np.float64, order="C").view(np.uint64)


def _hashes(points: Floats) -> NDArray[np.uint64]:
    """Return a 64-bit hash of each row, mixed with the multiplier of SplitMix64."""
    out = np.zeros(len(points), dtype=np.uint64)
    for column in _bits(points).T:
        out ^= column
        out ^= out >> np.uint64(32)
        out *= np.uint64(0xBF58476D1CE4E5B9)
        out ^= out >> np.uint64(29)
    return out


def cell_keys(cells: Points, shape: Shape) -> NDArray[Any]:
    """Return one sortable key for each row, in row-major order, also where N passes 2⁶³.

    Rows of floats need no `shape`. Their keys cannot be compared with those of integer rows.
    """
    if cells.dtype.kind == "f":
        bits, sign = _bits(cells), np.uint64(1 << 63)
        rising = np.where(bits & sign, ~bits, bits | sign)
        return rising.astype(">u8").view(f"S{8 * cells.shape[1]}").ravel()
    words = [np.zeros(len(cells), dtype=np.int64)]
    span = 1
    for axis, length in enumerate(shape):
        if span * length >= 2**63:
            words.append(np.zeros(len(cells), dtype=np.int64))
            span = 1
        words[-1] *= length
        words[-1] += cells[:, axis]
        span *= length
    if len(words) == 1:
        return words[0]
    return np.stack(words, axis=1).astype(">i8").view(f"S{8 * len(words)}").ravel()


def distinct_cells(cells: Points, shape: Shape) -> Points:
    """The rows of `cells` without repeats, in order of first appearance."""
    return cells[np.sort(np.unique(cell_keys(cells, shape), return_index=True)[1])]


def cells_at(positions: Ints, shape: Shape) -> Ints:
    """The cells at these row-major positions."""
    cells = np.empty((len(positions), len(shape)), dtype=np.intp)
    for axis in reversed(range(len(shape))):
        positions, cells[:, axis] = np.divmod(positions, shape[axis])
    return cells


def all_cells(shape: Shape) -> Ints:
    """Every cell, in row-major order."""
    return cells_at(np.arange(math.prod(shape)), shape)


def combinations(settings: Sequence[NDArray[Any]]) -> Points:
    """Return a row for each combination of some levels or numbers of each factor."""
    which = all_cells(tuple(map(len, settings))).T
    return np.stack([own[at] for own, at in zip(settings, which, strict=True)], axis=1)


class CellIndex:
    """Finds points in a fixed list of distinct points."""

    def __init__(self, cells: Points, shape: Shape) -> None:
        self._shape = shape
        self._numbers = cells if cells.dtype.kind == "f" else None
        # A hash is far quicker to search for, and serves unless two of the list share one.
        self._hashed = self._numbers is not None and len(np.unique(_hashes(cells))) == len(cells)
        keys = self._keys_of(cells)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def _keys_of(self, cells: Points) -> NDArray[Any]:
        if self._hashed:
            return _hashes(cells)
        kind = np.intp if self._numbers is None else np.float64
        return cell_keys(cells.astype(kind, copy=False), self._shape)

    def find(self, cells: Points) -> Ints:
        """Return the row of each point in the list, or -1."""
        if not len(self._keys):
            return np.full(len(cells), -1)
        keys = self._keys_of(cells)
        at = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        rows = np.where(self._keys[at] == keys, self._order[at], -1)
        if self._numbers is not None:
            hits = np.flatnonzero(rows >= 0)
            rows[hits[(self._numbers[rows[hits]] != cells[hits]).any(axis=1)]] = -1
        return rows


def some_rows(count: int, most: int) -> Ints:
    """All of `count` rows, or a fixed random choice of `most`."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def some_cells(shape: Shape, most: int) -> Ints:
    """Every cell of a small grid, or a fixed random choice of about `most`."""
    if (size := math.prod(shape)) <= 20 * most:
        return cells_at(some_rows(size, most), shape)
    drawn = np.random.default_rng(0).random((most, len(shape))) * shape
    return distinct_cells(drawn.astype(np.intp), shape)
