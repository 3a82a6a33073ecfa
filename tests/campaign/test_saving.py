"""No save removes the only copy of what a person typed."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from openpyxl.comments import Comment

import explorer as ex
from explorer.ui.state.steps import of_campaign, of_workbook, replacing
from tests.campaign.typing_in import LEVELS, begun, edit, go_on, put, workbook


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def comment(book):
    book["runs"]["A2"].comment = Comment("cloudy", "me")


@pytest.mark.parametrize(
    "change",
    [
        put(E2="n.d."),
        put(E2="failed"),
        put(L3="smells"),
        put(L3="=B3*2"),
        put(about_B2=2),
        put(levels_B5=120),
        put(exclusions_A2="KOH"),
        lambda book: book.create_sheet("mine").append(["lot 7"]),
        lambda book: setattr(book["goals"], "title", "aims"),
        comment,
    ],
)
@pytest.mark.parametrize("gone_on", [False, True])
def test_a_script_that_is_run_again_replaces_nothing_typed(change, gone_on, tmp_path):
    begun().save(path := tmp_path / "c.xlsx")
    edit(path, change)
    if gone_on:
        try:
            go_on(path)
        except ex.InputError:
            assert names(tmp_path) == ["c.xlsx"]
    (link := tmp_path / "link.xlsx").symlink_to(path)
    typed, before = path.read_bytes(), names(tmp_path)
    for target in (path, link):
        with pytest.raises(ex.InputError, match="another name"):
            begun().save(target)
    assert (path.read_bytes(), names(tmp_path)) == (typed, before)


@pytest.mark.parametrize("content", [b"my notes", b"PK\x03\x04 cut short", None])
def test_a_file_that_is_no_campaign_stays(content, tmp_path):
    openpyxl.Workbook().save(path := tmp_path / "c.xlsx")
    path.write_bytes(content := content or path.read_bytes())
    with pytest.raises(ex.InputError, match="not replaced"):
        begun().save(path)
    assert path.read_bytes() == content


def test_a_script_may_replace_its_own_output_and_an_empty_file(tmp_path):
    (path := tmp_path / "c.xlsx").touch()
    for seed in range(4):
        begun(seed=seed).save(path)
    assert names(tmp_path) == ["c.before.xlsx", "c.xlsx"]
    assert ex.Campaign.open(path).runs.equals(begun(seed=3).runs)


def test_a_script_may_replace_its_copy_of_an_edited_workbook(tmp_path):
    path = workbook(tmp_path, put(L2="note"))
    for count in (2, 3):
        campaign = ex.Campaign.open(path)
        campaign.ask(count)
        campaign.save(tmp_path / "copy.xlsx")
    assert len(ex.Campaign.open(tmp_path / "copy.xlsx").runs) == 11


def test_a_repeat_with_the_same_result_is_a_result_too(tmp_path):
    once, twice = begun(), begun()
    for campaign in (once, twice, twice):
        campaign.tell(once.runs[:1].assign(**{"yield": 5}))
    twice.save(path := tmp_path / "c.xlsx")
    with pytest.raises(ex.InputError, match="holds results"):
        once.save(path)


def test_a_version_before_stays_while_it_holds_the_only_copy(tmp_path):
    go_on(path := workbook(tmp_path, put(L2="from the old bottle")))
    go_on(edit(path, put(L3="more")))
    assert names(tmp_path) == ["screen.before.xlsx", "screen.xlsx"]
    kept = (tmp_path / "screen.before.xlsx").read_bytes()
    edit(path, put(L2=None))
    for _ in range(3):
        go_on(path)
    assert (tmp_path / "screen.before.xlsx").read_bytes() == kept
    assert names(tmp_path) == ["screen.before-2.xlsx", "screen.before.xlsx", "screen.xlsx"]


def test_another_file_under_the_name_of_the_copy_stays(tmp_path):
    (other := tmp_path / "screen.before.xlsx").write_text("mine")
    go_on(workbook(tmp_path))
    assert other.read_text() == "mine"


def test_a_result_never_replaces_a_campaign(tmp_path):
    begun().save(path := tmp_path / "c.xlsx")
    old = Path(__file__).parents[1] / "release" / "6193ebf" / "campaign.xlsx"
    for target in (path, shutil.copy(old, tmp_path)):
        with pytest.raises(ex.InputError, match="not replaced"):
            ex.fit([[1, 2], [3, 4]], 1).recover().save(target)


def test_the_page_warns_of_the_results_that_another_campaign_lacks(tmp_path):
    opened = of_workbook("screen.xlsx", workbook(tmp_path).read_bytes())
    fresh = replacing(opened, of_campaign(ex.Campaign(LEVELS, {"yield": "max"})._state))
    assert "lacks 4 results" in fresh.notes[0]
