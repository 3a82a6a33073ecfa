"""Tables and results go to other processes, and do not grow with use."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.core.caching import cached_property
from tests.fitting import means, model_of

WHOLE = ex.sobol_g(d=3, n=4)
RULE = [{"x1": 0, "x2": 1}]
MODELS = {
    "auto": ex.complete,
    "weighted": ex.fit_weighted,
    "order": lambda seen: ex.fit(seen, 1).recover(),
    "exclude": lambda seen: ex.complete(seen, exclude=RULE),
    "only": lambda seen: ex.complete(seen, only=np.argwhere(WHOLE < 2)),
}


def again(thing):
    return pickle.loads(pickle.dumps(thing))  # noqa: S301 (its own bytes)


@pytest.mark.parametrize("name", MODELS)
def test_a_used_result_and_its_table_come_back_the_same(name):
    seen = ex.sample(WHOLE, 0.6)
    size, result = len(pickle.dumps(seen)), MODELS[name](seen)
    questions = (
        lambda r: r.to_pandas(),
        lambda r: r.best_cells(3, exclude=RULE),
        lambda r: r.suggest(2, exclude=RULE),
        lambda r: getattr(r, "sobol", pd.DataFrame()),
    )
    answers = [ask(result) for ask in questions]
    other = again(result)
    for ask, answer in zip(questions, answers, strict=True):
        pd.testing.assert_frame_equal(ask(other), answer)
    assert len(pickle.dumps(seen)) == size
    pd.testing.assert_frame_equal(again(seen).to_pandas(), seen.to_pandas())
    assert not again(seen).values.flags.writeable


@pytest.mark.parametrize("make", [ex.Formula.sobol_g, ex.Formula.ishigami, ex.Formula.friedman])
def test_a_formula_comes_back_the_same(make):
    np.testing.assert_array_equal(again(make(n=2)), make(n=2))


def test_a_copy_computes_its_properties_anew_but_keeps_assigned_ones():
    class Fit:
        @cached_property
        def tensor(self):
            return object()

    computed, assigned = Fit(), Fit()
    assigned.tensor, first = "solved", computed.tensor
    assert computed.tensor is first is not copy.copy(computed).tensor
    assert copy.copy(assigned).tensor == "solved"


def test_a_table_keeps_nothing_of_an_exclusion():
    seen = ex.sample(WHOLE, 0.6)
    region = weakref.ref(model_of(ex.complete(seen, exclude=RULE)).region)
    gc.collect()
    assert region() is None


def test_a_table_remembers_its_latest_results_only():
    seen = means(ex.sample(WHOLE, 0.6))
    results = [weakref.ref(seen.once(seed, lambda: np.zeros(1))) for seed in range(200)]
    assert (results[0](), seen.once(199, list) is results[-1]()) == (None, True)
