import re
import runpy
from pathlib import Path

import pytest

import explorer as ex

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path):
    text = page.read_text()
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        (tmp_path / "example.py").write_text(example)
        runpy.run_path(tmp_path / "example.py")
    for target, section in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text):
        assert (page.parent / target).exists()
        if section:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert section in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_public_name_is_documented_and_every_named_test_exists():
    manual, paper = ((ROOT / "docs" / name).read_text() for name in ("python.md", "paper.md"))
    assert [name for name in ex.__all__ if name not in manual] == []
    assert [name for name in ex.theory.__all__ if f"`{name}" not in paper] == []
    tests = "".join(file.read_text() for file in (ROOT / "tests/theory").glob("*.py"))
    assert [
        name for name in re.findall(r"`(test_\w+)`", paper) if f"def {name}(" not in tests
    ] == []
