"""Other builds of LAPACK, threads that several parties limit, and cores that are rationed."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import explorer as ex
from explorer.core.linalg import lapack
from explorer.core.parallel import one_thread, usable_cores


def threads():
    return {x["num_threads"] for x in threadpool_info() if "scipy_openblas" in x["prefix"]}


with_wheels = pytest.mark.skipif(not threads(), reason="numpy and scipy bring no OpenBLAS here")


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
    with threadpool_limits(2):
        before, blocks = threads(), [ExitStack(), ExitStack()]
        for block, whose in zip(blocks, order, strict=True):
            block.enter_context(one_thread(whose))
        assert threads() <= {1}
        for block in blocks:
            block.close()
        assert threads() == before


@with_wheels
def test_one_thread_sets_the_limit_and_another_lifts_it():
    with threadpool_limits(2), ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        block = ExitStack()
        first.submit(block.enter_context, one_thread("all")).result()
        assert threads() == {1}
        second.submit(block.close).result()
        assert threads() == {2}


@with_wheels
def test_the_users_own_limits_work_after_ours_and_outlast_them():
    with threadpool_limits(2):
        pass  # leaves the limits to whichever thread sets them next
    with ThreadPoolExecutor(1) as worker, ExitStack() as usual:
        usual.callback(threadpool_limits(None).restore_original_limits)
        block = ExitStack()
        worker.submit(block.enter_context, one_thread("all")).result()
        with threadpool_limits(3):
            assert threads() == {3}
            worker.submit(block.close).result()
            assert threads() == {3}


@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("", {}, 6),
        ("0::/", {"cpu.max": "max 100000"}, 6),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "1000 100000"}, 1),
        ("0::/", {"cpu.max": "3200000 100000"}, 6),
        ("0::/job/step", {"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("2:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("2:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 6),
    ],
)
def test_the_usable_cores_are_the_least_of_affinity_and_quota(
    group, files, cores, tmp_path, monkeypatch
):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    monkeypatch.delattr(os, "process_cpu_count", raising=False)
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": group}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores
