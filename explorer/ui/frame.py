"""The frame of a browser tab."""

from collections.abc import Sequence
from typing import Any

import panel_material_ui as mui
from panel.util import edit_readonly

from explorer.ui.server_log import ignore_closed_tabs

TITLE = "ANOVA Explorer"
_BLUE = "#24527A"
_THEME = {
    "light": {"palette": {"primary": {"main": _BLUE}}, "chart_style": "standard"},
    "dark": {"palette": {"primary": {"main": "#7FB5E0"}}, "chart_style": "standard"},
}


class Frame(mui.Page):
    def __init__(self, **params: Any) -> None:
        super().__init__(busy_indicator=None, **params)
        # Panel ties `busy` to one flag for the whole server. Any visitor's every move would then
        # update the pages of all, and the flag would keep closed pages alive.
        with edit_readonly(self):
            self.busy = False

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str) -> None:
        """Tag this model alone. Panel would walk the whole page, whose parts tag themselves."""
        if (tag := f"__ref:{ref}") not in props.tags:
            props.tags.append(tag)


def frame(main: Any, sidebar: Sequence[Any] = ()) -> Frame:
    ignore_closed_tabs()
    return Frame(
        title=TITLE,
        sidebar=list(sidebar),
        main=[main],
        sidebar_width=310,
        theme_config=_THEME,
        sx={"& .header": {"background": _BLUE}},
    )
