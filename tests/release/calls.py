"""Calling any function of the library, with arguments chosen by their names."""

import inspect
import tempfile
from contextlib import chdir

import holoviews as hv
import numpy as np
import pandas as pd

import explorer as ex
from tests.release import table
from tests.release.library import examples, find, form, offered

# These have checks of their own.
CALLED_ELSEWHERE = ("plot", "part", "save", "open")


def _values(name):
    """A value for each required argument. A new argument's name needs a line here."""
    if not name.startswith("theory."):
        general = {
            "data": examples()["Observations"],
            "source": table.with_holes(),
            "name": "barley",
            "function": np.add,
            "shape": (3, 3, 2),
            "energy": [4, 2, 1],
            "cells": [[0, 0, 0], [2, 2, 1]],
            "cell": [0, 0, 0],
            "values": [1.0, 2.0],
            "factor": "blend",
            "factors": ["blend"],
            "reference": examples()["Observations"].levels["blend"][0],
            **{"first": 0, "second": 1},
            "order": 1,
            "tau": 0.5,
            **{"low": 0, "high": 1},
            "rate": 0.5,
            "result": examples()["Completed"],
            "path": "report.html",
            "tables": {"blend": pd.DataFrame({"fat": [1, 9, 4]}, index=table.LEVELS["blend"])},
        }
        whole = table.whole()
        general |= {"goal": {whole.columns[-1]: "max"}, "results": whole.tail(1)}
        special = {"Campaign": {"factors": whole}}
        special |= {"decompose": {"data": table.whole()}, "sample": {"data": ex.ishigami(3)}}
        return general | special.get(name, {})
    on_tensor = "TensorProblem" in name or "problem" in inspect.signature(find(name)).parameters
    return {
        "problem": examples()["theory.TensorProblem"],
        "shape": (3, 3),
        "cells": [[0, 0], [1, 2]],
        "order": 1,
        "term": [0],
        "x": np.arange(9.0).reshape(3, 3),
        "y": np.arange(7) / 10 if on_tensor else [0.1, 0.2],
        "T": np.diag([1.0, 2.0, 3.0]),
        "U": np.eye(2),
        "Lambda": np.eye(3)[:2],
        "Delta": np.eye(3)[:, :2],
        "g": np.zeros(3),
        "operator": lambda x: x / 2,
        **{"size": 4, "d": 3, "n": 3, "c": 0.3, "e": 0.1, "delta": 0.5, "eps": 2.0, "eta": 1.0},
        **{"tau": 0.5, "sigma": 0.5, "iota": 0.5, "theta": 0.5},
    }


def needed(name):
    """The arguments that a call must give."""
    parameters = inspect.signature(find(name)).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    return [*required, "rate"] if name == "sample" else required


def call(name, arguments):
    values = _values(name)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # some write a file
        result = find(name)(**{argument: values[argument] for argument in arguments})
    if name == "WeightedFit.similarity":  # the order of its levels is learned from the values
        result = result.sort_index(axis=1)
    if type(result) is tuple:
        return {"length": len(result), **{str(i): form(item) for i, item in enumerate(result)}}
    return form(result)


def plot_names(owner):
    """None stands for the plot that is drawn if none is named."""
    plot = examples()[owner].plot
    return [None, *offered(plot)] if "name" in inspect.signature(plot).parameters else [None]


def _over_two_ranges():
    runs = pd.DataFrame(np.random.default_rng(0).random((15, 2)), columns=["heat", "time"])
    return ex.complete(ex.load(runs.assign(y=runs.heat - runs.time**2), "y", list(runs)))


def draws(owner, name):
    """Whether this plot is a HoloViews object."""
    arguments = [] if name is None else [name, "blend"] if name == "term" else [name]
    example = _over_two_ranges() if name == "contour" else examples()[owner]
    return isinstance(example.plot(*arguments), hv.core.Dimensioned)
