"""Whatever the browser computes equals the core's value. The scripts run in a blank page."""

import itertools
import json
import math

import numpy as np
import pytest
from pytest import approx

import explorer as ex
from explorer import web
from explorer.core.arrays import all_cells
from explorer.core.errors import InconsistentBoundsError
from explorer.core.paper.worst_case import WorstCase, least_eigenvalue
from explorer.plots import spec
from explorer.text.typed_numbers import typed_number, which_number

_NAMES = """WorstCase, leastEigenvalue, MainEffects, anovaTerms, HUES, HARVEST, harvestCompleted,
    stripCorners, lensCase, compromise, lensWitnesses, errorOfCompromise, designError,
    typedNumber, whichNumber"""


@pytest.fixture(scope="module")
def each(browser):
    """Maps a JavaScript function over lists of arguments."""
    page = browser.new_page()
    code = f"{web.script('lessons/course.js')}\nObject.assign(window, {{{_NAMES}}})"
    page.add_script_tag(content=code, type="module")
    page.wait_for_function("'WorstCase' in window")
    yield lambda function, rows: page.evaluate(f"rows => rows.map(r => ({function})(...r))", rows)
    page.close()


def random_cases():
    rng = np.random.default_rng(0)
    for _ in range(200):
        eps, eta = (10 ** rng.uniform(-4, 4, 2)).tolist()
        share = float(rng.choice([rng.random(), 1 - 10 ** rng.uniform(-6, 0)]))
        yield [10 ** rng.uniform(-10, 0), share * (eps + eta), eps, eta]


def edge_cases():
    bounds = (0.0, 1e-150, 1.0, 3.0, 1e150, math.inf)
    for c, eps, eta in itertools.product((0.0, 1e-14, 0.3, 1 - 1e-12, 1.0), bounds, bounds):
        whole = eps + eta if eps + eta < math.inf else 2.0
        yield from ([c, share * whole, eps, eta] for share in (0, 0.4, 1))


@pytest.mark.parametrize("cases", [random_cases, edge_cases])
def test_the_weight_the_room_and_both_errors(each, cases):
    rows = list(cases())
    found = each(
        """(...given) => { const w = new WorstCase(...given)
            return [w.tau, w.balance, ...w.splits, ...w.centralRoom,
              w.localError, w.globalError] }""",
        rows,
    )
    for row, values in zip(rows, found, strict=True):
        w = WorstCase(*row)
        wanted = [w.tau, w.balance, *w.splits, *w.central_room, w.local_error, w.global_error]
        assert values == approx(wanted, rel=1e-12, abs=0, nan_ok=True), row


@pytest.mark.parametrize("cases", [random_cases, edge_cases])
def test_the_errors_of_parts(each, cases):
    rows = list(cases())[::3] + list(cases())[1::7]
    found = each("(...given) => new WorstCase(...given).partErrors(1.5, 0.7)", rows)
    for row, values in zip(rows, found, strict=True):
        wanted = [float(error) for error in WorstCase(*row).part_errors(1.5, 0.7)]
        assert values == approx(wanted, rel=1e-10, abs=0), row


def test_the_weight_of_a_part(each):
    rows = [[0.0, *row[1:], row[0]] for row in random_cases()]
    found = each("(...given) => new WorstCase(...given).tau", rows)
    assert found == approx([WorstCase(*row).tau for row in rows], rel=1e-12, abs=0)


def test_the_curves_and_the_sextic(each):
    taus = np.r_[0, np.sort(np.random.default_rng(1).random(12)), 1]
    edges = [
        [1, 1, 2, 1],
        [0, 1, 2, 1],
        [0.3, 0, 0, 0],
        [0.3, 1, 2, 0],
        [0.3, 1, 0, 2],
        [0.3, 1, 2, 2],
    ]
    rows = [*itertools.islice(random_cases(), 60), *edges]
    found = each(
        f"""(...given) => {{ const [w, taus] = [new WorstCase(...given), {taus[:-1].tolist()}]
            return [[...taus, 1].map(t => leastEigenvalue(w.c, t)),
              w.ratio(taus), w.sextic()] }}""",
        rows,
    )
    for row, (eigenvalues, ratios, sextic) in zip(rows, found, strict=True):
        case = WorstCase(*row)
        coefficients = case.sextic().coef
        assert eigenvalues == approx(least_eigenvalue(case.c, taus), rel=1e-13, abs=0)
        assert ratios == approx(case.ratio(taus[:-1]), rel=1e-9, nan_ok=True), row
        assert sextic == approx(np.pad(coefficients, (0, 7 - len(coefficients))), abs=1e-13)


