"""Plates and days that shift the results, and are nothing to choose."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from statsmodels.formula.api import mixedlm, ols

import explorer as ex
from explorer.cli import main
from explorer.models.block_advice import likely_blocks
from tests.fitting import means
from tests.models.test_comparing import ENDS, against, effect, grid, load


def on_plates(seed=0, plates=6, gain=0):
    rng, t = np.random.default_rng(seed), grid(plate=plates, strain=5, sugar=2)
    t["drug"] = np.where(pd.factorize(t.plate)[0] < plates // 2, "none", "some")
    y = 20 + effect(t.plate, rng, 3) + effect(t.strain, rng, 2) + gain * (t.drug == "some")
    return t.assign(y=y + rng.normal(0, 0.5, len(t)))


@pytest.fixture(scope="module")
def done():
    return ex.complete(load(on_plates()), blocks="plate")


@pytest.mark.parametrize(("seed", "plates", "gain"), [(1, 6, 0), (2, 4, 0), (3, 8, 20)])
def test_one_treatment_a_plate_is_a_t_test_on_the_plates(seed, plates, gain):
    rows = on_plates(seed, plates, gain)
    means = rows.groupby(["drug", "plate"]).y.mean()
    ends = stats.ttest_ind(means["some"], means["none"]).confidence_interval(0.9)
    found = ex.complete(load(rows), blocks="plate")
    close = approx(ends, abs=0.03 * np.ptp(ends))
    assert found.differences("drug", "none").loc["some", ENDS].tolist() == close
    cells = found.to_pandas().groupby("drug").estimate.mean()
    assert cells["some"] - cells["none"] == approx(np.mean(ends), abs=0.5)


def test_incomplete_blocks_give_what_a_mixed_model_gives():
    rng = np.random.default_rng(0)
    entries = np.concatenate([rng.permutation(8) for _ in range(6)])
    rows = pd.DataFrame({"entry": [f"e{i}" for i in entries], "day": np.arange(48) // 4})
    rows["y"] = 3 * (entries == 2) + effect(rows.day, rng, 2) + rng.normal(size=48)
    found = ex.complete(load(rows), blocks="day").differences("entry", "e0").sort_index()
    off, width = against(found, mixedlm("y ~ entry", rows, groups="day").fit())
    assert off < 0.1
    assert width == approx(stats.t.ppf(0.95, 29) / stats.norm.ppf(0.95), abs=0.06)


def test_a_block_is_in_no_result_and_the_measurements_stay_as_they_were(done, tmp_path):
    done.save(tmp_path / "done.csv")
    for table in (done.to_pandas(), done.best_cells(), pd.read_csv(tmp_path / "done.csv")):
        assert list(table)[:4] == ["strain", "sugar", "drug", "measured"]
    assert list(done.sobol.index) == list(done.suggest(2)) == ["strain", "sugar", "drug"]
    assert done.observations.to_pandas().equals(load(on_plates()).to_pandas())
    assert_allclose(done.to_pandas().measured, on_plates().groupby(list(done.sobol.index)).y.mean())
    assert "for an average plate" in done.summary
    assert pickle.loads(pickle.dumps(done)).means("drug").equals(done.means("drug"))  # noqa: S301


def test_the_error_of_the_shifts_widens_each_cell_and_nothing_is_guaranteed(done):
    cells, means = done.predict(on_plates()), done.means("drug")
    assert (
        cells.typical_upper - cells.estimate > 0.9 * (means.typical_upper - means.estimate).min()
    ).all()
    assert np.isinf([*cells.upper, *means.upper, done.local_error]).all()
    assert cells.reason.str.contains("no range is guaranteed").all()
    assert done.sobol.loc["drug", "first_typical_lower"] < 0.05


def test_the_order_of_the_rows_does_not_matter(done):
    other = ex.complete(load(on_plates().sample(frac=1, random_state=0)), blocks=["plate"])
    assert_allclose(other.means("strain").sort_index(), done.means("strain"), rtol=1e-5)


def test_a_treatment_with_a_single_plate_cannot_be_compared():
    found = ex.complete(load(on_plates(plates=2)), blocks="plate")
    assert np.isinf(found.differences("drug", "none").typical_upper["some"])
    assert np.isfinite(found.differences("strain", "strain00").typical_upper).all()
    assert any("Each drug has a single plate" in said for said in found.warnings)


def test_blocks_are_offered_and_ruling_out_nested_cells_is_warned_of():
    seen = load(on_plates())
    for exclude in (None, "nested"):
        said = " ".join(ex.complete(seen, exclude=exclude).warnings)
        assert 'blocks="plate"' in said
        assert '"nested"' not in said
    assert 'blocks="plate"' in ex.complete(load(on_plates().drop(columns="drug"))).summary
    names = ["Plate ID", "batch_no", "batch size", "magnetic field", "holiday", "runDay"]
    table = grid(**dict.fromkeys(names, 2)).assign(y=1.0)
    assert likely_blocks(means(load(table))) == ["Plate ID", "batch_no", "runDay"]


def test_a_quantity_that_is_set_once_a_day():
    rng, t = np.random.default_rng(0), grid(day=7, base=3, run=3).drop(columns="run")
    t["heat"], t["time"] = np.repeat(rng.uniform(20, 80, 7), 9), rng.uniform(0, 1, 63)
    t["y"] = effect(t.day, rng, 3) + 4 * t.time + 2 * (t.base == "base01") + rng.normal(0, 0.3, 63)
    found = ex.complete(load(t, quantities={"heat": True, "time": True}), blocks="day")
    heat = found.main_effect("heat")
    assert ((heat.typical_lower < 0) & (heat.typical_upper > 0)).all()
    assert found.differences("time", 0.123).estimate.max() == approx(3.4, abs=0.5)
    assert found.contenders("base") == ["base01"]
    assert np.isfinite(
        found.predict({"base": "base00", "heat": 51.7, "time": 0.4}).typical_upper[0]
    )
    assert "day" not in found.best_cells(2).columns.union(found.suggest(2).columns)


def test_a_block_that_was_joined_to_another_column_is_parted(done):
    seen = ex.load(on_plates(), "y", ["strain", "sugar", "plate+drug"])
    assert_allclose(ex.complete(seen, blocks="plate").means("drug"), done.means("drug"), rtol=1e-5)


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ({"blocks": "tray"}, "no column 'tray'"),
        ({"blocks": 7}, "no factor 7"),
        ({"blocks": "plate,strain,sugar,drug"}, "Leave at least one"),
        ({"blocks": "plate", "eta": 0}, "Leave out eta or blocks"),
    ],
)
def test_wrong_blocks_are_refused(named, words):
    with pytest.raises(ex.InputError, match=words):
        ex.complete(load(on_plates()), **named)


def test_the_command_line(tmp_path):
    on_plates().iloc[3:].to_csv(file := tmp_path / "plates.csv", index=False)
    run, given = CliRunner().invoke, [str(file), "--blocks", "plate"]
    found = json.loads(run(main, ["complete", *given, "--json"], catch_exceptions=False).stdout)
    assert (found["blocks"], len(found["shifts"]["shift"])) == (["plate"], 6)
    assert {"plate", "drug"} & set(found["best"][0]) == {"drug"}
    assert run(main, ["suggest", *given]).exit_code == 0
    assert (
        "--blocks belongs to --model auto" in run(main, ["complete", *given, "--order", "1"]).output
    )


def test_a_treatment_that_the_reader_took_for_a_part_of_the_plate(done):
    found = ex.complete(on_plates(), blocks="plate", exclude="nested")
    assert_allclose(found.means("drug"), done.means("drug"), rtol=1e-5)


@pytest.mark.parametrize("entries", [2, 4])
def test_a_few_treatments_in_complete_blocks(entries):
    rng, t = np.random.default_rng(0), grid(entry=entries, day=5)
    t["y"] = effect(t.day, rng, 3) + 3 * (t.entry == "entry01") + rng.normal(size=len(t))
    found = ex.complete(load(t), blocks="day")
    off, width = against(found.differences("entry", "entry00"), ols("y ~ entry + day", t).fit())
    assert (off, width) == approx((0, 1), abs=0.03)
    assert found.verdict.startswith("entry01")


def test_a_single_block_and_a_block_for_each_run_shift_nothing():
    rows = on_plates()
    plain = ex.complete(load(rows.drop(columns="plate"))).means("strain").estimate
    for plates in ("one", [f"p{i}" for i in range(60)]):
        found = ex.complete(load(rows.assign(plate=plates)), blocks="plate")
        assert_allclose(found.means("strain").estimate, plain, atol=1e-6)
        assert np.isfinite(found.means("strain").typical_upper).all()
    assert "is treated as noise" in found.warnings[0]


def at_sites():
    """Each rep of each site has a shift of its own, and a fifth of the plots are lost."""
    rng, t = np.random.default_rng(0), grid(site=3, rep=3, entry=6)
    t["field"] = t.site + t.rep
    shifts = effect(t.site, rng, 5) + effect(t.field, rng, 3) + effect(t.entry, rng, 1)
    return t.assign(y=20 + shifts + rng.normal(0, 0.3, len(t))).sample(frac=0.8, random_state=0)


def test_reps_that_are_numbered_anew_at_each_site_are_blocks_of_their_own():
    rows = at_sites()
    nested = ex.complete(rows.drop(columns="field"), blocks="site+rep")
    assert list(nested.sobol.index) == ["site", "entry"]
    found = nested.differences("entry", "entry00").sort_index()
    off, width = against(found, ols("y ~ entry + field", rows).fit())
    assert off < 0.3
    assert width == approx(1, abs=0.3)
    apart = ex.complete(ex.load(rows, "y", ["site", "entry", "field"]), blocks="field")
    assert_allclose(
        found[ENDS], apart.differences("entry", "entry00").sort_index()[ENDS], atol=1e-3
    )


def test_nested_reps_on_the_command_line(tmp_path):
    rows = at_sites().drop(columns="field")
    rows.assign(rep=rows.rep.str[-1].astype(int) + 1).to_csv(
        path := tmp_path / "t.csv", index=False
    )
    result = CliRunner().invoke(main, ["complete", str(path), "--blocks", "site+rep", "--json"])
    said = json.loads(result.stdout)
    assert (said["blocks"], {len(x) for x in said["shifts"].values()}) == (["site+rep"], {9})
    assert (
        "--blocks site+rep"
        in CliRunner().invoke(main, ["complete", str(path), "--model=auto"]).output
    )
    refused = CliRunner().invoke(main, ["complete", str(path), "--blocks", "site+plot"])
    assert "There is no column 'site+plot'" in refused.output
