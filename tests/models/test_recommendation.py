"""What `compare` recommends agrees with the errors that it shows."""

import numpy as np
import pytest

import explorer as ex
from explorer.models import comparison
from explorer.models.interface import Entrant

CELLS = 200


def compared(monkeypatch, misses):
    """With these misses, and order 1 as the order that its model puts forward."""
    one, two, auto, weighted = (
        Entrant(str(key), key, title, own)
        for key, title, own in zip(
            (1, 2, "auto", "weighted"),
            ("order 1", "order 2", "the automatic model", "the weighted model"),
            misses,
            strict=True,
        )
    )
    found = iter([([one, two], one), ([auto], None), ([weighted], weighted)])
    monkeypatch.setattr(comparison, "_entered", lambda *_: next(found))
    return ex.compare(np.random.default_rng(0).normal(0, 100, (20, CELLS // 20)))


def independent(*errors):
    draws = np.random.default_rng(1).normal(size=(len(errors), CELLS))
    return draws / np.sqrt(np.mean(draws**2, axis=1, keepdims=True)) * np.c_[list(errors)]


@pytest.mark.parametrize(
    ("errors", "best", "start"),
    [
        ((1, 2, 2, 2), 1, "Use order 1."),
        ((3, 3, 2, 1), "weighted", "Use the weighted model."),
        ((3, 3, 1, 2), "weighted", "Use the automatic model."),
        ((2, 3, 1, 2), 1, "Use the automatic model."),
        ((3, 1, 2, 2), 2, "Use order 2."),
        ((3e-15, 1e-15, 1e-3, 1e-3), 1, "Use order 1."),
    ],
)
def test_a_clearly_lower_error_wins_whichever_row_has_it(monkeypatch, errors, best, start):
    found = compared(monkeypatch, independent(*errors))
    assert found.best == best
    assert found.recommendation.startswith(start)


def test_a_slightly_higher_error_is_explained_before_it_is_recommended(monkeypatch):
    found = compared(monkeypatch, independent(1.02, 3, 1.01, 1))
    assert found.best == 1
    assert found.recommendation == (
        "On 200 held-out cells the weighted model has a slightly lower RMS error than order 1: 1 "
        "against 1.02. Chance alone could give that gap, and order 1 is simpler. So use order 1."
    )


def test_a_wide_gap_that_one_cell_makes_is_no_tie(monkeypatch):
    misses = independent(1, 5, 1.1, 1.05)
    misses[0, 0] = 40
    assert compared(monkeypatch, misses).recommendation.startswith("Use the weighted model.")


@pytest.mark.slow
def test_a_real_table_that_the_automatic_model_predicts_best():
    found = ex.compare(ex.load_sample("flow_suzuki"))
    assert found.to_pandas().set_index("model").held_out_rmse.idxmin() == "auto"
    assert found.recommendation.startswith("Use the automatic model")
    assert found.best == "weighted"
