"""Settings, responses and row numbers are told apart, and each guess can be overruled."""

import itertools

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.data.quantities import Mixture
from explorer.io.loading import inspect, read, read_sample
from explorer.io.reading.options import Options
from tests.io.test_ordinary_files import FOLDER

SWEEP = FOLDER / "continuous-factors-dropped.csv"


def ranges(source, **options):
    return {f.name: f.range for f in read(source, Options(**options)).space.factors}


def test_free_settings_get_their_measured_range_and_set_levels_get_none():
    found, rates = ranges(SWEEP), pd.read_csv(SWEEP).params_lr
    assert found["params_lr"] == ex.Range(rates.min(), rates.max(), log=True)
    assert not found["params_dropout"].log
    assert found["params_batch_size"] is found["params_optimizer"] is None
    assert ranges(FOLDER / "continuous-read-as-wide.csv")["hardness"].step == 1


def test_the_guess_is_overruled_either_way():
    found = ranges(SWEEP, quantities={"params_batch_size": True, "params_lr": False})
    assert (found["params_batch_size"], found["params_lr"]) == (ex.Range(16, 64, step=1), None)
    with pytest.raises(ex.InputError, match="cannot be a quantity"):
        ex.load(SWEEP, quantities={"params_optimizer": True})
    with pytest.raises(ex.InputError, match="must map"):
        ex.load(SWEEP, quantities=["params_lr"])


def test_shares_keep_their_sum():
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], 20) * 100
    table = pd.DataFrame(shares.round(1), columns=["a", "b", "c"]).assign(y=shares[:, 0] ** 0.5)
    assert read(table, Options()).space.mixtures == (Mixture(("a", "b", "c"), 100),)


def test_the_flow_sample_has_three_quantities():
    seen = read_sample("flow_suzuki").means()
    assert [f.range is not None for f in seen.grid.factors] == [False, True, True, True]
    assert seen.counts.sum() == 89


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"soil": list("aabb"), "crop": list("xyxy")}, "No column"),
        ({"y": [3.5, 1, 2, 8]}, "no factor"),
    ],
)
def test_a_row_number_is_neither_the_value_nor_a_factor(columns, words):
    content = pd.DataFrame({"run": [1, 2, 3, 4]} | columns).to_csv(index=False).encode()
    assert words in inspect("runs.csv", content, Options(), None).problem


@pytest.mark.parametrize(
    ("entry", "marker"), [("n.d.", True), ("<LOD", True), ("azole", False), ("Drug:", False)]
)
def test_a_missing_marker_is_advised_only_for_text_that_could_be_one(entry, marker):
    content = f"a,b,y\np,u,1.5\np,v,{entry}\nq,u,2.5\nq,v,4\nr,u,3\nr,v,7\n".encode()
    problem = inspect("runs.csv", content, Options(), None).problem
    assert f"'{entry}' in row 3" in problem
    assert ("marker" in problem) == marker


@pytest.mark.filterwarnings("error")
def test_a_number_that_overflows_is_reported_without_numpys_warning():
    rows = (f"r{i},{(1, 3, '1e999')[i % 3]},{i * 7 % 11}.5,{i * 5 % 13}.25\n" for i in range(12))
    content = f"k,a,b,c\n{''.join(rows)}".encode()
    assert "'1e999' in rows 4, 7" in inspect("runs.csv", content, Options(), None).problem


@pytest.mark.parametrize("total", [100, 4, 1])
def test_shares_that_were_run_on_a_lattice_are_searched_between_its_points(total):
    parts = [w for w in itertools.product(range(5), repeat=3) if sum(w) == 4]
    runs = pd.DataFrame(parts, columns=(shares := ["oil", "water", "soap"]))
    runs = (runs * total / 4).assign(y=10 - (runs.oil - 1.48) ** 2 - (runs.soap - 1.52) ** 2)
    assert list(ranges(runs, value="y").values()) == [ex.Range(0, total)] * 3
    batch = ex.complete(ex.load(runs, "y")).suggest(3)[shares]
    assert len(batch) == 3
    np.testing.assert_allclose(batch.sum(axis=1), total)


def test_few_uneven_settings_do_not_keep_their_common_divisor_as_a_step():
    runs = pd.DataFrame({"heat": [20, 30, 70, 80, 130, 190, 200, 270], "base": list("ab") * 4})
    found = ranges(runs.assign(y=np.sqrt(runs.heat)), value="y", factors=list(runs))
    assert found["heat"] == ex.Range(20, 270, step=1)


@pytest.mark.parametrize("count", [60, 200])
def test_the_limit_on_cells_counts_labels_but_not_the_numbers_of_quantities(count):
    runs = pd.DataFrame(np.random.default_rng(0).random((100, count)).round(4)).add_prefix("q")
    table = runs.assign(y=runs.q0 + runs.q1)
    seen = ex.load(table, "y", list(runs))
    assert seen.factors == list(runs)
    assert repr(seen).startswith("Observations(100 settings of q0 ")
    assert "100 runs" in read(table, Options(value="y", factors=list(runs))).means().summary
    assert "q0" in seen._repr_html_()
    with pytest.raises(ex.InputError, match="cells, and the limit is 1e100"):
        ex.load(table, "y", list(runs), quantities=dict.fromkeys(runs, False))
