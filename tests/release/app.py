"""The app's settings, links and entry points."""

import asyncio
import gc
import runpy
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, urlencode

import param
from bokeh.document import Document
from panel.io.state import set_curdoc

import explorer as ex
from explorer.ui.server import page

APPS = Path(ex.__file__).resolve().parents[1] / "apps"
_TYPED = {
    **{"dataset": "random", "d": 3, "n": 4, "a": "1, 2", "energy": "9, 4, 1", "rate": 0.75},
    **{"count": 50, "noise": 0.02, "seed": 7, "order": 1, "eps": 2.5, "eta": 1e-05},
    **{
        "eps_multiple": 1.5,
        "eta_multiple": 2.0,
        "lesson": 3,
        "response": "value",
        "limits": "0,",
        "exclude": "x1=0, x2=0",
        "blocks": "x3",
        "threshold": "value < 2",
        "conditions": "x2",
        "factor": "x1",
        "check": "1",
    },
}


def _parameters():
    return {n: ex.Explorer.param[n] for n in ex.Explorer.param if n != "name" and n[0] != "_"}


def settings():
    found = {}
    for name, parameter in _parameters().items():
        found[name] = {"default": parameter.default}
        if isinstance(parameter, param.Selector):
            found[name]["choices"] = sorted(parameter.objects)
        if isinstance(parameter, param.Number):
            ends = zip(parameter.bounds or (None, None), parameter.inclusive_bounds, strict=True)
            found[name]["(range)"] = [None if end is None else [end, own] for end, own in ends]
    return found


def queries():
    """Links that between them hold every setting and every choice."""
    choices = {n: about["choices"] for n, about in settings().items() if "choices" in about}
    if missing := set(settings()) - set(choices) - set(_TYPED):
        raise LookupError(f"Give {sorted(missing)} a value in _TYPED.")
    links = [
        {name: values[i % len(values)] for name, values in choices.items()}
        for i in range(max(map(len, choices.values())))
    ]
    return list(map(urlencode, [*links, _TYPED, {"order": "auto", "theme": "dark"}]))


@contextmanager
def _visit(query=""):
    """The document of one browser tab. It needs a running event loop."""
    arguments = {name: [v.encode() for v in values] for name, values in parse_qs(query).items()}
    request = SimpleNamespace(arguments=arguments, cookies={}, headers={}, uri=f"/?{query}")
    document = Document()
    context = SimpleNamespace(id="visit", request=request, server_context=None, _document=document)
    document._session_context = lambda: context  # Bokeh has no public way to set it
    try:
        with set_curdoc(document):
            yield document
    finally:
        document.clear()  # as Bokeh does before it calls them
        for callback in list(document.session_destroyed_callbacks):
            callback(context)


def _explorers():
    """Whatever holds the settings of a page."""
    owner = next(kind for kind in ex.Explorer.__mro__ if "eps_multiple" in vars(kind))
    return [item for item in gc.get_referrers(owner, ex.Explorer) if issubclass(type(item), owner)]


def open_link(query):
    """Every setting of the page that a link opens, since a link leaves the usual ones out."""

    async def visit():
        with _visit(query):
            before = _explorers()
            page()
            (opened,) = (app for app in _explorers() if not any(app is old for old in before))
            return {name: getattr(opened, name) for name in _parameters()}

    return asyncio.run(visit())


def routes():
    return {f"/{path.stem}": path.name for path in sorted(APPS.glob("*.py"))}


def serves(file):
    """Whether an entry point puts something on the page, as `panel serve` runs it."""

    async def visit():
        with _visit() as document:
            runpy.run_path(str(APPS / file), run_name="bokeh_app")
            return bool(document.roots)

    return asyncio.run(visit())
