"""The invented wholesaler with a forecast that is a fifth off: the proven gap, and the fill rate on other draws.

python benchmarks/forecasts.py
"""

import numpy as np
from measuring import report, run_command

from models.authoring.paper import example_data
from models.mousavi2016.schema import SCHEMA

RUNS = {"no limit": [], "fill rate 0.9": ["--require", "fill_rate>=0.9"]}
DRAWS = 20_000


def simulated_fill_rate(units: np.ndarray) -> float:
    """Apart from the model's code. Every product has a lead time of one period."""
    data = example_data("mousavi2016", SCHEMA, 4)
    means, spreads = (np.reshape(list(each.values()), units.shape) for each in (data.demand, data.demand_sd))
    level, waits = (np.array(list(each.values())) for each in (data.opening_stock, data.backorder_share))
    demands = np.maximum(np.random.default_rng(1).normal(means, spreads, (DRAWS, *units.shape)), 0)
    served = 0.0
    for period in range(units.shape[1]):
        served += np.clip(level, 0, demands[..., period]).sum()
        left = level - demands[..., period]
        level = np.maximum(left, waits * left) + units[:, period]
    return served / demands.sum()


if __name__ == "__main__":
    rows, targets = [], {}
    for label, more in RUNS.items():
        run = run_command("mousavi2016", "--example", 4, "--time-limit", 120, *more)
        front, errors = run.front, []
        for point in (1, (len(front) + 1) // 2, len(front)):
            plan = front.plan(point)
            errors.append(
                plan["fill_rate"][""] - simulated_fill_rate(np.reshape(list(plan["units"].values()), (25, 12)))
            )
        error = max(errors, key=abs)
        rows.append(
            [
                label,
                run.seconds,
                len(front),
                front.gap,
                front.gap * front.ranges["cost"],
                front.objectives[0, 0],
                error,
                run.megabytes,
            ]
        )
        targets[f"{label}: ten plans"] = len(front) >= 10
        targets[f"{label}: a gap of at most 0.1"] = front.gap <= 0.1
        targets[f"{label}: fill rates within 0.01 of a simulation"] = abs(error) <= 0.01
    report(
        ["run", "seconds", "points", "gap", "gap in cost", "least cost", "fill rate too high by", "MB"], rows, targets
    )
