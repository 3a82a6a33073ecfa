"""The one list of models. The page, the command line, `compare` and the tests all follow it."""

from explorer.models import weighted
from explorer.models.fixed_order import results

PAPER = results.FIXED_ORDER

# From the model that assumes least, which wins a tie in `compare`.
MODELS = {model.name: model for model in (PAPER, weighted.WEIGHTED)}
