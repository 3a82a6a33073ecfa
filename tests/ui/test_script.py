"""The Python lines give the numbers on the page, under every setting."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import explorer as ex
from explorer.answers.best import best_table
from explorer.core.arrays import all_cells
from explorer.core.handles import inner
from explorer.io.descriptor_files import descriptor_table
from explorer.io.loading import inspect
from explorer.io.reading.options import Options
from explorer.models import tables
from explorer.models.registry import MODELS
from explorer.ui.state import steps
from explorer.ui.state.rereading import inheriting, with_file, with_files
from explorer.ui.state.table import Table, Upload
from explorer.ui.tabs.downloads import AnswerDownloads, Downloads
from tests.models.test_described_levels import SEEN, TRAITS
from tests.ui.test_one_table import FIRST, LEVELS

pytestmark = pytest.mark.slow
SMALL = {"dataset": "sobol", "d": 3, "n": 4, "rate": 0.55, "order": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(app, view=Downloads, data=None):
    """The script's variables, the view, and the snapshot that it shows."""
    app._session.settle()
    shown = view(app._session)
    Path("lines.py").write_text(shown.script(shown.snapshot), encoding="utf-8")
    return runpy.run_path("lines.py", {"data": data}), shown, shown.snapshot


def check(app, view=Downloads, data=None):
    names, shown, snapshot = run(app, view, data)
    with shown.asking(snapshot)() as inquiry:
        own, page = inner(names["best"]).model, inquiry.model
        origins = dict.fromkeys(("eps_source", "eta_source"))
        found, wanted = own.about() | origins, page.about() | origins
        for name in [name for name, x in wanted.items() if isinstance(x, float)]:
            # The lines may add a corrected run last, which changes the order of a sum.
            np.testing.assert_allclose(found.pop(name), wanted.pop(name), 1e-13)
        np.testing.assert_equal(found, wanted)
        cells = page.region.some(page.grid.shape, 50)
        again = own.space.encode(page.space.frame(cells))
        assert_frame_equal(tables.table(own, again), tables.table(page, cells))
        assert_frame_equal(names["cells"], best_table(inquiry, 5))
    return names


def uploaded(name, options):
    content = Path(name).read_bytes()
    found = inspect(name, content, options, None)
    return Table.of_file(Upload(name, found.options, content), found.runs)


def add(session, rows):
    session.take(session.add_results("more.csv", rows.to_csv(index=False).encode())())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "asked",
    [{"threshold": "cost < 11"}, {"goal": 30}, {"conditions": "base", "goal": "min"}],
    ids=str,
)
def test_the_question_is_put_to_whichever_model_is_chosen(model, asked):
    FIRST.to_csv("runs.csv", index=False)
    app = ex.Explorer(dataset="barley")
    app._session.open(uploaded("runs.csv", Options("yield", [*LEVELS])))
    app.param.update(model=model, exclude="base=KOH, ligand=s", **asked)
    check(app)


@pytest.mark.parametrize("model", MODELS)
def test_an_excluded_cell_is_never_the_best(model):
    app = ex.Explorer(**SMALL, model=model, goal="min", limits="0,")
    level = check(app)["cells"].iloc[0, 0]
    app.exclude = f"x1={level}"
    names = check(app)
    assert level not in set(names["cells"]["x1"])
    assert np.isnan(names["best"].tensor()).sum() == 16
    assert level not in set(names["best"].suggest(10)["x1"])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        SMALL | {"eps": 9, "eta": 0.5, "seed": 3, "noise": 0.2},
        SMALL | {"eps_multiple": 3, "eta_multiple": 2, "order": "auto", "a": "1, 0"},
        SMALL | {"order": 2, "rate": 0.3},
        SMALL | {"rate": 1, "goal": "min"},
        {"dataset": "sobol", "d": 20, "n": 4, "order": 1, "count": 200},
        {"dataset": "random", "design": "minimal", "d": 3},
        {"dataset": "ishigami", "n": 5},
        {"dataset": "friedman", "n": 2, "rate": 0.8},
        {"dataset": "heating", "rate": 1, "noise": 0, "goal": "min"},
        {"dataset": "cooling", "rate": 0.2},
        {"dataset": "barley", "rate": 1, "exclude": "site=Waseca; variety=Trebi, year=1931"},
        {"dataset": "il2", "rate": 0.1, "noise": 0.05},
    ],
    ids=str,
)
def test_a_built_in_table(settings):
    check(ex.Explorer(**settings))


