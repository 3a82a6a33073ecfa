"""A table that the library gives is read back as it was."""

import numpy as np
import pandas as pd
import pytest

import explorer as ex


@pytest.mark.parametrize("name", ["heating", "cooling", "barley", "il2"])
@pytest.mark.parametrize("count", [30, 100])
def test_a_sample_saved_by_pandas(name, count, tmp_path):
    seen = ex.sample(ex.load_sample(name), count=count)
    seen.to_pandas().to_csv(path := tmp_path / "runs.csv", index=False)
    np.testing.assert_allclose(np.sort(ex.load(path).values), np.sort(seen.values))


@pytest.mark.parametrize("mark", [" | ", "|", "; ", ";"])
def test_another_delimiter_in_every_label(mark, tmp_path):
    rows = [(f"a{i}{mark}b{i}", j, i + j / 7) for i in range(5) for j in range(4)]
    table = pd.DataFrame(rows, columns=["mix", "dose", "yield"])
    table.to_csv(path := tmp_path / "runs.csv", index=False)
    pd.testing.assert_frame_equal(
        ex.load(path).to_pandas(), table, check_dtype=False, check_categorical=False
    )
