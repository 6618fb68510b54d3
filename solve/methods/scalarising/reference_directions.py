"""Achievement scalarising along reference directions (Wierzbicki, 1980), where search zones are too many to keep.

Each solve aims from the ideal point through the part of the front that lies furthest from the points so far.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import moocore
import numpy as np

from heuristics.ranking import representatives
from models.program.graph import Array
from solve.methods.scalarising.payoff_table import Payoff
from solve.methods.scalarising.weights import CONCENTRATION
from solve.proof.verdict import AUGMENTATION
from solve.search import Chain, Found, Search
from solve.search.points import Point
from solve.search.solving import judged, solve_once

CANDIDATES = 30
"""Directions drawn for each solve."""
TRIES = 2
"""Solves for each point wanted, since several directions may end at one plan."""
WINDOW = 8


def run(search: Search, payoff: Payoff, wanted: int) -> Found:
    reported: list[Point] = list(payoff.extremes)
    effort = replace(search.budget.full_effort, gap=1e-9)
    aimed_at = (payoff.table - payoff.ideal) / search.ranges

    def solve(direction: Array) -> Chain:
        subproblem = search.subproblem(
            weights=AUGMENTATION / search.ranges, goals=payoff.ideal, direction=direction * search.ranges, effort=effort
        )
        point = judged(search, (yield from solve_once(search, subproblem, zone=direction.tobytes())))
        if point and not any((each.objectives <= point.objectives).all() for each in reported):
            reported.append(point)

    def chains() -> Iterator[Chain]:
        nonlocal aimed_at
        for tries in itertools.count():
            may_improve = search.clock.is_limited and search.schedule.is_hard
            if (len(reported) >= wanted or tries >= TRIES * wanted) and not may_improve:
                return
            combinations = (
                search.rng.dirichlet(np.full(search.count, CONCENTRATION), CANDIDATES) @ aimed_at[: search.count]
            )
            distances = np.abs(combinations[:, None] - aimed_at[-20 * CANDIDATES :]).max(axis=2).min(axis=1)
            aimed_at = np.vstack([aimed_at, combinations[distances.argmax()]])
            search.progress("filling in", min(len(reported) / wanted, 1))
            yield solve(aimed_at[-1] + AUGMENTATION)

    search.run(chains(), WINDOW)
    if search.schedule.is_hard:
        reported += map(replace, search.known.points)
        reported = list(itertools.compress(reported, moocore.is_nondominated([each.objectives for each in reported])))
    chosen = representatives(np.array([point.objectives for point in reported]), wanted)
    return Found([reported[at] for at in chosen], payoff.details, is_anytime=True)
