"""The one list of models. The page, the command line, `compare` and the tests all follow it."""

from explorer.models.fixed_order.results import FIXED_ORDER
from explorer.models.learned.completed import AUTOMATIC
from explorer.models.learned.weighted import WEIGHTED

PAPER = FIXED_ORDER

# From the model that assumes least, which wins a tie in `compare`.
MODELS = {model.name: model for model in (PAPER, AUTOMATIC, WEIGHTED)}
