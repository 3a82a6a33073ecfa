"""The frame of a browser tab."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as mui
import param
from panel.custom import JSComponent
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


class BrowserHelper(JSComponent):
    cookie = param.String("")
    narrow = param.Boolean(False)
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    def _handle_msg(self, data: Any) -> None:
        self.narrow = bool(data["narrow"])


def frame(
    main: Any, sidebar: Sequence[Any] = (), header: Sequence[Any] = (), cookie: str = ""
) -> Frame:
    ignore_closed_tabs()
    helper = BrowserHelper(cookie=cookie, width=0, height=0, margin=0)
    page = Frame(
        title=TITLE,
        site_url="?",  # this very page, under whichever path it is served
        header=[*header, helper],
        sidebar=list(sidebar),
        main=[main],
        sidebar_width=310,
        sidebar_variant="persistent",  # the other kind would cover the button that closes it
        sidebar_open="Mobi" not in pn.state.headers.get("User-Agent", ""),
        theme_config=_THEME,
        sx={
            "& .header": {"background": _BLUE, "color": "white"},
            "& .title": {"marginRight": "min(56px, 3vw)"},
            "& .header .MuiIconButton-root": {"color": "white"},
            "@media (max-width: 700px)": {"& .title": {"display": "none"}} if header else {},
        },
    )
    helper.param.watch(lambda _: page.param.update(sidebar_open=False), "narrow")
    return page
