"""Achievement scalarising along reference directions (Wierzbicki, 1980), where search zones are too many to keep.

Each solve aims from the ideal point through the part of the front that lies furthest from the points so far.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heuristics.ranking import representatives, simplex_lattice
from models.program.graph import Array
from solve.methods.scalarising.payoff_table import Payoff
from solve.proof.verdict import AUGMENTATION
from solve.search import Chain, Found, Search
from solve.search.budget import NODES
from solve.search.points import Point
from solve.search.solving import judged, solve_once

MANY = 6
"""Objectives. From here, a few dozen points already have thousands of zones."""
CANDIDATES = 30
"""Directions drawn for each solve."""
CONCENTRATION = 0.3
"""Of the draws. Below 1 they favour a few objectives at a time; even combinations would all aim at the centre."""
TRIES = 2
"""Solves for each point wanted, since several directions may end at one plan."""
WINDOW = 8


def inner_weights(search: Search, count: int) -> Array:
    """About `count` weights with the corners, which are left out. A lattice for many objectives has little else."""
    if search.count >= MANY:
        return search.rng.dirichlet(np.full(search.count, CONCENTRATION), max(count - search.count, count // 2))
    lattice = simplex_lattice(search.count, count)
    return lattice[lattice.max(axis=1) < 1]


def run(search: Search, payoff: Payoff, wanted: int) -> Found:
    reported: list[Point] = list(payoff.extremes)
    effort = replace(search.budget.full_effort, gap=1e-9, nodes=NODES)
    aimed_at = (payoff.table - payoff.ideal) / search.ranges

    def solve(direction: Array, sharers: int) -> Chain:
        subproblem = search.subproblem(
            weights=AUGMENTATION / search.ranges, goals=payoff.ideal, direction=direction * search.ranges, effort=effort
        )
        point = judged(search, (yield from solve_once(search, subproblem, sharers)))
        if point and not any((each.objectives <= point.objectives).all() for each in reported):
            reported.append(point)

    def chains() -> Iterator[Chain]:
        nonlocal aimed_at
        for _ in range(TRIES * wanted):
            if len(reported) >= wanted:
                return
            combinations = (
                search.rng.dirichlet(np.full(search.count, CONCENTRATION), CANDIDATES) @ aimed_at[: search.count]
            )
            distances = np.abs(combinations[:, None] - aimed_at[-20 * CANDIDATES :]).max(axis=2).min(axis=1)
            aimed_at = np.vstack([aimed_at, combinations[distances.argmax()]])
            search.progress(f"{len(reported):,} points", len(reported) / wanted)
            yield solve(aimed_at[-1] + AUGMENTATION, wanted - len(reported))

    search.run(chains(), WINDOW)
    chosen = representatives(np.array([point.objectives for point in reported]), wanted)
    return Found([reported[at] for at in chosen], payoff.details, is_anytime=True)
