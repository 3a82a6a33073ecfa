"""Completion with descriptors, on a table whose truth is a smooth function of them."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import explorer as ex
from explorer.cli import main
from explorer.core.gp.descriptor_term import unexplained_share
from explorer.core.gp.hyperparameters import Hyperparameters, loose_prior
from explorer.core.gp.marginal_likelihood import Batch, gradient
from tests.fitting import model_of

RNG = np.random.default_rng(3)
TRAITS = pd.DataFrame(RNG.uniform(-1, 1, (24, 2)), [f"L{i}" for i in range(24)], ["size", "charge"])
TRAITS.loc["L23"] = 1.1, 0.0  # the best, which is never measured
WHOLE = pd.DataFrame(
    [
        (ligand, base, 10 * size + 3 * charge**2 + k * (1 + size) + RNG.normal(0, 0.2))
        for ligand, (size, charge) in TRAITS.iterrows()
        for k, base in enumerate("abcde")
    ],
    columns=["ligand", "base", "y"],
)
SEEN, NEW = WHOLE[:90].sample(55, random_state=0), WHOLE[90:]


def error(done, rows):
    return np.sqrt(np.mean((done.predict(rows)["estimate"].to_numpy() - rows["y"]) ** 2))


@pytest.fixture(scope="module")
def done():
    return ex.complete(SEEN, descriptors={"ligand": TRAITS})


def test_an_unmeasured_level_gets_an_estimate_and_a_range_but_no_guarantee(done):
    found, y = done.predict(NEW), NEW["y"].to_numpy()
    assert error(done, NEW) < 0.2 * y.std()
    assert np.mean((found["typical_lower"] <= y) & (y <= found["typical_upper"])) >= 0.8
    assert (found["typical_upper"] - found["typical_lower"]).mean() < 2 * y.std()
    assert np.isinf(found[["lower", "upper"]]).all(axis=None)
    assert "rest on the descriptors" in done.reason
    assert not done.warnings
    assert error(copy.deepcopy(done), NEW) == error(done, NEW)


def test_an_unmeasured_level_is_a_candidate(done):
    assert done.best_cells(1)[["ligand", "base"]].iloc[0].tolist() == ["L23", "e"]
    assert set(done.suggest(4)["ligand"]) & set(NEW["ligand"])


def test_the_order_of_the_rows_does_not_matter(done):
    turned = ex.complete(SEEN[::-1], descriptors={"ligand": TRAITS[::-1]})
    assert error(turned, NEW) == pytest.approx(error(done, NEW), rel=1e-4)


def test_useless_descriptors_do_no_harm_and_are_called_so():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(24, 4)), TRAITS.index)
    useless, rest = ex.complete(SEEN, descriptors={"ligand": noise}), WHOLE[:90].drop(SEEN.index)
    rest = rest[rest["ligand"].isin(SEEN["ligand"])]
    assert error(useless, rest) < 1.1 * error(ex.complete(SEEN), rest)
    assert "do not show that the descriptors foresee much" in useless.reason


def test_leaving_out_levels_tells_real_descriptors_from_shuffled_ones(done):
    data = model_of(done).seen.sorted
    size = data.coordinates[0][:, 0]
    assert unexplained_share(data, 0, size) < 0.1
    assert unexplained_share(data, 0, size[::-1]) > 0.8


def test_the_gradient_is_that_of_the_marginal_likelihood(done):
    data = model_of(done).seen.sorted
    layout = Hyperparameters(data, 1, loose_prior(2))
    theta = layout.mean + 0.3 * np.random.default_rng(0).normal(size=layout.mean.shape)

    def loss(at):
        (kernel,) = layout.kernels(at)
        matrix = kernel.between(data.cells, data.cells) + kernel.nugget * np.eye(len(data))
        return (
            np.linalg.slogdet(matrix)[1] + data.values @ np.linalg.solve(matrix, data.values)
        ) / 2

    entries = np.r_[:8, layout.described[0]]
    steps = 1e-5 * np.eye(theta.size)[entries]
    expected = [(loss(theta + step) - loss(theta - step)) / 2e-5 for step in steps]
    found = gradient(layout, theta, [Batch(data, layout)])[0, entries]
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.slow
def test_the_commands_read_a_file_and_never_write_over_it(tmp_path):
    SEEN.to_csv(runs := tmp_path / "runs.csv", index=False)
    TRAITS.to_csv(traits := tmp_path / "traits.csv")
    given, run = [str(runs), "--descriptors", f"ligand={traits}"], CliRunner().invoke
    assert "makes no use of descriptors" in run(main, ["complete", *given, "--order", "1"]).stderr
    assert (
        json.loads(run(main, ["complete", *given, "--json"]).stdout)["best"][0]["ligand"] == "L23"
    )
    listed = json.loads(run(main, ["suggest", *given, "--json"]).stdout)["cells"]
    assert {cell["ligand"] for cell in listed} & set(NEW["ligand"])
    before = traits.read_bytes()
    assert run(main, ["complete", *given, "-o", str(traits)]).exit_code
    assert traits.read_bytes() == before
    assert (
        "a factor and a file" in run(main, ["complete", str(runs), "--descriptors", "x.csv"]).stderr
    )


@pytest.mark.slow
def test_in_a_long_catalogue_the_descriptors_that_matter_are_found_as_in_a_short_one():
    others = pd.DataFrame(
        np.random.default_rng(9).uniform(-1, 1, (400, 2)), columns=TRAITS.columns
    ).rename("M{}".format)
    table, errors = pd.concat([TRAITS, others]), []
    for seed in range(4):
        table[list("pqrstuvw")] = np.random.default_rng(seed).normal(size=(len(table), 8))
        both = (ex.complete(SEEN, descriptors={"ligand": x}) for x in (table, table[:24]))
        errors.append([error(done, NEW) for done in both])
    long, short = np.mean(errors, axis=0)
    assert long < 1.3 * short


def test_a_described_column_is_a_factor_even_if_each_level_was_run_once():
    runs = WHOLE[:90].groupby("ligand").sample(1, random_state=0)
    assert error(ex.complete(runs, descriptors={"ligand": TRAITS}), NEW) < 0.5 * NEW["y"].std()


def test_a_factor_may_be_named_by_a_column_that_is_joined_to_it():
    runs = SEEN.assign(code="c" + SEEN["ligand"])
    seen = ex.load(runs, "y", ["code+ligand", "base"]).with_descriptors({"ligand": TRAITS[:18]})
    assert "compared by 2 descriptors" in " ".join(seen.notes)


def test_descriptors_work_beside_a_quantity():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame(
        {"ligand": rng.choice(TRAITS.index[:18], 50), "heat": rng.uniform(30, 110, 50)}
    )
    runs["yield"] = 10 * TRAITS["size"][runs["ligand"]].to_numpy() + runs["heat"] / 10
    done = ex.complete(runs, descriptors={"ligand": TRAITS})
    found = done.predict({"ligand": ["L20"], "heat": [55.5]}).iloc[0]
    assert found["estimate"] == pytest.approx(10 * TRAITS["size"]["L20"] + 5.55, abs=0.5)
    assert done.best_cells(1)["ligand"].iloc[0] == "L23"


def test_a_campaign_keeps_the_descriptors_of_its_table(done, tmp_path):
    ex.Campaign(done.observations, "max").save(path := tmp_path / "campaign.xlsx")
    kept = pd.read_excel(path, "descriptors", index_col=0, engine="calamine")
    np.testing.assert_allclose(kept, TRAITS)
    assert "L23" in set(ex.Campaign.open(path).ask(3)["ligand"])


def test_the_summary_says_what_the_table_lacks():
    done = ex.complete(SEEN[:20], descriptors={"ligand": TRAITS.drop(SEEN["ligand"].iloc[0])})
    assert f"no row for '{SEEN['ligand'].iloc[0]}'" in done.summary