def test_the_answers_are_the_automatic_model_s_whichever_is_chosen():
    app = ex.Explorer(**SMALL, limits="0, 2", goal="min")
    app.exclude = f"x2={ex.Explorer(**SMALL).fit.observations.levels['x2'][0]}"
    assert isinstance(check(app, AnswerDownloads)["best"], ex.Completed)


def test_an_array_in_a_notebook():
    data = ex.random_tensor((4, 4, 3), [0, 9, 1])
    check(ex.Explorer(data, rate=0.6), data=data)


@pytest.mark.parametrize(
    ("data", "settings", "said"),
    [([[1, 2], [3, np.nan]], {"order": 1}, "No residual"),
     ([[1, 2], [3, 9]], {"order": 1, "rate": 1, "eps": 0, "eta": 0}, "No tensor")],
)  # fmt: skip
def test_where_there_is_no_recovery_the_lines_say_why(data, settings, said):
    names, shown, snapshot = run(ex.Explorer(np.array(data), **settings), data=np.array(data))
    assert names["fit"].delta == snapshot.outcome.fit.delta
    assert f"# {said}" in shown.script(snapshot)


@pytest.mark.parametrize(
    "options",
    [{}, {"value": ["yield"], "factors": [["base", "site"], "dose"], "bins": {"dose": 2}},
     {"header": 2, "verbatim": True, "encoding": "cp1252", "decimal": ","}],
    ids=str,
)  # fmt: skip
def test_an_upload_with_other_responses_and_added_results(options):
    rng = np.random.default_rng(0)
    base, dose, site = rng.permutation(all_cells((3, 4, 3)))[:30].T
    runs = pd.DataFrame(
        {
            "base": np.array(["KOH", "d'Été", "TEA"])[base],
            "dose": 2**dose,
            "site": np.array(list("pqr"))[site],
            "cost": (9 - base + site + rng.random(30)).round(2),
            "yield": (20 + 5 * base + dose + rng.random(30)).round(2),
        }
    )
    runs.loc[runs.dose == 8, "cost"] = runs.loc[3, "yield"] = -999
    text = "A title\n" + pd.concat([runs, runs[:2]]).to_csv(index=False, sep=";", decimal=",")
    Path("it's.csv").write_bytes(text.encode("cp1252"))
    table = uploaded("it's.csv", Options(missing="-999", **options))
    app = ex.Explorer(dataset="barley")
    session = app._session
    session.open(table)
    app.param.update(model="anova", rate=0.5, noise=0.1)
    first, other = table.runs.responses
    for response in (other, first):
        app.response = response
        check(app)

    trial = session.whole.outcome.trial
    labels = trial.seen.grid.frame(trial.seen.cells[:2], split=True)
    labels.loc[0, "base"] = "NaH"
    add(session, labels.assign(**{session.response: [31.5, 22.0]}))
    check(app)
    session.apply(lambda own: steps.without(own, trial.seen.points[5:6]))
    check(app)
    app.response = other
    check(app)


def test_descriptors_with_other_responses_added_results_and_a_corrected_file():
    SEEN.assign(cost=30 - SEEN["y"] ** 2 / 7).to_csv("runs.csv", index=False)
    first = uploaded("runs.csv", Options("y"))
    app = ex.Explorer(dataset="barley")
    session = app._session
    session.open(first)

    def describe(name, table):
        table.to_csv(name)
        session.apply(lambda own: with_file(own, "ligand", name, descriptor_table(name)))

    describe("it's.csv", TRAITS.rename({"L22": "slip"}))
    session.open(inheriting(first, session.own))  # once more
    assert check(app)["cells"]["ligand"].iloc[0] == "L23"
    new = pd.DataFrame({"ligand": ["L21", "L20"], "base": ["a", "f"]})
    add(session, new.assign(y=[3.0, 4.0]))
    app.response = "cost"
    assert "slip" in check(app)["seen"].levels["ligand"]
    session.apply(lambda own: steps.without(own, own.runs.points[:1]))
    describe("traits.csv", TRAITS)
    app.response = "y"
    seen = check(app)["seen"]
    assert sorted(seen.levels["ligand"]) == sorted(TRAITS.index)
    assert len(seen) == len(SEEN) + 2
    session.apply(lambda own: with_files(own, {}))
    app.response = "cost"
    seen = check(app)["seen"]
    assert set(seen.levels["ligand"]) == {*SEEN["ligand"], "L20", "L21"}
    assert len(seen) == len(SEEN) - 1
