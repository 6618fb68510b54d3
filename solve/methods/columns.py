"""Column generation, for a model whose blocks, such as products, are tied by few rows.

A weighted sum is solved block by block, which gives a plane that bounds the whole front and a new part for each
block. The parts then combine into plans all along the front, with no further solve of the model.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heuristics.ranking import simplex_lattice
from models.program.graph import Array
from solve.methods.asking import NODES, is_large, with_starts
from solve.proof.verdict import AUGMENTATION
from solve.search import Answer, Ask, Chain, Search
from solve.search.parts import Parts, Reach
from solve.solvers.subproblem import Effort

MOST_BLOCKS = 150
"""With more, the rounded relaxation is already near the front, and the master would be slow."""
PROBES = 24
"""Lines on which the parts' reach is measured against the bounds."""
OVERREACH = 4.0
"""In ranges. A line this far to one side meets the front where only one objective counts."""
SUM_GAP = 0.016
"""Shared between the blocks, most of which close well within their share."""
SAME_WEIGHTS = 0.01
"""Relative. Solving again this near would give the same parts."""
FIRST_SUMS, FIRST_SLACK = 5, 5
"""The first sums are evenly spread, and rough: they only have to give the master its parts."""
MOST_SUMS = 40
FEW_PRICES = 2
"""For more linking rows, the master's prices swing too much, and the relaxation's own are better."""


def parts_for(search: Search) -> Parts | None:
    solver, problem = search.job.solver, search.problem
    if not (solver and solver.is_embedded and solver.name == "highs" and problem.guide.repair):
        return None
    parts = Parts.of(problem.evaluator)
    return parts if parts is not None and parts.blocks <= MOST_BLOCKS else None


def generate(search: Search, parts: Parts, enough: float, window: int) -> None:
    """Solves the weighted sum where the bounds lie furthest from the parts' blends, until that is near enough."""
    parts.add(search.checker.unpack(search.known.points))
    effort = (
        Effort(SUM_GAP, relax="part", nodes=NODES // 20, rounds=1)
        if is_large(search)
        else Effort(1e-3, nodes=NODES, rounds=2)
    )
    asked: list[Reach] = []
    expected: dict[int, Reach] = {}

    def solve(aim: Reach, gap: float) -> Chain:
        expected[key := len(asked)] = aim
        asked.append(aim)
        subproblem = search.subproblem(
            weights=aim.weights, effort=replace(effort, gap=gap), prices=tuple(aim.prices.items())
        )
        share = search.dispatcher.size * (3 if len(asked) <= FIRST_SUMS else 1)
        subproblem = with_starts(search, subproblem)
        if len(aim.reduced_costs):
            subproblem = replace(subproblem, starts=(*subproblem.starts, parts.cheapest(aim)))
        answer: Answer = yield Ask(subproblem, share)
        del expected[key]
        found = [] if answer.plan is None else [answer.plan]
        if found := [*found, *(search.checker.unpack(answer.found) if answer.found else ())]:
            parts.add(np.array(found))
        search.scale.fit(search.known.objectives, keep=True)

    def next_sum() -> Chain | None:
        reaches = [each for goals in _lines(search, PROBES) if (each := parts.reach(goals, search.ranges))]
        has_prices = effort.relax == "part" and len(asked) - len(expected) > search.count
        reaches = [
            each if has_prices and len(each.prices) <= FEW_PRICES else each._replace(prices={}) for each in reaches
        ]
        new = [each for each in reaches if not any(_are_alike(each, old) for old in asked)]
        places = np.array([each.place for each in new]).reshape(-1, search.count)
        widths = search.evidence.cuts.widths(places, search.ranges)
        # A sum in flight is expected to close the gap at its own place.
        for aim in expected.values():
            widths = np.minimum(widths, (places - aim.place) @ aim.weights / (aim.weights @ search.ranges))
        return solve(new[widths.argmax()], effort.gap) if (widths > enough).any() else None

    def chains() -> Iterator[Chain | None]:
        ideal = search.known.objectives.min(axis=0)
        for shares in sorted(simplex_lattice(search.count, FIRST_SUMS), key=lambda each: -each.max()):
            yield solve(Reach(ideal, shares / search.ranges, {}, np.empty(0)), FIRST_SLACK * effort.gap)
        while len(asked) < MOST_SUMS:
            search.progress(f"{len(parts):,} parts", None)
            yield next_sum()

    search.run(chains(), window + 1)


def combine(search: Search, parts: Parts, count: int) -> None:
    """Adds about `count` plans along the front to those known, in an order that is even at any stop."""
    parts.add(search.checker.unpack(search.known.points))
    lines = _lines(search, count)
    order = np.argsort(np.arange(len(lines)) * (5**0.5 - 1) / 2 % 1)
    for at in [*range(len(lines) - search.count, len(lines)), *order[order < len(lines) - search.count]]:
        if not search.dispatcher.has_time:
            break
        if (plan := parts.best(lines[at], search.ranges, AUGMENTATION)) is not None:
            search.known.extend(search.checker.check(plan[None]))


def _lines(search: Search, count: int) -> Array:
    """Goals spread evenly between the ends of the known front, and last one beyond each end."""
    known, corners = search.known.objectives, np.eye(search.count)
    ends = known[known.argmin(axis=0)]
    return np.vstack([simplex_lattice(search.count, count) @ ends, ends + OVERREACH * (1 - corners) * search.ranges])


def _are_alike(first: Reach, second: Reach) -> bool:
    if first.prices.keys() != second.prices.keys():
        return False
    one, other = (np.append(each.weights, [*each.prices.values()]) / each.weights.max() for each in (first, second))
    return bool(np.allclose(one, other, rtol=SAME_WEIGHTS, atol=0))
