"""One replay by BayBE with its defaults. It runs alone, since it needs PyTorch and we do not."""

import json
import sys
import time
import warnings

import pandas as pd
from baybe import Campaign
from baybe.objectives import ParetoObjective, SingleTargetObjective
from baybe.parameters import CategoricalParameter, NumericalDiscreteParameter
from baybe.searchspace import SearchSpace
from baybe.targets import NumericalTarget
from baybe.utils.random import set_random_seed


def replay(table: pd.DataFrame, factors: list[str], goals: dict[str, str], batches: int) -> dict:
    parameters = [
        (NumericalDiscreteParameter if table[name].dtype.kind in "if" else CategoricalParameter)(
            name, values=table[name].unique().tolist()
        )
        for name in factors
    ]
    targets = [NumericalTarget(name, minimize=aim == "min") for name, aim in goals.items()]
    objective = ParetoObjective(targets) if targets[1:] else SingleTargetObjective(targets[0])
    campaign = Campaign(SearchSpace.from_dataframe(table[factors], parameters), objective)
    rows, seconds = [], 0.0
    for _ in range(batches):
        start = time.process_time()
        batch = campaign.recommend(5)
        seconds = time.process_time() - start
        new = batch[factors].merge(table[factors].reset_index())["index"].tolist()
        campaign.add_measurements(table.loc[new])
        rows += new
    return {"rows": rows, "seconds": seconds}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    job, found = json.load(sys.stdin), []
    for seed in job["seeds"]:
        set_random_seed(seed)
        found.append(
            replay(pd.DataFrame(job["table"]), job["factors"], job["goals"], job["batches"])
        )
    print(json.dumps(found))
