"""Tables with numeric settings in the page and in plots, without a browser."""

import io
import logging
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document
from pandas.testing import assert_frame_equal
from pytest import approx

import explorer as ex
from explorer.answers.best import best_table
from explorer.core.handles import inner
from explorer.io.loading import inspect
from explorer.io.reading.options import Options
from explorer.models.sections import Sections
from explorer.plots.notebook import holoviews
from explorer.ui.profiles import Profile
from explorer.ui.state.table import Table, Upload
from explorer.ui.tabs.downloads import AnswerDownloads, Downloads
from explorer.ui.tabs.next_runs import NextRuns
from explorer.ui.what_changed import what_changed
from tests.ui import reports


def loss(rate, depth, dropout, optimizer):
    return (np.log10(rate) + 3) ** 2 + 3 / depth + 4 * (dropout - 0.2) ** 2 + (optimizer == "sgd")


def sweep(count=40):
    rng = np.random.default_rng(0)
    runs = pd.DataFrame(
        {
            "optimizer": rng.choice(["adam", "sgd"], count),
            "rate": 10 ** rng.uniform(-5, -1, count),
            "depth": rng.integers(2, 40, count),
            "dropout": rng.uniform(0, 0.6, count),
        }
    )
    return runs.assign(loss=loss(**runs), train_time=runs.depth * rng.uniform(9, 10, count))


def blends(count=30):
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], count).round(3)
    runs = pd.DataFrame({"oil": shares[:, 0], "water": shares[:, 1]})
    runs["soap"] = (1 - runs.oil - runs.water).round(3)
    return runs.assign(response=np.sin(3 * runs.oil) + runs.water * runs.soap)


@pytest.fixture(scope="module")
def done():
    return ex.complete(ex.load(sweep().drop(columns="train_time")))


def opened(runs, folder):
    runs.to_csv(path := folder / "runs.csv", index=False)
    found = inspect(path.name, path.read_bytes(), Options(), None)
    app = ex.Explorer(dataset="barley")
    app._session.open(Table.of_file(Upload(found.name, found.options), found.runs))
    app._session.settle()
    return app


def test_a_curve_has_the_predictions_and_only_the_runs_near_it(done):
    at = {"optimizer": "adam", "rate": 0.001, "depth": 37, "dropout": 0.2}
    (chart,) = Sections(inner(done).model, at).curves("rate")
    band, curve, _, *near, _ = chart.layers
    table = done.predict(pd.DataFrame(at | {"rate": curve.data["x"]}))
    assert chart.x.log
    assert curve.data["y"] == approx(table["estimate"])
    assert band.data["y"] == approx(np.r_[table["typical_lower"], table["typical_upper"][::-1]])
    assert curve.data["y"] == approx(loss(**at | {"rate": curve.data["x"]}), abs=0.5)
    runs = sweep().set_index("loss").loc[np.concatenate([layer.data["y"] for layer in near])]
    assert set(runs["optimizer"]) == {"adam"}
    assert runs["depth"].min() > 10
    assert 2 < len(runs) < (sweep()["optimizer"] == "adam").sum()


def test_the_band_has_a_gap_where_settings_cannot_exist():
    done = ex.complete(ex.load(sweep()[["rate", "dropout", "loss"]]), exclude="dropout=0.2 to 0.3")
    (chart,) = Sections(inner(done).model, {"rate": 0.001, "dropout": 0.1}).curves("dropout")
    x = chart.layers[0].data["x"]
    (gap,) = np.flatnonzero(np.isnan(x))
    assert x[:gap].max() < 0.2 < 0.3 < x[gap + 1 :].min()


def test_a_contour_has_the_first_factor_across(done):
    at = {"optimizer": "sgd", "rate": 0.001, "depth": 20, "dropout": 0.2}
    data = Sections(inner(done).model, at).contour(["dropout", "rate"]).layers[0].data
    table = done.predict(pd.DataFrame(at | {"dropout": data["x"], "rate": data["y"]}))
    assert data["value"] == approx(table["estimate"])
    with pytest.raises(ex.InputError, match="two numeric factors"):
        done.plot("contour", ["optimizer", "rate"])


