"""One table and one question give one answer, wherever they are asked.

Each seed draws a table and a question, with or without ranges, repeats, blocks, a mixture, a
threshold, limits, an exclusion and a target.
"""

import json
import runpy
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import panel as pn
import pytest
from click.testing import CliRunner
from pandas.testing import assert_frame_equal

import explorer as ex
from explorer.cli import main
from explorer.io.loading import inspect
from explorer.io.reading.options import Options
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Settings
from explorer.ui.state.table import Table, Upload
from explorer.ui.tabs.downloads import AnswerDownloads
from explorer.ui.workbench import Workbench
from tests.ui import reports

FEATURES = ("ranges", "repeats", "blocks", "mixture", "threshold", "limits", "exclusion")
SEEDS = range(10)
SHARES = ["oil", "water", "soap"]
FIGURES = ["estimate", "typical_lower", "typical_upper"]


@dataclass
class Drawn:
    has: set
    rows: pd.DataFrame
    factors: list
    aim: object
    bound: float | None

    @property
    def columns(self):
        return [*self.factors, *["day"] * ("blocks" in self.has)]

    @property
    def arguments(self):
        return {
            "goal": {"score": self.aim} | ({"haze": f"<{self.bound}"} if self.bound else {}),
            "limits": {"score": (0, 200)} if "limits" in self.has else None,
            "exclude": "base=DBU, salt=LiCl" if "exclusion" in self.has else None,
            "blocks": "day" if "blocks" in self.has else None,
        }

    @property
    def flags(self):
        given = self.arguments
        words = ["runs.csv", "--value", "score", "--factors", ",".join(self.columns)]
        words += [x for name, aim in given["goal"].items() for x in ("--goal", f"{name}={aim}")]
        words += ["--limits", "0,200"] * bool(given["limits"])
        return words + [x for n in ("exclude", "blocks") if given[n] for x in (f"--{n}", given[n])]

    @property
    def settings(self):
        given = self.arguments
        return {
            "goal": self.aim,
            "threshold": f"haze < {self.bound}" if self.bound else "",
            "limits": "0, 200" if given["limits"] else "",
            "exclude": given["exclude"] or "",
            "blocks": given["blocks"] or "",
        }


def draw(seed):
    rng = np.random.default_rng(seed)
    has = {name for name in FEATURES if rng.random() < 0.55}
    levels = {"base": ["KOH", "CsF", "DBU", "TEA"], "salt": ["NaCl", "LiCl", "KBr"]}
    if not has & {"ranges", "mixture"}:
        levels["solvent"] = ["DMF", "THF", "MeCN", "EtOH"]
    rows = pd.DataFrame({name: rng.choice(own, 36) for name, own in levels.items()})
    rows = rows if has & {"ranges", "mixture"} else rows.drop_duplicates()
    drive = sum(
        rows[n].map(dict(zip(x, rng.normal(0, 4, 4), strict=False))) for n, x in levels.items()
    )
    if "ranges" in has:
        rows["heat"] = rng.uniform(40, 120, len(rows)).round(1)
        drive = drive + 0.3 * (rows.heat - 80)
    if "mixture" in has:
        rows[SHARES] = (100 * rng.dirichlet([2, 2, 2], len(rows))).round(1)
        rows["soap"] = (100 - rows.oil - rows.water).round(1)
        drive = drive + 0.3 * (rows.oil - 33)
    factors, rows = list(rows), rows.assign(drive=drive)
    rows = pd.concat([rows, rows.head(12 * ("repeats" in has))], ignore_index=True)
    drive, shifts = rows.pop("drive"), 0
    if "blocks" in has:
        rows["day"] = rng.choice([2, 9, 10], len(rows))
        shifts = rows.day.map({2: -3, 9: 0, 10: 4})
    rows["score"] = (80 + drive + shifts + rng.normal(0, 0.7, len(rows))).round(2)
    aim = ["max", "min", 82.5][seed % 3]
    side = -1 if aim == "min" else 1  # so that the threshold stands in the way
    rows["haze"] = (20 + 0.4 * side * drive + rng.normal(0, 0.2, len(rows))).round(2)
    bound = round(float(rows.haze.median()), 1) if "threshold" in has else None
    return Drawn(has, rows, factors, aim, bound)


