"""The one list of models. The page, the command line, `compare` and the tests all follow it."""

from explorer.models.fixed_order.optimum import Optimum, optimum
from explorer.models.fixed_order.order_fit import order_contest
from explorer.models.interface import Model
from explorer.models.learned.automatic import Automatic, automatic, automatic_contest
from explorer.models.learned.weighted import Weighted, weighted, weighted_contest

PAPER = Model(
    Optimum.model,
    "The paper's: a fixed order",
    optimum,
    "ex.fit(seen)",
    ("order", "eps", "eta"),
    order_contest,
)
AUTOMATIC = Model(
    Automatic.model,
    "Automatic: the best for this table",
    automatic,
    "ex.complete(seen)",
    ("limits", "eta", "seed"),
    automatic_contest,
)
WEIGHTED = Model(
    Weighted.model,
    "Weighted: learned from the data",
    weighted,
    "ex.fit_weighted(seen)",
    ("rho", "eta", "seed"),
    weighted_contest,
)

# From the model that assumes least, which wins a tie in `compare`.
MODELS = {model.name: model for model in (PAPER, AUTOMATIC, WEIGHTED)}
