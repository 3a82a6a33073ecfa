"""Other ways to predict cells. Each takes the measured cells and the cells to predict."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import explorer as ex
from benchmarks import tables
from explorer.core.handles import inner

Predictor = Callable[[ex.Observations, np.ndarray], np.ndarray]


def catboost(seen: ex.Observations, cells: np.ndarray) -> np.ndarray:
    """With its defaults. Ordered levels are given as their ranks, and others as categories."""
    from catboost import CatBoostRegressor

    factors = inner(seen).means().grid.factors

    def features(at: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({str(j): factor.ranks[at[:, j]] for j, factor in enumerate(factors)})

    categories = [str(j) for j, factor in enumerate(factors) if not factor.ordered]
    quiet = {"verbose": 0, "allow_writing_files": False, "thread_count": 1}
    model = CatBoostRegressor(cat_features=categories, **quiet)
    return model.fit(features(seen.cells), seen.values).predict(features(cells))


def _masked_cp(rank: int, seen: ex.Observations, cells: np.ndarray) -> np.ndarray:
    import tensorly
    from tensorly.decomposition import parafac

    tensor = seen.to_xarray().values
    mask = ~np.isnan(tensor)
    filled = np.where(mask, tensor, seen.values.mean())
    found = parafac(filled, rank, mask=mask, init="random", n_iter_max=200, random_state=0)
    return tensorly.cp_to_tensor(found)[tuple(cells.T)]


def _tensor_train(rank: int, seen: ex.Observations, cells: np.ndarray) -> np.ndarray:
    import teneva

    start = teneva.rand(seen.shape, rank, 0, 1, seed=0)
    found = teneva.als(seen.cells, seen.values, start, nswp=50, lamb=0.01, allow_skip_cores=True)
    return teneva.get_many(found, cells)


def _with_best_rank(
    method: Callable[..., np.ndarray], seen: ex.Observations, cells: np.ndarray
) -> np.ndarray:
    """Choose the rank on a fifth of the measured cells, as a user would have to."""
    rows = np.random.default_rng(0).permutation(len(seen))
    parts = np.split(rows, [len(rows) // 5])
    tested, kept = (tables.part(seen, part) for part in parts)
    with warnings.catch_warnings(action="ignore"):
        errors = {
            r: np.linalg.norm(method(r, kept, tested.cells) - tested.values) for r in (1, 2, 4, 8)
        }
        return method(min(errors, key=errors.__getitem__), seen, cells)


masked_cp: Predictor = partial(_with_best_rank, _masked_cp)
tensor_train: Predictor = partial(_with_best_rank, _tensor_train)