def test_the_same_bounds_are_refused(each):
    rows = [[0.5, 3 * (1 + 1e-15), 1, 2], [0.5, 3 * (1 + 1e-14), 1, 2], [1, 1e-300, 0, 0]]
    attempt = """(...given) => {
        try { return new WorstCase(...given).tau } catch (error) { return error.message } }"""
    allowed, *refused = each(attempt, rows)
    assert allowed == WorstCase(*rows[0]).tau
    for row, message in zip(rows[1:], refused, strict=True):
        assert message.startswith("No tensor meets both bounds")
        with pytest.raises(InconsistentBoundsError):
            WorstCase(*row)


def test_typed_numbers_are_read_as_in_python(each):
    pieces = ["", "0", "1", "12", "200", ",", ".", "-", "−", "e", " ", "٣", "９"]
    texts = sorted({"".join(some) for some in itertools.product(pieces, repeat=4)})
    texts += [
        "1,200,000",
        "1,200.5",
        "1,200e3",
        "+1,200",
        "0x10",
        "1_0",
        "Infinity",
        "1e999",
        "1E-7",
    ]
    (found,) = each(
        "texts => JSON.stringify(texts.map(t => [`${typedNumber(t)}`, whichNumber(t)]))", [[texts]]
    )
    found = [(None if x == "NaN" else float(x), asked) for x, asked in json.loads(found)]
    wanted = [(typed_number(text), which_number(text)) for text in texts]
    assert [text for text, a, b in zip(texts, found, wanted, strict=True) if a != b] == []
    assert found[texts.index("1,200")] == (
        None,
        "'1,200' could be 1.200 or 1200. Type one of those.",
    )


def test_the_lessons_use_the_colours_of_the_plots(each):
    (hues,) = each("() => HUES", [[]])
    assert {name: np.ravel(hue).tolist() for name, hue in hues.items()} == {
        name: np.ravel(getattr(spec, name)).tolist() for name in hues
    }


def test_the_terms_of_a_table(each):
    tables = np.random.default_rng(2).integers(0, 25, (10, 3, 4)).astype(float)
    found = each("anovaTerms", [[table.ravel().tolist(), [3, 4]] for table in tables])
    for table, terms in zip(tables, found, strict=True):
        parts = ex.decompose(table)
        for term, axes in zip(terms, ([], [0], [1], [0, 1]), strict=True):
            assert term == approx(np.ravel(parts.component(axes)), abs=1e-12)


def test_what_a_design_determines(each):
    rng = np.random.default_rng(3)
    masks = [rng.permutation(25) < count for count in (*range(1, 26), *range(7, 15))]
    found = each(
        """mask => { const d = new MainEffects(mask, [5, 5])
            return [d.c, designError(d), d.determined, d.weakest, d.suggested] }""",
        [[mask.tolist()] for mask in masks],
    )
    for mask, (c, error, determined, weakest, suggested) in zip(masks, found, strict=True):
        best = ex.fit(np.where(mask, 0.0, np.nan).reshape(5, 5), 1).recover(1, 0)
        cells, weakest = best.predict(all_cells((5, 5))), np.array(weakest)
        assert [c, error] == approx([best.fit.c, best.global_error], rel=1e-9, abs=0)
        assert determined == cells["determined"].tolist()
        energy = ex.decompose(weakest.reshape(5, 5)).energy
        assert [sum(energy), energy[2], np.sum(weakest[mask] ** 2)] == approx([1, 0, c], abs=1e-9)
        if c == 0:
            assert (np.abs(weakest) < 1e-9).tolist() == determined
        if mask.all():
            assert suggested == -1
        else:  # no cell's guaranteed range is wider
            assert cells["upper"].iloc[suggested] == approx(cells["upper"].max())


