"""Searched reorder levels against the textbook's rule, both scored by an independent simulation; and time by size.

python benchmarks/reorder.py [WORD]      # only the runs whose label holds WORD
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import report, run_command

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import reorder_oracle as oracle

from models.loading import Instance, load_data
from models.mousavi2016 import PAPER
from models.tables.changes import apply_changes
from models.tables.schema import Data
from models.tables.writer import data_tables, workbook_bytes
from solve.decisions.template import generate_data

SAFETY_FACTOR, YEARS = 0.25, 10_000
ROOMY = {"budget": 1e10, "truck_limit": 1e7}
"""The rule knows nothing of these limits."""


def generated(seed: int, products: int, periods: int, leads: list[int], shares: list[float], **more: float) -> Data:
    data, rng = generate_data(PAPER, {"product": products, "period": periods}, seed, 5), np.random.default_rng(seed)
    own = {"lead_time": leads, "backorder_share": shares}
    drawn = {f"{name}[{each}]": float(rng.choice(own[name])) for name in own for each in data.members["product"]}
    return apply_changes(data, ROOMY | drawn | more)


def workbooks() -> Iterator[tuple[str, Data]]:
    yield "garden", (garden := load_data(PAPER, Instance(5)))
    yield "garden, 0.9 for each product", apply_changes(garden, {"min_fill_rate": 0.9})
    yield "wholesaler", load_data(PAPER, Instance(4))
    yield "generated: no lead time, lost sales", generated(1, 20, 12, [0], [0])
    yield "generated: leads to 4, all wait", generated(2, 12, 18, [1, 2, 4], [1])
    yield "generated: mixed, with inflation", generated(3, 40, 12, [0, 1, 2, 3], [0, 0.5, 0.9], inflation=0.01)


def searched(data: Data, *arguments: Any) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "data.xlsx")).write_bytes(workbook_bytes(data_tables(data)))
        return run_command("mousavi2016", "--data", path, "--variant", "reorder", *arguments)


def against_the_rule(label: str, data: Data) -> tuple[list[Any], dict[str, bool]]:
    """The run is told only the rule's fill rate. Its cheapest plan in no more than the rule's space counts."""
    demand = oracle.drawn(data, YEARS, seed=2027)
    rule = oracle.simulated(data, oracle.textbook(data, SAFETY_FACTOR), demand)
    fill_rate, space, rule_cost = float(rule.fill_rate), rule.space.mean(), rule.cost.mean()
    run = searched(data, "--require", f"fill_rate>={fill_rate}", "--time-limit", 60)
    cost, errors, least_rates = np.inf, [], []
    for row in run.front.rows:
        years = oracle.simulated(data, oracle.levels_of(data, plan := run.front.plan(row["point"])), demand)
        errors.append([abs(row["cost"] / years.cost.mean() - 1), abs(plan["fill_rate"][""] - years.fill_rate)])
        least_rates.append(years.fill_rates.min())
        if years.space.mean() <= space and years.fill_rate >= fill_rate:
            cost = min(cost, years.cost.mean())
    cost_error, rate_error = np.max(errors, axis=0).tolist()
    targets = {
        "cheaper than the rule": cost < rule_cost,
        "costs within 0.5%, and fill rates within 0.004": cost_error <= 0.005 and rate_error <= 0.004,
        "under 1 GB": run.megabytes < 1000,
    }
    targets |= {"a cost under 325,000": cost < 325_000} if label == "garden" else {}
    targets |= {"each product's rate holds": min(least_rates) >= 0.9} if data.given("min_fill_rate") else {}
    figures = [fill_rate, round(space), round(rule_cost), round(cost, 0), 100 * cost_error, rate_error]
    return [label, *figures, run.seconds, run.megabytes], {f"{label}: {name}": met for name, met in targets.items()}


if __name__ == "__main__":
    rows, targets, word = [], {}, "".join(sys.argv[1:])
    for row, own in (against_the_rule(label, data) for label, data in workbooks() if word in label):
        rows.append(row)
        targets |= own
    if word in "products":
        options = "--require", "fill_rate>=0.9", "--evaluations", 15_000
        small, large = (searched(generated(4, count, 12, [1, 2, 3], [0.3]), *options) for count in (15, 150))
        rows += [[f"{count} products", *[None] * 6, *run[:2]] for count, run in ((15, small), (150, large))]
        targets["150 products in at most twelve times the time of 15"] = large.seconds <= 12 * small.seconds
        targets["150 products: under 1 GB"] = large.megabytes < 1000
    header = ["run", "fill rate", "space", "rule's cost", "our cost", "cost error %", "rate error", "seconds", "MB"]
    report(header, rows, targets)
