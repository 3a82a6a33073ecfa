"""What there is to say in words when the weighted model is chosen."""

from explorer.models.weighted import CONDITION, WeightedFit
from explorer.text.numbers import Notice, number
from explorer.ui.state.snapshot import Snapshot


class WeightedSnapshot(Snapshot):
    """The paper's model is still there, for the plots that belong to it."""

    @property
    def completion(self) -> WeightedFit:
        assert self.outcome.weighted is not None
        return self.outcome.weighted

    @property
    def sentence(self) -> str:
        return (
            f"{self._opening} the weighted model predicts the others with an estimated RMS error "
            f"of {number(self.completion.held_out_rmse, 3)}."
        )

    @property
    def notices(self) -> list[Notice]:
        reason = self.completion.reason
        return [*([Notice("warning", reason)] if reason else []), Notice("info", CONDITION)]

    @property
    def key_numbers(self) -> list[tuple[str, str, str, str]]:
        model, (actual, count) = self.completion, self.outcome.weighted_error
        tested = f"RMS on {count:,} unseen cells" if count else "no cells held back"
        return [
            ("Held-out error", number(model.held_out_rmse), "RMS, an estimate", _HELD_OUT),
            ("Actual error", number(actual), tested, _ACTUAL),
            ("Form", model.form, "chosen on held-out cells", _FORM),
            ("Radius ρ", number(model.rho), "estimated", _RHO),
        ]


_HELD_OUT = "The error on measured cells that were left out while the model was learned."
_ACTUAL = "The error on known cells outside the sample."
_FORM = (
    "Factor weights treat all levels of a factor alike. Level similarity learns which are close."
)
_RHO = "How large the table may be in the learned norm. The guaranteed ranges grow with it."
