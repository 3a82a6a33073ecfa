"""Notebooks, links and served entry points of a release keep working."""

import panel as pn

import explorer as ex
from tests.release import app, library
from tests.release.breaks import breaks
from tests.release.records import each


@each("settings")
def test_a_setting_keeps_its_default_and_takes_the_old_values(release, name, old):
    assert breaks({name: old}, app.settings(), "Explorer") == []


@each("parts")
def test_every_part_can_be_shown(release, name, old):
    explorer = ex.Explorer(library.examples()["Observations"], order=1)
    shown = pn.viewable.Viewable | pn.viewable.Viewer
    assert [part for part in old if not isinstance(explorer.part(part), shown)] == []


@each("links")
def test_a_link_opens_the_same_settings(release, name, old):
    assert breaks(old, app.open_link(name), f"?{name}") == []


@each("routes")
def test_an_entry_point_serves_a_page(release, name, old):
    assert app.serves(old)
