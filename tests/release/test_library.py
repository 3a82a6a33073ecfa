"""Programs that import a release keep working."""

from tests.release import calls, library
from tests.release.breaks import breaks
from tests.release.records import each


@each("names")
def test_a_name_is_still_exported(release, name, old):
    assert name in library.public_names()
    assert breaks(old, library.definition(name), name) == []


@each("signatures")
def test_a_signature_takes_the_old_calls(release, name, old):
    assert breaks(old, library.signature(library.find(name)), name) == []


@each("attributes")
def test_an_instance_keeps_its_attributes(release, name, old):
    assert breaks(old, library.attributes(library.examples()[name]), name) == []


@each("calls")
def test_a_call_gives_the_same_form(release, name, old):
    assert breaks(old["gives"], calls.call(name, old["with"]), name) == []


@each("plots")
def test_every_plot_is_drawn(release, name, old):
    assert [plot for plot in old if not calls.draws(name, plot)] == []
