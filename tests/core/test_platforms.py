"""Other builds of LAPACK, and threads that several parties limit."""

from contextlib import ExitStack

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import explorer as ex
from explorer.core.linalg import lapack
from explorer.core.linalg.threads import one_thread


def test_a_signature_with_other_integers_is_not_called_directly():
    assert lapack.takes_c_ints("void (char *, int *, __pyx_t_5scipy_6linalg_13cython_lapack_d *)")
    for kind in ("int64_t", "long", "__pyx_t_5scipy_6linalg_13cython_lapack_blas_int"):
        assert not lapack.takes_c_ints(f"void (char *, {kind} *, double *)")


def test_scipys_wrappers_give_the_same_results(monkeypatch):
    def results():
        seen = ex.sample(ex.load_sample("barley"), 0.7)
        models = ex.fit(seen, 2).recover(), ex.complete(seen)
        return [model.to_pandas()[["estimate", "typical_upper"]] for model in models]

    usual = results()
    monkeypatch.setattr(lapack, "direct", lambda: False)
    monkeypatch.delattr(lapack, "_call")
    np.testing.assert_allclose(results(), usual, rtol=1e-6)


@pytest.mark.parametrize("order", [("scipy", "all"), ("all", "scipy")])
def test_overlapping_limits_leave_the_threads_as_they_were(order):
    def threads():
        return {x["num_threads"] for x in threadpool_info() if "scipy_openblas" in x["prefix"]}

    with threadpool_limits(2):
        before, blocks = threads(), [ExitStack(), ExitStack()]
        for block, whose in zip(blocks, order, strict=True):
            block.enter_context(one_thread(whose))
        assert threads() <= {1}
        for block in blocks:
            block.close()
        assert threads() == before
