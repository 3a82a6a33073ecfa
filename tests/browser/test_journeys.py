"""What researchers come for, from the upload to the answer."""

import re

import openpyxl
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import explorer as ex
from explorer.text.numbers import number
from tests.browser import made_tables
from tests.browser.driving import choose, expect_plot, fetch, open_tab, type_in, upload, use_table


def read_sheet(path):
    return pd.read_excel(path, engine="calamine")


def on_first_screen(part):
    box = part.bounding_box()
    return box["y"] + box["height"] <= 900 and box["x"] + box["width"] <= 1440


@pytest.mark.parametrize(("count", "long"), [(25, False), (120, False), (120, True)])
def test_chemistry(dashboard, visit, tmp_path, count, long):
    whole = made_tables.reaction_screen()
    if long:
        whole.iloc[:, :3] = whole.iloc[:, :3].map(
            lambda name: f"{name}, <b>dry</b> ".ljust(60, "x")
        )
    whole.sample(count, random_state=0).to_csv(path := tmp_path / "runs.csv", index=False)
    page, done = visit(dashboard), ex.complete(path)
    use_table(page, path)
    trust = page.get_by_text(f"yield are usually off by about {number(done.held_out_rmse, 3)},")
    factor, row = page.locator(".shares > span").first, page.locator(".best tbody tr").first
    expect(factor).to_have_text(done.sobol["total"].idxmax())
    ligand = done.best_cells(1).iloc[0, 1]
    expect(row.get_by_title(ligand) if long else row.get_by_text(ligand)).to_be_visible()
    assert all(map(on_first_screen, (trust, factor, row.locator("td").first)))
    expect(page.locator(".numbers")).to_have_count(0)

    batch = read_sheet(fetch(page, "Download the list", tmp_path)).drop(columns="yield")
    results = batch.merge(whole)
    assert len(results) == 5
    results.to_excel(tmp_path / "results.xlsx", index=False)
    upload(page, "Add the new results", tmp_path / "results.xlsx")
    expect(page.locator(".notice:visible").first).to_contain_text("Added 5 results")
    report = fetch(page, "Download a report", tmp_path).read_text()
    assert 0 < report.index("Which factors matter") < report.index("s worst case")


def test_a_variety_trial(dashboard, visit, tmp_path):
    made_tables.variety_trial().to_csv(path := tmp_path / "trial.txt", sep="\t", index=False)
    use_table(page := visit(dashboard), path)
    done = ex.complete(path)
    names = pd.read_csv(path, sep="\t").groupby("gen")["gen_name"].unique().map("/".join)
    factor, expected = "gen", done.differences("gen", 241).estimate.sort_values(ascending=False)
    expected.index = [f"{names[code]} ({code})" for code in expected.index]
    expect(rows := page.locator(".long tbody tr:visible")).to_have_count(len(expected))
    choose(page, "Compared with", "Manchuria (241)")
    expect(page.get_by_role("button", name="difference from Manchuria")).to_be_visible()
    assert rows.locator("td:first-child").all_inner_texts() == list(expected.index)
    page.get_by_role("button", name=re.compile("^gen")).click()
    expect(rows.first).to_contain_text(min(expected.index, key=str.casefold))
    page.get_by_label(f"Search {factor}").fill("trebi")
    expect(rows).to_have_count(sum("trebi" in name.casefold() for name in expected.index))
    figure = fetch(page, "Figure as SVG", tmp_path).read_text()
    assert all(f">{name.replace('&', '&amp;')}<" in figure for name in expected.index)
    image = Image.open(fetch(page, "Figure as PNG", tmp_path))
    assert (round(image.info["dpi"][0]), image.width > 2000) == (300, True)

    again = read_sheet(fetch(page, "Download the list", tmp_path))
    assert set(again["gen"]) == set(done.contenders("gen"))
    assert again[["site", "year"]].isna().all(axis=None)
    expect(page.locator(".verdict")).to_have_text(done.verdict_for(factor="gen", check=241))
    titles = [text.strip() for text in page.locator("h2:visible").all_inner_texts()]
    assert titles.index("Which level is best") < titles.index("Which factors matter")
    assert "What to measure next" not in titles

    open_tab(page, "Design")
    choose(page, "Choose levels of", "year")
    choose(page, "Only", "1941")
    expect(page.get_by_text("year: only '1941'")).to_be_visible()
    assert set(pd.read_csv(fetch(page, "Download the list", tmp_path))["year"]) == {1941}