def test_the_completed_harvest_and_its_two_tables(each):
    rng = np.random.default_rng(4)
    harvest = np.array(each("() => HARVEST", [[]])[0], dtype=float)
    holes = np.isnan(harvest)
    tables = [harvest, 0 * harvest, *(0 * harvest + rng.integers(0, 25, (4, 16)))]
    rows = [
        [t.tolist(), int(rng.choice(np.flatnonzero(holes))), e] for t in tables for e in (2, 40)
    ]
    found = each(
        """(v, ...rest) =>
            harvestCompleted(new MainEffects(v.map(Number.isFinite), [4, 4]), v, ...rest)""",
        rows,
    )
    for (values, hole, eps), got in zip(rows, found, strict=True):
        model = ex.fit(np.reshape(values, (4, 4)), 1)
        best = model.recover(max(eps, model.delta), 0)
        cells = best.predict(all_cells((4, 4)))
        assert [got["delta"], got["eps"]] == approx([model.delta, best.eps], abs=1e-10)
        assert got["completed"] == approx(np.ravel(best.tensor()), abs=1e-10)
        assert got["margins"] == approx((cells["upper"] - cells["estimate"]).to_numpy(), abs=1e-6)
        for twin, end in zip(np.array(got["twins"]), ("upper", "lower"), strict=True):
            assert (twin == values)[~holes].all()
            assert ex.decompose(twin.reshape(4, 4)).energy[2] == approx(best.eps**2)
            assert twin[hole] == approx(cells[end].iloc[hole], abs=1e-6)


def test_the_corners_of_the_strips_hold_the_witnesses(each):
    rows = [[1, 1], [2, 0.05], [0, 2], [2, 0], [0.3, 1.7]]
    for (eps, eta), corners in zip(rows, np.array(each("stripCorners", rows)), strict=True):
        best = ex.fit([3, np.nan], 0).recover(eps, eta)
        assert corners[[0, 2]] == approx(np.sort(best.witnesses(), axis=0))
        assert np.abs(corners[:, 0] - 3) == approx([eta] * 4)
        assert np.std(corners, axis=1) * math.sqrt(2) == approx([eps] * 4)


def test_the_compromises_and_their_errors(each):
    bounds = [
        [3, 2.3, 1.6],
        [3, 2.6, 2.6],
        [3, 0.45, 2.6],
        [0, 2.5, 1.5],
        [1, 2.5, 1.5],
        [3.9, 2.5, 1.5],
    ]
    found = each(
        """(delta, eps, eta) => { const w = lensCase(delta, eps, eta)
            return [w.c, compromise(delta, 1), compromise(delta, w.tau), lensWitnesses(w),
              [w.tau, 0, 0.2, 0.9, 1].map(tau => errorOfCompromise(w, tau))] }""",
        bounds,
    )
    for (delta, eps, eta), (c, data, center, witnesses, errors) in zip(bounds, found, strict=True):
        best = ex.fit([*data[:3], np.nan], 0).recover(eps, eta)
        assert [c, delta, errors[0]] == approx([best.fit.c, best.fit.delta, best.local_error])
        assert center == approx(np.ravel(best.tensor()))
        assert np.sort(witnesses, axis=0) == approx(np.sort(best.witnesses(), axis=0))
        case = WorstCase(c, delta, eps, eta)
        t = np.linspace(max(-eps, delta - eta), min(eps, delta + eta), 20001)
        away = np.hypot(t - delta * np.c_[[0, 0.2, 0.9, 1]], case.reach(*case.room(t)))
        assert errors[1:] == approx(away.max(axis=1), rel=1e-6)
        assert max(errors) <= best.global_error * (1 + 1e-12)
