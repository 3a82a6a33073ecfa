"""Every public function, constructor and method tells its arguments and result, with an example."""

import doctest
import inspect
import re

import numpy as np
import pytest

import explorer as ex
from tests.release import library


def public():
    for name in library.public_names():
        found = library.find(name)
        if inspect.isfunction(found):
            yield name, found
        elif inspect.isclass(found) and not issubclass(found, Exception):
            if "__init__" in vars(found):
                yield name, found
            for member in library.members(found.__new__(found)):
                if inspect.isfunction(f := getattr(found, member)) or inspect.ismethod(f):
                    yield f"{name}.{member}", f


ITEMS = dict(public())


@pytest.mark.parametrize("name", ITEMS)
def test_it_is_described_and_its_example_runs(name, tmp_path, monkeypatch):
    text, signature = inspect.getdoc(ITEMS[name]), inspect.signature(ITEMS[name])
    arguments = [argument for argument in signature.parameters if argument != "self"]
    assert [a for a in arguments if not re.search(rf"^    {a}: ", text, re.MULTILINE)] == []
    assert ("Returns:" in text) == (signature.return_annotation is not None)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"ex": ex, "np": np}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert result.attempted
    assert not result.failed
