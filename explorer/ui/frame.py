"""The frame of a browser tab."""

from collections.abc import Sequence
from typing import Any

import panel_material_ui as mui

TITLE = "ANOVA Explorer"
_THEME = {
    "light": {"palette": {"primary": {"main": "#24527A"}}, "chart_style": "standard"},
    "dark": {"palette": {"primary": {"main": "#7FB5E0"}}, "chart_style": "standard"},
}


def frame(main: Any, sidebar: Sequence[Any] = ()) -> mui.Page:
    return mui.Page(
        title=TITLE, sidebar=list(sidebar), main=[main], sidebar_width=310, theme_config=_THEME
    )