def test_a_contour_of_a_mixture_is_blank_where_no_blend_exists():
    done = ex.complete(ex.load(blends()))
    at = {"oil": 0.3, "water": 0.3, "soap": 0.4}
    data = Sections(inner(done).model, at).contour(["oil", "water"]).layers[0].data
    both = data["x"] + data["y"]
    assert np.isnan(data["value"][both > 1.01]).all()
    assert np.isfinite(data["value"][(both > 0.5) & (both < 0.9)]).all()
    holoviews().render(done.plot("contour", at=at))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "factors"),
    [("profile", ()), ("contour", ()), ("tensor", ()), ("term", "rate"),
     ("term", ["depth", "rate"]), ("term", ["optimizer", "rate"])],
    ids=str,
)  # fmt: skip
def test_every_plot_renders(done, name, factors):
    assert holoviews().render(done.plot(name, factors)).references()


def test_the_profiler_answers_with_the_predictions_and_refuses_other_rows(done):
    profile = Profile(inner(done).seeking(lowest=True))
    label = profile.space()["factors"][0]["labels"][1]
    (found,) = profile.predict([[1, 0.002, 7, 0.31]])
    row = done.predict({"optimizer": label, "rate": 0.002, "depth": 7, "dropout": 0.31}).iloc[0]
    assert found == approx(row[list(found)].to_dict())
    for rows in ([[2, 0.002, 7, 0.3]], [[1, 0.002, 7]], [[1, None, 7, 0.3]], "rate"):
        with pytest.raises(ex.InputError, match="not within this table"):
            profile.predict(rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("runs", "model"),
    [(sweep(), "auto"), (sweep(), "anova"), (blends(), "weighted"),
     (sweep()[["rate", "loss"]], "auto")],
    ids=["sweep", "bins", "mixture", "one factor"],
)  # fmt: skip
def test_the_tabs_draw_and_the_lines_give_its_numbers(runs, model, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    app = opened(runs, tmp_path)
    app.model = model
    with caplog.at_level(logging.ERROR):
        app._bench.page().server_doc(Document())
        for tab in ("overview", "structure", "completion", "predict", "design"):
            app.tab = tab
    assert (app._session.problem, caplog.text) == ("", "")
    view = Downloads(app._session)
    Path("lines.py").write_text(view.script(view.snapshot), encoding="utf-8")
    with view.asking(view.snapshot)() as inquiry:
        top = best_table(inquiry, 5)
    assert_frame_equal(runpy.run_path("lines.py")["cells"], top)
    assert reports.section(reports.of_page(app._session), "verdict")
    assert len(pd.read_csv(io.BytesIO(view._table()[1]()))) > 2


@pytest.mark.slow
def test_the_next_runs_can_be_dialled_in_and_their_results_count(tmp_path):
    session = opened(sweep(), tmp_path)._session
    view = NextRuns(session)
    view.refresh()
    view._exclude.value = "dropout=>0.3"
    listed = pd.read_excel(io.BytesIO(view._list()[1]()), engine="openpyxl")
    listed = listed.drop(columns=["train_time", "loss"])
    assert listed["depth"].dtype.kind == "i"
    assert listed["dropout"].between(0, 0.3).all()
    assert listed["rate"].tolist() == [float(f"{x:.3g}") for x in listed["rate"]]
    assert loss(**listed).min() < sweep()["loss"].quantile(0.05)

    downloads = AnswerDownloads(session)
    downloads.refresh()
    downloads._read_cells("own.csv", listed.to_csv(index=False).encode())
    table = pd.read_csv(io.BytesIO(downloads._table()[1]()))
    assert_frame_equal(table[listed.columns], listed)

    before = session.whole.outcome.inquiries.of(session.question)
    view._add("results.csv", listed.assign(loss=loss(**listed)).to_csv(index=False).encode())
    now = session.whole.outcome.inquiries.of(session.question)
    assert " of 5 fell within" in what_changed(before, now)
