"""The dashboard: `panel serve apps/dashboard.py --address 127.0.0.1`."""

from explorer.ui.server import page

page().servable()
