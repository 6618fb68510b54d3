"""The heuristics' worst result over ten seeds at default settings, and batch scoring beside a `pyo.value` loop.

python benchmarks/heuristics_on_papers.py
"""

import numpy as np
import pyomo.environ as pyo
from measuring import report, timed

from models.registry import PAPERS
from models.rezaei2011.claims import published_points
from solve import Problem, load_problem, pareto_front

SEEDS, PLANS = 10, 200


def fronts(model: str, method: str) -> list:
    return [pareto_front(model, method, seed=seed) for seed in range(SEEDS)]


def by_pyomo(problem: Problem, plans: np.ndarray) -> None:
    expressions = [each.expr for each in problem.objectives] + [each.body for each in problem.constraints]
    for plan in plans.tolist():
        for variable, value in zip(problem.variables, plan):
            variable.set_value(value, skip_validation=True)
        for expression in expressions:
            pyo.value(expression)


if __name__ == "__main__":
    rows, targets = [], {}

    def record(what: str, value: float, target: str, is_met: bool) -> None:
        rows.append([what, value])
        targets[f"{what}: {target}"] = is_met

    published = np.array([list(point.values()) for point in published_points()])
    for method in ("nsga2", "spea2"):
        found = fronts("rezaei2011", method)
        beaten = min(
            int(((f.objectives - published[:, None]) * f.signs < 0).all(axis=2).any(axis=1).sum()) for f in found
        )
        record(f"rezaei2011, {method}: published plans dominated", beaten, "all ten", beaten == 10)
    for method in ("nsga2", "nrga", "mopso"):
        above = 100 * (max(front.points["cost"].min() for front in fronts("mousavi2016", method)) / 30096.75 - 1)
        record(f"mousavi2016, {method}: % above the least cost", float(above), "at most 2", above <= 2)
    below = 100 * (1 - min(front.points["profit"].max() for front in fronts("taleizadeh2009", "harmony")) / 14726.09)
    record("taleizadeh2009, harmony: % below the best profit", float(below), "at most 10", below <= 10)
    for name in PAPERS:
        problem = load_problem(name)
        evaluator = problem.evaluator
        plans = evaluator.expand(
            np.random.default_rng(0).uniform(*evaluator.gene_bounds, (PLANS, len(evaluator.genes)))
        )
        batch = min(timed(problem.program.graph, plans)[0] for _ in range(5))
        ratio = min(timed(by_pyomo, problem, plans)[0] for _ in range(2)) / batch
        record(f"{name}: times faster than pyo.value", ratio, "at least 50", ratio >= 50)
    report(["measure", "worst value"], rows, targets)
