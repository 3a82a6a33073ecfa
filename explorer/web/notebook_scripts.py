"""Starting Panel's scripts in a notebook before anything that needs them is shown.

Panel's loader begins with a pause. Its own outputs wait for it, but an ipywidget in the same cell
does not, and then fails for good. In VS Code every Panel object is such a widget.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_PAUSE = re.compile(r"setTimeout\((\w+), \d+\)(?=;?\s*\}\(window\)\);?\s*$)")


@contextmanager
def started_at_once() -> Iterator[None]:
    """Show what the block displays, but without the pause with which a loader starts."""
    from IPython.display import publish_display_data
    from IPython.utils.capture import capture_output

    with capture_output(stdout=False, stderr=False) as captured:
        yield
    for output in captured.outputs:
        data = {
            kind: _PAUSE.sub(r"\1()", content) if isinstance(content, str) else content
            for kind, content in output.data.items()
        }
        publish_display_data(data, output.metadata)
