"""A drawn table comes back from any layout, doubts are named, and length changes nothing."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer as ex
from explorer.io.loading import inspect
from explorer.io.reading import formats
from explorer.io.reading.encodings import as_utf8
from explorer.io.reading.options import Options
from explorer.io.reading.raw_table import Column
from explorer.text.labels import label_text
from tests.io.drawn_files import files
from tests.io.test_ordinary_files import FOLDER


@given(files())
@settings(max_examples=60)
def test_a_drawn_table_comes_back(drawn):
    found = inspect("drawn.csv", drawn[0], Options(), None)
    assert found.problem == ""
    rows = found.runs.means().to_pandas().values
    assert {frozenset(map(label_text, labels)): x for *labels, x in rows} == pytest.approx(drawn[1])


@pytest.mark.parametrize(
    ("name", "words", "shape"),
    [
        ("stacked-plates.csv", "block=1, or --block 1", (8, 12)),
        ("covariate.csv", "--factors diet,sex,start_weight_kg", (3, 2, None)),
    ],
)
def test_a_close_reading_is_offered_with_the_options_that_select_it(name, words, shape):
    (other,) = inspect(name, (FOLDER / name).read_bytes(), Options(), None).alternatives
    assert other.note in ex.load(FOLDER / name).notes
    assert words in other.note
    assert ex.load(FOLDER / name, **other.changes).shape[:2] == shape[:2]
    assert len(ex.load(FOLDER / name, **other.changes).shape) == len(shape)


def test_of_unlike_tables_the_largest_is_read_and_the_rest_is_counted(tmp_path):
    text = "k,v\na,1\nb,2\nc,4\n\nsite,year,mass\n" + "".join(
        f"{s},{y},{y % 7}.5\n" for s in "xyz" for y in (2020, 2021)
    )
    (path := tmp_path / "two.csv").write_text(text)
    seen = ex.load(path)
    assert seen.factors == ["site", "year"]
    assert "rows 1, 2, 3, 4" in seen.notes[0]
    assert ex.load(path, block=1).values.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "RData"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(99), "SAS"),
    ],
    ids=["R", "SAS"],
)
def test_other_packages_files_are_named(content, words):
    assert words in inspect("table", content, Options(), None).problem


def long_lines():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "site": rng.choice(["a b", "c", "d,e"], 9000),
            "dose": rng.integers(1, 40, 9000),
            "rep": np.arange(9000) // 90,
        }
    )
    return [
        "Title",
        "",
        *table.assign(y=rng.normal(size=9000).round(5)).to_csv(index=False).splitlines(),
    ]


@pytest.mark.parametrize("row", [5000, 9002])
@pytest.mark.parametrize(
    "odd",
    [
        "c,3,4,0.5",
        "new,3,4,NA",
        "c,3,4,high",
        "c,3,4,1,5",
        "",
        "site,dose,rep,y",
        "C ,3,4,inf",
        "Source: our own",
    ],
)
def test_a_long_file_is_read_as_a_short_one_is(row, odd, monkeypatch):
    lines = long_lines()
    lines[row] = odd
    content, large, used = "\n".join(lines).encode(), formats.read_large, []
    monkeypatch.setattr(formats, "read_large", lambda *a: used.append(large(*a)) or used[-1])
    quick = inspect("long.csv", content, Options(), None)
    monkeypatch.setattr(formats, "read_large", lambda *a: None)
    slow = inspect("long.csv", content, Options(), None)
    assert quick.problem == slow.problem
    if odd in ("c,3,4,0.5", "new,3,4,NA"):
        assert used[0] is not None
    if slow.runs is not None:
        assert quick.runs.notes == slow.runs.notes
        pd.testing.assert_frame_equal(
            quick.runs.means().to_pandas(), slow.runs.means().to_pandas(), check_exact=True
        )


def test_entries_are_read_alike_among_few_and_among_many():
    rng = np.random.default_rng(0)
    parts = [*"0112.,-+ −$%()e±１'?", "000", "d+2", "N/A"]
    texts = ["".join(rng.choice(parts, rng.integers(6))) for _ in range(6000)]

    def read(entries):
        column = Column.of("", entries)
        found = (column.numbers("."), column.numbers(","), column.is_blank, column.is_marker())
        return np.stack(found, axis=1)[column.codes]

    few = np.concatenate([read(texts[at : at + 300]) for at in range(0, len(texts), 300)])
    np.testing.assert_array_equal(few, read(texts))


@given(st.lists(st.sampled_from(["a,1", "é", "\n", "\r\n", "\r", "\ufeff", "\x1a"])))
def test_utf8_is_the_same_text_whether_named_or_found(parts):
    content = "".join(parts).encode()
    assert as_utf8(content, None) == as_utf8(content, "utf-8")


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_file_of_several_pieces_keeps_every_line(end):
    lines = [f"Zürich {i % 7},{i}" + " " * 80 for i in range(100_000)]
    assert as_utf8(end.join(lines).encode("utf-8-sig"), None) == ("\n".join(lines).encode(), [])


def test_a_constant_response_is_not_passed_over_for_a_setting():
    settings = np.random.default_rng(0).uniform(1, 9, (60, 3)).round(3)
    runs = pd.DataFrame(settings, columns=["a", "b", "c"]).assign(**{"yield": 12.1})
    assert list(ex.load(runs).factors) == ["a", "b", "c"]
