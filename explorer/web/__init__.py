"""The code that runs in the browser: plain ES modules and style sheets, with no build step."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import quote

_HERE = Path(__file__).resolve().parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)"\n', re.MULTILINE)


@cache
def script(entry: str) -> str:
    """A module with all that it imports, as one text. Their top-level names must all differ."""
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        source = path.read_text(encoding="utf-8")
        for name in _IMPORT.findall(source):
            if (needed := (path.parent / name).resolve()) not in texts:
                add(needed)
        texts[path] = _IMPORT.sub("", source)

    add(_HERE / entry)
    return "\n".join(texts.values())


def component(entry: str) -> str:
    """A module that exports `render`, as the `_esm` of a Panel component.

    In the browser, Panel compiles `_esm` as TypeScript once for every instance, which would take a
    third of the page's loading. Inside an address, the code is to the compiler a single string.
    """
    wrapping = "export const renderInPanel = withOwnKeys(render)"
    whole = "\n".join([script(entry), script("own_keys.js"), wrapping])
    # Panel's importer puts the address into a comment, which a plain "*/" would end.
    code = quote(whole, safe=" !$&'()+,/:;=?@[]^`{|}")
    return f'export {{ renderInPanel as render }} from "data:text/javascript;charset=utf-8,{code}"'


@cache
def text(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def style(*names: str) -> str:
    return "\n".join(map(text, names))
