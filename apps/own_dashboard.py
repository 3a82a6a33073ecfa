"""A start for a dashboard of your own: `panel serve apps/own_dashboard.py --address 127.0.0.1`."""

import panel as pn

import explorer as ex

app = ex.Explorer(ex.sobol_g(d=5, n=4), order=2, eps_multiple=1.5, eta_multiple=1.5)

multiple = {"type": pn.widgets.FloatSlider, "start": 0.1, "end": 5, "step": 0.1}
widgets = {
    "order": {"type": pn.widgets.IntSlider, "end": 5, "label": "Order s"},
    "rate": {"start": 0.02, "step": 0.02, "label": "Sampling rate"},
    "noise": {"end": 0.2, "step": 0.01, "label": "Noise"},
    "eps_multiple": multiple | {"label": "ε over its true value"},
    "eta_multiple": multiple | {"label": "η over its true value"},
}
controls = pn.Param(app, parameters=list(widgets), widgets=widgets, show_name=False)
plots = [app.plot(name) for name in ("energy", "roots", "eigenvalue", "errors")]

pn.Row(controls, pn.GridBox(*plots, ncols=2)).servable(title="My dashboard")
