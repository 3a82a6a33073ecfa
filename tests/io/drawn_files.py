"""A table, and the bytes that people's programs make of it."""

import csv
import io

import numpy as np
import pandas as pd
from hypothesis import strategies as st

WORDS = {
    "utf-8": "oak ash elm fir yew lime Öl 白菜 a,b café",
    "utf-16": "oak ash elm fir yew lime Öl 白菜 a;b café",
    "cp1252": "chêne frêne orme épicéa if tilleul hêtre érable pin saule",
    "gbk": "白菜 萝卜 黄瓜 番茄 土豆 玉米 小麦 水稻 大豆 花生",
    "cp932": "りんご みかん 東京 大阪 京都 トマト 小麦 大豆 北海道 九州",
    "cp949": "사과 배추 서울 부산 대구 감자 보리 인천 광주 대전",
}
LAYOUTS = ("long", "units", "pivot", "deep", "margins", "r", "stacked", "beside", "summaries")


def _matrix(table, rows, columns, **options):
    return table.pivot_table("yield", rows, columns, sort=False, **options).round(3)


def _rows(frame, **options):
    return list(csv.reader(io.StringIO(frame.to_csv(**options))))


def laid_out(table, layout):
    """The rows of a sheet. The table's factors are soil, crop and site."""
    if layout in ("long", "units"):
        head, *body = _rows(table, index=False)
        return [head, *[["kind", "name", "place", "tonnes a hectare"]] * (layout == "units"), *body]
    if layout in ("pivot", "deep"):
        return _rows(
            _matrix(
                table,
                *((["soil", "crop"], "site") if layout == "pivot" else ("soil", ["crop", "site"])),
            )
        )
    blocks = [
        [[soil], *_rows(_matrix(part, "crop", "site"))]
        for soil, part in table.groupby("soil", sort=False)
    ]
    if layout == "stacked":
        return [row for block in blocks for row in [*block, []]]
    head, *body = blocks[0][1:]
    if layout == "beside":
        padded = [[row + [""] * (len(head) + 1 - len(row)) for row in block] for block in blocks]
        return [[x for row in rows for x in row] for rows in zip(*padded, strict=True)]
    if layout == "margins":
        return _rows(_matrix(table, "crop", "site", margins=True))
    if layout == "r":
        return [head[1:], *body]
    means = _matrix(table, "crop", "site").mean().round(2).astype(str)
    return [head, *body, [], ["Mean", *means], ["Table 1", *means], [], ["Source: our own trial"]]


@st.composite
def files(draw):
    """The bytes of a file, and each cell's labels with its value."""
    encoding, layout = draw(st.sampled_from(list(WORDS))), draw(st.sampled_from(LAYOUTS))
    words, rng = (
        draw(st.permutations(WORDS[encoding].split())),
        np.random.default_rng(draw(st.integers(0, 999))),
    )
    soils = words[: 1 if layout in ("margins", "r", "summaries") else draw(st.integers(2, 3))]
    sites = draw(st.sampled_from([["north", "south", "east"], ["2019", "2020", "2021", "2022"]]))
    index = pd.MultiIndex.from_product([soils, words[3 : draw(st.integers(6, 10))], sites])
    table = index.to_frame(index=False, name=["soil", "crop", "site"])
    table["yield"] = (rng.integers(200, 900, len(table)) + 0.5) / 10
    rows = [["Harvest of the trial"], []] * draw(st.booleans()) + laid_out(table, layout)
    delimiter = draw(st.sampled_from(",;\t|"))
    if delimiter == ";":
        rows = [[x.replace(".", ",") for x in row] for row in rows]
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    dialect = {
        "delimiter": delimiter,
        "quoting": quoting,
        "lineterminator": draw(st.sampled_from(["\n", "\r\n"])),
    }
    csv.writer(out := io.StringIO(), **dialect).writerows(rows)
    cells = {frozenset(labels[len(soils) == 1 :]): value for *labels, value in table.values}
    return out.getvalue().encode(encoding), cells
