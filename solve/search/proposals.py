"""Asks for an untried assignment: by outer approximation in a box of the front, or as a neighbour of a plan on it."""

from dataclasses import replace

import numpy as np

from models.program.graph import Array
from solve.search.boxes import Box, Boxes
from solve.search.curves import Curve
from solve.search.points import Point
from solve.search.questions import Answer, Ask, Chain
from solve.search.search import Search
from solve.search.starts import own_values
from solve.solvers.subproblem import Effort, Fixed, Proposal, Reason, Subproblem

EFFORT = Effort(gap=1e-3, nodes=200)
WAYS = NEIGHBOUR, TANGENTS = "as a neighbour", "by tangents"
LOCAL_WORK = 0.05
"""Nominal seconds that are charged with each proposal for trying it. The two ways get the same work."""
MORE_HELD, FEWER_HELD = 0.2, 0.05
"""Of the integers: the change after outer approximation was cut short, and after it ended."""
MOST_TANGENTS = 6
"""Plans at which the rows are made linear. The tangents of far ones mostly mislead."""
GENTLE_PULL = 1e-4
"""In ranges, for each changed integer: it only breaks ties."""
MOST_EXCLUDED = 500
"""The latest. An older one seldom comes up again, and each is a dense row."""


def propose(search: Search, boxes: Boxes) -> Chain:
    """Returns its curve, or None."""
    curves, program, rng = search.curves, search.program, search.rng
    free = program.integer & (program.lower < program.upper)
    box = boxes.widest("proposal") if search.known else None
    parent = None if box is None else box.points[rng.integers(len(box.points))]
    pulls, forced = free * rng.uniform(1, 2, program.size), np.zeros(program.size, bool)
    subproblem, tangents = search.subproblem(goals=np.zeros(search.count)), list[tuple[Array, Array]]()
    way = min(WAYS, key=lambda each: curves.work[each])
    if box is None or parent is None:
        plan, pulls = _first_target(search, pulls)
    elif way == NEIGHBOUR or not (tangents := _tangents(search, box, boxes.ranges)):
        plan = parent.packed.copy()
        forced[column := rng.choice(np.flatnonzero(free))] = True
        plan[column] += rng.choice([-1, 1], p=_steps(plan[column], program.lower[column], program.upper[column]))
    else:
        plan, pulls, subproblem = parent.packed, GENTLE_PULL * pulls, _across(search, box, boxes.ranges)
        agree = np.ptp([point.packed for point in box.points], axis=0) == 0
        forced = free & agree & (rng.random(program.size) < curves.held)
    is_binary = bool(program.binary[free].all())
    excluded = tuple(curve.plan for curve in curves)[-MOST_EXCLUDED:] * is_binary
    proposal, count = Proposal(pulls, tuple(tangents)), len(curves)
    request = replace(subproblem, effort=EFFORT, excluded=excluded, fixed=Fixed(plan, forced), proposal=proposal)
    curves.misses += 1
    curves.work[way] += LOCAL_WORK
    answer: Answer = yield Ask(request, "proposal" if box is None else box.key, excused=tuple(Reason))
    curves.work[way] += answer.work
    if tangents:
        curves.held += MORE_HELD * (1 - curves.held) if answer.is_cut_short else -min(FEWER_HELD, curves.held)
    curves.is_exhausted |= answer.status == "infeasible" and not (forced.any() or np.isfinite(request.upper).any())
    if answer.plan is None:
        return None
    curve: Curve = curves.of(answer.plan)
    if len(curves) > count and not curve.tried:
        curve.parent, curve.weights = parent, np.ones(search.count) if box is None else box.weights
    return curve


def _steps(value: float, lower: float, upper: float) -> Array:
    """The chances of one down and of one up."""
    is_open = np.array([value > lower, value < upper])
    return is_open / is_open.sum()


def _first_target(search: Search, pulls: Array) -> tuple[Array, Array]:
    """While there is no plan: the user's values, then the most nonlinear disjuncts, and then random values."""
    program, turn = search.program, search.curves.misses
    is_given, covering = np.isfinite(search.problem.initial_plan()), np.zeros(program.size, bool)
    covering[program.switches[program.nonlinear_outputs[search.count + program.switches[:, 0]], 1]] = True
    targets = [(own_values(search), pulls * is_given), (covering * 1.0, pulls * covering)]
    if turn < len(targets := [each for each in targets if each[1].any()]):
        return targets[turn]
    lower, upper = search.problem.evaluator.gene_bounds
    drawn = search.problem.evaluator.expand(search.rng.uniform(lower, upper)[None])[0]
    return program.snap(np.nan_to_num(drawn)), pulls


def _across(search: Search, box: Box, ranges: Array) -> Subproblem:
    """Tangents promise too much far from their plans, so nothing counts beyond a range past the known ones."""
    floors = search.known.objectives.min(axis=0) - ranges
    return replace(search.subproblem(weights=box.weights / ranges, upper=box.upper, goals=floors), ranges=ranges)


def _tangents(search: Search, box: Box, ranges: Array) -> list[tuple[Array, Array]]:
    """At one plan of each of the curves that come nearest. The distance is blurred, so that a box gets others too."""
    middle: Array = np.mean([point.objectives for point in box.points], axis=0)

    def distance(point: Point) -> float:
        return float(np.abs(point.objectives - middle) @ (1 / ranges))

    solved = ([point for point in curve.own.points if point.multipliers is not None] for curve in search.curves)
    nearest = [min(points, key=distance) for points in solved if points]
    blurred = np.array([distance(point) for point in nearest]) * search.rng.uniform(0.3, 1.7, len(nearest))
    chosen = (nearest[at] for at in np.argsort(blurred, kind="stable")[:MOST_TANGENTS])
    return [(point.packed, point.multipliers) for point in chosen if point.multipliers is not None]
