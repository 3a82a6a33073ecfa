"""The Python lines that give what the page shows."""

from explorer.ui.state.snapshot import Snapshot


def script(snapshot: Snapshot) -> str:
    trial, fit = snapshot.outcome.trial, snapshot.outcome.fit
    source = trial.source
    bounds = ", ".join(
        f"{name}={bound.value!r}"
        for name, bound in (("eps", snapshot.eps), ("eta", snapshot.eta))
        if bound.origin != "unknown"
    )
    papers = [f"fit = ex.fit(seen, order={fit.order})", f"best = fit.recover({bounds})"]
    return "\n".join(
        [
            "import explorer as ex",
            "",
            *([f"data = {source.code}"] if source.code != "data" else []),
            f"seen = {trial.code('data')}",
            *(["best = ex.fit_weighted(seen)"] if snapshot.outcome.weighted else papers),
            "print(best, best.best_cells(5), sep='\\n')",
        ]
    )