@pytest.fixture(params=[pytest.param(s, marks=[pytest.mark.slow] * (s > 1)) for s in SEEDS])
def drawn(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (found := draw(request.param)).rows.to_csv("runs.csv", index=False)
    return found


def command(*words):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, shlex.join(map(str, words)) + result.output
    return result.stdout


def same_cells(found, expected):
    found = pd.DataFrame(found)[list(expected)]
    assert_frame_equal(found, expected, check_dtype=False, rtol=1e-7)


def run(lines):
    Path("lines.py").write_text(lines, encoding="utf-8")
    return runpy.run_path("lines.py")["best"]


def opened(drawn):
    """The page's state, after the file is uploaded and the question is typed."""
    upload = Upload("runs.csv", Options("score", drawn.columns), Path("runs.csv").read_bytes())
    runs = inspect(upload.name, upload.content, upload.options, None).runs
    session = Session(Settings())
    session.open(Table.of_file(upload, runs))
    for name, value in drawn.settings.items():
        setattr(session.settings, name, value)
    session.settle()
    return session


def shown(session):
    panes = Workbench(session).part("answers").select(pn.pane.HTML)
    return reports.words(" ".join(str(pane.object or "") for pane in panes))


def test_the_draws_mix_every_pair_of_features():
    draws = [draw(seed).has for seed in SEEDS]
    assert [(a, b) for a in FEATURES for b in FEATURES if not any({a, b} <= x for x in draws)] == []


def test_all_ways_of_asking_agree(drawn):
    seen = ex.load("runs.csv", "score", drawn.columns)
    done = ex.complete(seen, **drawn.arguments)
    verdict, best = done.verdict, done.best_cells(5)[[*drawn.factors, *FIGURES]]
    suggested = done.suggest(3)

    # The answer itself keeps to the question.
    assert len(best) == 5 and all(f"{x} = {best[x][0]}" in verdict for x in ("base", "salt"))
    for table in (best, suggested):
        assert "mixture" not in drawn.has or np.allclose(table[SHARES].sum(axis=1), 100)
        assert "exclusion" not in drawn.has or table.query("base == 'DBU' & salt == 'LiCl'").empty
    if drawn.bound:
        others = {name: drawn.arguments[name] for name in ("exclude", "blocks")}
        haze = ex.complete(ex.load("runs.csv", "haze", drawn.columns), **others)
        assert (haze.predict(best[drawn.factors]).estimate < drawn.bound).all()

    campaign = ex.Campaign(seen, **drawn.arguments)
    campaign.save("campaign.xlsx")
    assert len(campaign.runs) == len(drawn.rows)
    same_cells(campaign.ask(3), suggested)

    answer = json.loads(command("complete", *drawn.flags, "--json"))
    assert (answer["verdict"], answer["question"]) == (verdict, done.question)
    same_cells(answer["best"], best)
    same_cells(json.loads(command("suggest", *drawn.flags, "-n", 3, "--json"))["cells"], suggested)

    session = opened(drawn)
    assert verdict in shown(session)
    lines = AnswerDownloads(session).script(session.whole)

    ex.export(done, "library.html")
    command("export", *drawn.flags, "-o", "command.html")
    command("export", "campaign.xlsx", "-o", "campaign.html")
    pages = [Path(f"{name}.html").read_text("utf-8") for name in ("library", "command", "campaign")]
    pages.append(reports.of_page(session))
    for page in pages:
        assert verdict in reports.section(page, "verdict")
        assert reports.section(page, "best") == reports.section(pages[0], "best")

    session.take(session.start_campaign()())
    session.settle()
    assert verdict in shown(session)

    scripts = [reports.python_lines(page).partition("\n\n# The")[0] for page in pages]
    others = [campaign.completion("score"), ex.Campaign.open("campaign.xlsx").completion("score")]
    for other in (*others, *map(run, scripts), run(lines)):
        assert other.verdict == verdict
        same_cells(other.best_cells(5), best)
