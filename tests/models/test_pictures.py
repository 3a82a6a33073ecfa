"""The pictures of a tensor, against tensors that are built in full."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import explorer as ex
from explorer.core import stacking
from explorer.core.arrays import all_cells
from explorer.core.paper.model_space import ModelSpace
from explorer.core.region import WHOLE
from explorer.core.stacking import SquareMeans, stack
from explorer.models.fixed_order.optimum import optimum
from explorer.models.fixed_order.pictures import FitPictures, recovery_pictures
from explorer.models.pictures import Canvas, tensor_pictures
from explorer.plots.pictures import pictures_data
from explorer.text import markup
from explorer.text.labels import shorten_apart
from tests.fitting import means, model_of
from tests.reference import problem, projector, seeds, shapes


def stacked(shape, order, most=stacking.SQUARES):
    return stack([np.arange(n) for n in shape], order, most)


def unstacked(pictures, at):
    """One picture as a flat tensor."""
    layout = pictures.layout.stacking
    return pictures.pictures[at].values[layout.squares(all_cells(layout.shape))]


def test_the_strongest_factors_lie_outermost_and_the_others_alternate():
    layout = stacked((3,) * 8, [4, 2, 0, 1, 3, 5, 6, 7])
    assert (layout.rows, layout.columns, layout.sides) == ((4, 0, 3, 6), (2, 1, 5, 7), (81, 81))
    x = np.arange(3.0**8).reshape(layout.shape)
    assert_array_equal(SquareMeans(layout).of_tensor(x), x.transpose(layout.shown).ravel())


@settings(max_examples=40, deadline=None, derandomize=True)
@given(shapes, seeds, st.integers(2, 40))
def test_every_way_to_a_mean_agrees_with_adding_up_the_cells(shape, seed, most):
    rng = np.random.default_rng(seed)
    ranks = [rng.permutation(n) for n in shape]
    layout = stack(ranks, rng.permutation(len(shape)).tolist(), most)
    space, cells, means = ModelSpace(shape, 2), all_cells(shape), SquareMeans(layout)
    b, squares = rng.standard_normal(space.dimension), layout.squares(cells)
    x = space.tensor(b)
    expected = [x.ravel()[squares == square].mean() for square in range(layout.size)]
    assert_allclose(means.of_tensor(x), expected, atol=1e-12)
    assert_allclose(means.of_function(lambda at: x[tuple(at.T)]), expected, atol=1e-12)
    assert_allclose(means.of_sparse(cells, x.ravel()), expected, atol=1e-12)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stacking, "LISTED", 0)  # term by term, as on a vast grid
        assert_allclose(means.of_model(space, b), expected, atol=1e-12)
    every = np.arange(layout.size)
    assert_array_equal(layout.squares(layout.some_cells(every, 3)), np.repeat(every, 3))


@pytest.mark.parametrize("measured", [9, 12, 17, 18])
@pytest.mark.parametrize("seed", range(3))
def test_the_witness_meets_both_bounds_at_the_local_error(seed, measured):
    case = problem(seed, measured=measured)
    best = case.recover()
    shown = FitPictures(
        model_of(best).fit,
        Canvas(model_of(best).grid, WHOLE, [2, 0, 1]),
        case.truth.reshape(case.shape),
    ).at(model_of(best))
    completed, error, step = (unstacked(shown, at) for at in (1, 2, 3))
    assert_allclose(unstacked(shown, 0)[case.at], case.y)
    assert np.isfinite(unstacked(shown, 0)).sum() == measured
    assert_allclose(completed, best.tensor().ravel(), atol=1e-12)
    assert_allclose(completed + error, case.truth.ravel(), atol=1e-12)
    assert np.linalg.norm(step) == pytest.approx(best.local_error)
    for witness in (completed + step, completed - step):
        assert np.linalg.norm(case.off_model @ witness) <= case.eps * (1 + 1e-8)
        assert np.linalg.norm(witness[case.at] - case.y) <= case.eta * (1 + 1e-8)


def with_a_gap():
    x = np.random.default_rng(0).standard_normal((3, 3, 4))
    x[0, 0] = x[1, 1, 0] = x[2, 1, 3] = np.nan
    return x


def test_the_invisible_tensor_is_in_the_model_and_shows_at_the_undetermined_cells_alone():
    x = with_a_gap()
    best = ex.fit(x, order=2).recover()
    shown = recovery_pictures(model_of(best))
    invisible, cells = unstacked(shown, -1), all_cells(x.shape)
    assert_allclose(projector(x.shape, 2) @ invisible, invisible, atol=1e-9)
    assert_array_equal(np.abs(invisible) > 1e-9, (cells[:, :2] == 0).all(axis=1))
    marked = shown.undetermined[shown.layout.stacking.squares(cells)]
    assert_array_equal(marked, ~best.predict(cells)["determined"])


def test_where_cells_cannot_exist_the_witness_is_that_of_the_others():
    x = with_a_gap()
    seen = means(ex.Observations(np.argwhere(~np.isnan(x)), x[~np.isnan(x)], x.shape))
    best = optimum(seen, 2, 3.0, 2.0, seen.space.excluding({"x1": 0, "x2": 0}))
    shown = recovery_pictures(best)
    step, exists = unstacked(shown, -1), np.arange(36) >= 4
    assert_array_equal(np.isfinite(step), exists)
    assert np.linalg.norm(step[exists]) == pytest.approx(best.local_error)
    witness, model = (unstacked(shown, 1) + step)[exists], projector(x.shape, 2)[exists]
    nearest = model @ np.linalg.lstsq(model, witness, rcond=1e-10)[0]
    assert np.linalg.norm(witness - nearest) == pytest.approx(3)
    assert np.sqrt(np.nansum((witness - x.ravel()[exists]) ** 2)) == pytest.approx(2)
    assert not shown.undetermined.any()


def test_a_picture_that_cannot_be_drawn_says_why():
    best = model_of(ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0))
    shown = FitPictures(best.fit, Canvas(best.grid, WHOLE, [0, 1]), best.seen)
    assert "No tensor meets" in shown.at(None).pictures[1].note
    assert "held back" in shown.at(best).pictures[2].note
    unknown = shown.at(optimum(best.seen, 1)).pictures[3]
    assert (unknown.values, unknown.figure) == (None, "unbounded")


@pytest.mark.parametrize(
    ("shape", "said"),
    [((10,) * 20, "weakest 16 factors"), ((5000, 3), "25 neighbouring"), ((3000,), "15 neighb")],
)
def test_a_large_tensor_is_averaged_and_says_so(shape, said):
    formula = ex.Formula(lambda *at: sum((j + 1.0) * x for j, x in enumerate(at)), shape)
    order = int(len(shape) == 20)
    shown = recovery_pictures(
        model_of(ex.fit(ex.sample(formula, count=2000), order=order).recover())
    )
    assert said in shown.caption
    assert len(json.dumps(pictures_data(shown))) < 200_000
    if order:
        assert sorted(shown.layout.stacking.shown) == [16, 17, 18, 19]
        assert shown.pictures[1].values[0] == pytest.approx(4.5 * sum(range(1, 17)))


@pytest.mark.parametrize(
    "model", [lambda x: ex.fit(x, order=1).recover(), ex.fit_weighted, ex.complete]
)
def test_each_completion_plots_its_tensor(model):
    import holoviews as hv

    best = model(ex.sample(ex.friedman(n=2), count=20))
    images = best.plot("tensor", ["x3", "x1"]).traverse(specs=hv.Image)
    layout = tensor_pictures(model_of(best), ["x3", "x1"]).layout.stacking
    assert (layout.rows[0], layout.columns[0]) == (2, 0)
    expected = np.asarray(best.tensor()).transpose(layout.shown).reshape(layout.sides)
    assert_allclose(images[1].dimension_values(2, flat=False), expected)
    assert hv.render(best.plot("tensor")).children
    with pytest.raises(ex.InputError, match="repeats"):
        best.plot("tensor", ["x1", 0])


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.text("C(1…", max_size=30), max_size=12), st.integers(8, 20))
def test_shortened_labels_stay_apart(texts, length):
    short = shorten_apart(texts, length)
    assert len(set(zip(texts, short, strict=True))) == len(set(short)) == len(set(texts))
    assert all(cut == text for text, cut in zip(texts, short, strict=True) if len(text) <= length)
    assert all(len(cut) <= length + 5 for cut in short)


def test_a_table_shows_where_long_labels_differ_and_keeps_them_whole_for_hovering():
    labels = [f"{'CC(C)' * 12}{atom}{'C1=CC' * 12}" for atom in ("Br", "Cl", "<I>")]
    text = markup.table(pd.DataFrame({"ligand": labels[:2]}), 1, levels={"ligand": labels})
    cells = [cell.split(">")[-1] for cell in text.split("</td>")[:2]]
    assert ["Br" in cells[0], "Cl" in cells[1], max(map(len, cells)) <= 64] == [True] * 3
    assert all(f'title="{label}"' in text for label in labels[:2])
    assert "<I>" not in markup.table(pd.DataFrame({"ligand": labels}), 1)
