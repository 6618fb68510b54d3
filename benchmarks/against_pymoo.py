"""Our NSGA-II and SPEA2 on problems written in Pyomo, beside pymoo's on its own vectorised versions.

python benchmarks/against_pymoo.py

Both sides get the same evaluations and seeds, and report at most 100 points. pymoo proves no gap, so the ratio is
without our interval proof. One further run has it, as it is by default.
"""

import math
from functools import partial

import moocore
import numpy as np
import pyomo.environ as pyo
from measuring import report, timed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from solve import Problem, pareto_front

EVALUATIONS, SEEDS = 20_000, 10


def zdt(disconnected: bool) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30), bounds=(0, 1))
    g = 1 + 9 * sum(m.x[i] for i in range(1, 30)) / 29
    ripple = m.x[0] / g * pyo.sin(10 * math.pi * m.x[0]) if disconnected else 0
    m.first, m.second = pyo.Objective(expr=m.x[0]), pyo.Objective(expr=g * (1 - pyo.sqrt(m.x[0] / g) - ripple))
    return m


def dtlz2() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(10), bounds=(0, 1))
    radius, a, b = 1 + sum((m.x[i] - 0.5) ** 2 for i in range(2, 10)), m.x[0] * math.pi / 2, m.x[1] * math.pi / 2
    axes = [pyo.cos(a) * pyo.cos(b), pyo.cos(a) * pyo.sin(b), pyo.sin(a)]
    m.position = pyo.Objective(range(3), rule=lambda m, k: radius * axes[k])
    return m


def osy() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), bounds=dict(enumerate([(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)])))
    a, b, c, d, e, f = m.x.values()
    slacks = [a + b - 2, 6 - a - b, 2 - b + a, 2 - a + 3 * b, 4 - (c - 3) ** 2 - d, (e - 3) ** 2 + f - 4]
    m.limit = pyo.Constraint(range(6), rule=lambda m, row: slacks[row] >= 0)
    m.first = pyo.Objective(expr=-(25 * (a - 2) ** 2 + (b - 2) ** 2 + (c - 1) ** 2 + (d - 4) ** 2 + (e - 1) ** 2))
    m.second = pyo.Objective(expr=sum(each**2 for each in m.x.values()))
    return m


if __name__ == "__main__":
    rows, targets = [], {}
    for name, model in {"zdt1": zdt(False), "zdt3": zdt(True), "dtlz2": dtlz2(), "osy": osy()}.items():
        peer_problem, ours = get_problem(name), Problem(model)
        sample = np.random.default_rng(0).uniform(*peer_problem.bounds(), (50, peer_problem.n_var))
        same = np.allclose(ours.program.score(sample).objectives, peer_problem.evaluate(sample, return_values_of=["F"]))
        assert same, f"the two versions of {name} differ"
        for method, peer in {"nsga2": NSGA2, "spea2": SPEA2}.items():
            search = partial(pareto_front, model, method, evaluations=EVALUATIONS)
            own = [timed(search, seed=seed, proof_boxes=0) for seed in range(SEEDS)]
            theirs = [
                timed(minimize, peer_problem, peer(pop_size=100), ("n_eval", EVALUATIONS), seed=s) for s in range(SEEDS)
            ]
            fronts = [front.objectives for _, front in own] + [result.F for _, result in theirs]
            best = moocore.filter_dominated(np.vstack(fronts))
            volumes = [moocore.hypervolume(each, ref=best.max(axis=0) + 0.1 * np.ptp(best, axis=0)) for each in fronts]
            share = float(np.median(volumes[:SEEDS]) / np.median(volumes[SEEDS:]))
            seconds = [float(np.median([spent for spent, _ in side])) for side in (own, theirs)]
            ratio, (with_proof, proven) = seconds[1] / seconds[0], timed(search)
            rows.append([name, method, share, *seconds, ratio, with_proof, proven.gap])
            targets[f"{name}, {method}: 99% of the hypervolume, 3 times faster"] = share >= 0.99 and ratio >= 3
    header = ["problem", "method", "hypervolume / pymoo's", "our seconds", "pymoo's", "ratio"]
    report([*header, "seconds by default", "proven gap"], rows, targets)