def test_two_responses_of_a_complete_table(dashboard, visit, tmp_path):
    (table := made_tables.buildings()).to_excel(path := tmp_path / "buildings.xlsx", index=False)
    use_table(page := visit(dashboard), path)
    for name in ("Y2", "Y1"):
        choose(page, "Response", name)
        expect(page.get_by_role("heading", name=f"The highest {name}")).to_be_visible(
            timeout=90_000
        )
        choose(page, "Look for", "the lowest")
        expect(page.get_by_role("heading", name=f"The lowest {name}")).to_be_visible(timeout=90_000)
        least = number(table[name].min(), 5)
        expect(page.get_by_text(f"The lowest that you measured is {least}.")).to_be_visible()
        assert float(page.locator(".best td").first.inner_text()) == pytest.approx(
            table[name].min(), abs=0.1
        )
    front = {
        (a, b)
        for a, b in table[["Y1", "Y2"]].values
        if not table.eval(f"Y1 <= {a} & Y2 <= {b} & Y1 + Y2 < {a + b}").any()
    }
    expect(page.get_by_text("For low Y1 and low Y2")).to_be_visible()
    found = read_sheet(fetch(page, "Download the trade-offs", tmp_path))
    assert set(map(tuple, found[["Y1", "Y2"]].values)) == front
    completed = fetch(page, "Download the table", tmp_path)
    assert pd.read_csv(completed)["measured"].count() == 768
    open_tab(page, "Overview")
    expect(page.get_by_text("What if 538 of 768 cells had been measured?")).to_be_visible()
    upload(page, "Open or drop your file", completed)
    expect(page.get_by_text("Took its measured values")).to_be_visible()


def test_an_upload_outlives_the_page_and_stays_with_its_browser(dashboard, visit, tmp_path):
    ex.sample(ex.load_sample("barley"), count=50).to_pandas().to_csv(
        path := tmp_path / "mine.csv", index=False
    )
    page = visit(dashboard)
    use_table(page, path)
    choose(page, "Look for", "the lowest")
    page.wait_for_url("**goal=min*")
    expect(page.get_by_text("for this browser alone, until 12 hours")).to_be_visible()
    other = visit(page.url)
    expect(other.locator(".notice").first).to_contain_text("links do not hold")
    drop = "() => window.sockets.forEach(socket => socket.close())"
    page.add_init_script("""window.sockets = []
        window.WebSocket = class extends WebSocket {
          constructor(...given) { super(...given); sockets.push(this) } }""")
    for leave in (
        page.reload,
        page.get_by_role("link", name="ANOVA Explorer").click,
        lambda: page.evaluate(drop),
    ):
        with page.expect_navigation():
            leave()
        expect(page.get_by_role("heading", name="The lowest yield")).to_be_visible()
    page.get_by_role("button", name="Forget my data").click()
    page.get_by_role("button", name="Yes, forget").click()
    expect_plot(page, "Energy per order")
    page.goto(dashboard)
    expect(page.locator(".sentence")).to_contain_text("From 1,968 of 6,561 cells")


def test_a_campaign_from_typed_levels_to_next_week(dashboard, visit, tmp_path):
    page = visit(f"{dashboard}/?tab=campaign", ready="textarea")
    page.get_by_label("Factors and their levels").fill(
        "base: KOH, <i>CsF, =A1\nheat: 20, 60, 90, 120"
    )
    type_in(page, "Response", "yield")
    page.get_by_role("button", name="Start the campaign").click()
    page.get_by_role("button", name="Get a batch").click()
    page.get_by_label("yield of run 1").click()
    for result in ("12", "55.5", "failed", "40"):
        page.keyboard.type(result)
        page.keyboard.press("Enter")
    expect(page.locator(".sentence")).to_contain_text("3 runs done, 1 under way, 1 failed")
    type_in(page, "yield of run 5", "lots")
    expect(page.locator(".error")).to_contain_text("Run 5: 'lots' is no result")
    expect_plot(page, "The best yield so far")
    book = openpyxl.load_workbook(path := fetch(page, "Download the workbook", tmp_path))
    book["runs"]["C6"], book["runs"]["K1"] = 70, "my own"
    book.save(path)

    later = visit(f"{dashboard}/?tab=campaign", ready="textarea")
    upload(later, "Open a campaign's workbook", path)
    later.get_by_role("button", name="Get a batch").click()
    expect(later.locator(".sentence")).to_contain_text(
        "4 runs done, 5 under way, 1 failed. The best yield so far is 70."
    )
    later.reload()
    path = fetch(later, "Download the workbook", tmp_path)
    assert len(ex.Campaign.open(path).runs) == 10
    assert openpyxl.load_workbook(path)["runs"]["K1"].value == "my own"


def test_one_step_leads_from_a_table_to_a_campaign(dashboard, visit, tmp_path):
    runs = made_tables.reaction_screen().sample(30, random_state=0)
    runs.to_csv(path := tmp_path / "mine.csv", index=False)
    use_table(page := visit(dashboard), path)
    page.get_by_role("button", name="Go on as a campaign").click()
    expect(page.get_by_text("30 runs done, 5 under way")).to_be_visible()
