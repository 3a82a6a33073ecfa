"""What every model in the list must do. A new model is tested here without a line being added."""

import json

import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document
from click.testing import CliRunner
from numpy.testing import assert_allclose

import explorer as ex
from explorer.cli import main
from explorer.core.arrays import all_cells
from explorer.models.registry import MODELS
from explorer.ui.state.settings import TABS
from tests.fitting import completed, model_of
from tests.ui import reports

LEVELS = {"base": ["KOH", "<b>DBU</b>", "=TEA", "NaH"], "dose": [1, 2, 4], "site": list("pqr")}
SHAPE = (4, 3, 3)
CELLS = all_cells(SHAPE)
TRUTH = 50 + ex.random_tensor(SHAPE, [0, 900, 4])


@pytest.fixture(scope="module")
def seen():
    return ex.sample(ex.Observations(CELLS, TRUTH.ravel(), SHAPE, LEVELS), count=26)


@pytest.fixture(scope="module", params=list(MODELS))
def model(request):
    return MODELS[request.param]


@pytest.fixture(scope="module")
def done(model, seen):
    return completed(model, seen)


def test_every_way_to_ask_gives_the_same_estimates(done):
    table = done.predict(CELLS)
    assert_allclose(done.tensor().values.ravel(), table.estimate)
    assert_allclose(done.to_xarray().values.ravel(), table.estimate)
    assert_allclose(done.to_pandas().estimate, table.estimate)
    assert_allclose(done.predict(done.to_pandas()[list(LEVELS)]).estimate, table.estimate)
    assert_allclose(done.profile([0, 0, 0]).estimate[:4], table.estimate[::9])
    assert_allclose(done.best_cells(3).estimate, table.estimate.nlargest(3))
    assert_allclose(done.best_cells(3, lowest=True).estimate, table.estimate.nsmallest(3))


def test_the_ranges_are_nested_about_the_estimate(done):
    ends = done.predict(CELLS)[["lower", "typical_lower", "estimate", "typical_upper", "upper"]]
    assert (np.diff(ends, axis=1) >= 0).all()


def test_it_predicts_a_nearly_additive_table(done, seen):
    assert np.std(done.tensor().values - TRUTH) < 0.4 * np.std(TRUTH)
    assert 0 < model_of(done).held_out_rmse < np.std(TRUTH)


def test_suggestions_are_new_distinct_and_allowed(done, seen):
    wanted = done.suggest(4, exclude=[{"site": "p"}])
    assert len(wanted.drop_duplicates()) == 4
    assert "p" not in set(wanted.site)
    assert done.to_pandas(wanted).measured.isna().all()
    assert len(done.suggest(100)) == len(CELLS) - len(seen)


def test_a_saved_result_opens_again(done, model, tmp_path):
    done.save(tmp_path / "done.parquet")
    assert_allclose(ex.load(tmp_path / "done.parquet").to_xarray(), done.tensor())
    assert pd.read_parquet(tmp_path / "done.parquet").attrs["model"] == model.name


def test_the_command_line_offers_it(model, seen, tmp_path):
    seen.to_pandas().to_csv(file := tmp_path / "runs.csv", index=False)
    for command in ("complete", "suggest"):
        words = [command, str(file), "--model", model.name]
        assert "base" in CliRunner().invoke(main, words, catch_exceptions=False).stdout
        found = json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)
        assert (found["model"], found["observed"]) == (model.name, len(seen))


def test_the_page_offers_it(model, seen, caplog):
    app = ex.Explorer(seen, model=model.name, rate=1)
    app._bench.page().server_doc(Document())
    for tab in TABS[:-1]:
        app.tab = tab
    assert [r.message for r in caplog.records if r.levelname in ("WARNING", "ERROR")] == []
    assert type(app.completion) is type(completed(model, seen))
    assert app.part("model")[1].control.options[model.label] == model.name
    assert "<b>DBU" not in reports.of_page(app._session)


def test_compare_tests_it(done, seen):
    names = ex.compare(seen).to_pandas().model.tolist()
    assert model_of(done).model in names or model_of(done).title in names
