"""The lexicographic payoff table (Benayoun and others, 1971): each objective's best plan, made efficient.

It gives the ranges that scale every method.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.errors import NoPlanError, UnboundedError, abridged
from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep
from solve.methods.scalarising.benson import make_efficient
from solve.methods.scalarising.weights import inner_weights
from solve.proof.verdict import AUGMENTATION, PROOF_GAP
from solve.search import Answer, Ask, Chain, Found, Search
from solve.search.breaches import describe_miss
from solve.search.infeasibility import explain_infeasibility
from solve.search.local_search import search_locally
from solve.search.points import Point
from solve.search.solving import RESTART_ITERATIONS, held, is_better, is_interior, judged, solve_once
from solve.search.starts import own_values, with_starts
from solve.solvers.choice import default_solver
from solve.solvers.subproblem import Effort, Guarantee, Reason, Subproblem

STARTS = 12
RELAXED_TOLERANCE, RELAXED_SUMS = 0.01, 15
"""Of the relaxation's front: in ranges for two objectives, and in sums for more. A hard model's gap is far wider."""
BLURRED = (
    "No conflict was found, but the objectives' terms are so large that rounding could hide one. "
    "Write squares as (x - centre)**2, or move the variables nearer to zero."
)
RUNAWAY = 1e13
"""Near what solvers take for infinity."""
FAR_OUT = 1e6
"""Times a variable's usual size."""
STILL_GAINING = 1e-3
"""Relative. An objective that levels off, like −1/x, gains less than this so far out."""
FIRST_STEP, MOST_STEPS = 0.05, 16
"""Of an objective's size, on the way to an end. So many steps either get far, or close in on where solves fail."""
SAME_END = 1e-4
"""In ranges. Two local solves of an end that are this near have found the same one."""
LOCAL_SHARE = 0.3
"""Of the time that is left, for a local search where the ends are hard. It may go on later, beside the method."""
FIRST_TRIES = 5
"""Of assignments, before the proving solver looks for a first plan again. Each later round has more."""
START_SHARES = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 1)


@dataclass
class Payoff:
    extremes: list[Point]
    is_single_point: bool
    """One plan is best in every objective."""
    details: dict[str, Any]
    work: float = 0.0
    """Of the solves that found each objective's best value."""
    is_blurred: bool = False
    """The extremes look alike, but rounding could hide a conflict between them."""

    def found(self, points: Sequence[Point] | None = None, **details: Any) -> Found:
        """A method's result, with this table beside it. The default points are the extremes."""
        if points is None:
            points = self.extremes[:1] if self.is_single_point else self.extremes
        alike = BLURRED if self.is_blurred else "The objectives do not conflict: one plan is best in all of them."
        notes = [alike] * self.is_single_point
        is_proven = self.is_single_point and all(point.status == "optimal" for point in self.extremes)
        return Found(points, self.details | details, notes, is_exhaustive=is_proven)

    @property
    def table(self) -> Array:
        return np.array([point.objectives for point in self.extremes])

    @property
    def ideal(self) -> Array:
        return self.table.min(axis=0)

    @property
    def nadir(self) -> Array:
        """An estimate: with three or more objectives the front may reach further."""
        return self.table.max(axis=0)


def add_start_plans(search: Search) -> None:
    """A model that can repair its plans has some at once, whatever happens to the solver."""
    if search.problem.guide.repair and search.program.is_discrete:
        lower, upper = search.problem.evaluator.gene_bounds
        search.known.extend(search.checker.repair(lower + np.array(START_SHARES)[:, None] * (upper - lower)))


def optimise_each(search: Search, sign: float, effort: Effort, in_slices: bool = False) -> list[Answer]:
    """Minimises (or with sign −1, maximises) each objective alone."""
    answers: dict[int, Answer] = {}
    effort = replace(effort, gap=1e-9, relative_gap=effort.relative_gap or (1e-4 if effort.relax != "none" else 1e-9))

    def is_promising() -> bool:
        """Where one objective's solve found no plan in its time, the next would find none either."""
        return bool(search.known) or not any(each.is_cut_short for each in answers.values())

    def optimise(k: int, starts: int) -> Chain:
        subproblem = search.subproblem(weights=sign * np.eye(search.count)[k] / search.ranges, effort=effort)
        zone = ("end", sign, k) if in_slices else None
        answers[k] = yield from solve_once(search, subproblem, starts, zone=zone, wanted=is_promising)

    def approach(k: int) -> Chain:
        yield from _approach(search, k)
        yield from optimise(k, 1)

    search.progress("payoff table", None)
    is_local, failures = not (search.is_global or search.program.is_discrete), search.tally.failures.copy()
    search.run(optimise(k, STARTS) for k in range(search.count))
    if is_local and sign > 0 and any(each.point is None for each in answers.values()):
        search.known.extend([] if search.known else search.checker.check(own_values(search)[None]))
        if search.known:
            # An objective on the wrong scale is a common cause of failure.
            search.scale.fit(search.known.objectives)
    if search.known and is_interior(search):
        # A plan that another objective's solve found is a better start than any random one.
        search.run([optimise(k, 1) for k in sorted(answers) if _is_beaten(search, answers[k])])
    if is_local and sign > 0 and search.known:
        search.run([approach(k) for k in sorted(answers) if answers[k].status in ("unknown", "infeasible")])
    if is_local and all(each.status == "optimal" for each in answers.values()):
        search.tally.failures = failures
    nothing = Answer(search.subproblem(), "unknown", None, -np.inf, [])
    return [answers.get(k, nothing) for k in range(search.count)]


def _is_beaten(search: Search, answer: Answer) -> bool:
    if answer.point is None:
        return answer.status != "unbounded"
    return is_better(replace(answer, point=search.known.best(answer.subproblem)), answer)


def _approach(search: Search, k: int) -> Chain:
    """An end that a local solver cannot reach at once is neared by limits, in longer steps while they succeed."""
    unit = np.eye(search.count)[k]
    point = search.known.points[int(search.known.objectives[:, k].argmin())]
    step = FIRST_STEP * max(abs(point.objectives[k] - search.scale.constants[k]), search.ranges[k])
    for _ in range(MOST_STEPS):
        limits = np.where(unit, point.objectives - step, np.inf)
        subproblem = with_starts(search, search.subproblem(weights=(1 - unit) / search.ranges, upper=limits), point)
        answer: Answer = yield Ask(subproblem.with_effort(iterations=RESTART_ITERATIONS), excused=tuple(Reason))
        point, step = (answer.point, 2 * step) if answer.point else (point, step / 4)


def bound_by_relaxation(search: Search, tolerance: float = RELAXED_TOLERANCE) -> Chain:
    """Hyperplanes for a few LPs: a first gap, and where the relaxation is tight a good one."""
    if search.presolved.indicators or not (search.presolved.program.convexity and search.program.is_discrete):
        return
    ranges, count = search.ranges, search.count
    weights = np.vstack([np.eye(count), inner_weights(search, RELAXED_SUMS)]) if count > 2 else np.eye(2)
    sweep = Sweep(weights / ranges, ranges, ties=1 / ranges, is_relaxed=True, tolerance=tolerance)
    yield Ask(sweep, "relaxation", excused=tuple(Reason))


def _any_plan(search: Search, effort: Effort) -> list[Answer]:
    """Ever longer solves with no objective, until one finds a plan or shows that more time would not help."""
    answers: list[Answer] = []
    subproblem, zone = search.subproblem(effort=replace(effort, relax="none", rounds=1)), "any plan"

    def solve() -> Chain:
        answers.append((yield from solve_once(search, subproblem, zone=zone)))

    search.progress("looking for a first plan", None)
    while not search.known and search.run([solve()]):
        _search_locally_if_needed(search, answers[-1:], is_needed=True)
        if not (answers[-1].is_cut_short and search.schedule.comes_again(zone)):
            break
    return answers


def runs_away(search: Search, point: Point | None, k: int) -> bool:
    """An objective that grows slowly, like a logarithm, drives a variable to the solver's idea of infinity.

    A solver may stop sooner, where the slope is lost in its tolerance. Such a plan is followed on along its ray.
    """
    program = search.program
    if point is None or program.is_linear:
        return False
    lower, upper, anchors, spans = program.sizes
    plan = search.checker.unpack([point])[0]
    moved = plan - anchors
    ray = moved * (np.isinf(np.where(moved > 0, upper, lower)) & (np.abs(moved) > FAR_OUT * spans))
    if not ray.any() or np.abs(ray).max() > RUNAWAY:
        return bool(ray.any())
    further = program.score((plan + ray * RUNAWAY / np.abs(ray).max())[None])
    gain = point.objectives[k] - further.objectives[0, k]
    return bool(not further.violation[0] and gain > STILL_GAINING * max(abs(point.objectives[k]), 1))


def find_bests(search: Search, effort: Effort, in_slices: bool = False) -> list[Answer]:
    """Raises if the model is unbounded or infeasible, or if nothing is found."""
    add_start_plans(search)
    answers, further = optimise_each(search, 1, effort, in_slices), []
    if _search_locally_if_needed(search, answers) and not search.known and any(each.is_cut_short for each in answers):
        # This time a solve goes on until it has a plan.
        _search_locally_if_needed(search, answers := optimise_each(search, 1, effort, in_slices))
    is_undecided = all(each.status in ("unknown", "feasible") for each in answers)
    if not search.known and is_undecided and (effort.relax != "none" or any(each.is_cut_short for each in answers)):
        further = _any_plan(search, effort)
        answers = optimise_each(search, 1, replace(effort, relax="none"), True) if search.known else answers
    for k, (name, sign, answer) in enumerate(zip(search.problem.objective_names, search.problem.signs, answers)):
        if answer.status == "unbounded" or runs_away(search, answer.point, k):
            way = "lowered" if sign > 0 else "raised"
            text = f"The objective {name} is unbounded: it can be {way} without end. Is a limit missing?"
            raise UnboundedError(text + _open_ended(search, answer.point, k))
    if not search.known:
        if verdicts := [answer.guarantee for answer in answers + further if answer.status == "infeasible"]:
            explain_infeasibility(search, Guarantee.PROVEN in verdicts)
        raise NoPlanError(_no_plan(search))
    for k, answer in enumerate(answers):
        best = search.known.points[int(search.known.objectives[:, k].argmin())]
        if answer.point is None or best.objectives[k] < answer.point.objectives[k] or search.curves.is_searched:
            own = answer.point
            answer.point = replace(
                best, shortfall=own.shortfall if own else None, status=best.status if own else "feasible"
            )
    search.scale.fit(np.array([answer.point.objectives for answer in answers if answer.point]))
    if search.schedule.is_hard and search.presolved.program.is_linear:
        search.run([bound_by_relaxation(search)])
    return answers


def _open_ended(search: Search, point: Point | None, k: int) -> str:
    """The variables that went far out in a plan, or else those of the objective that could."""
    program, graph = search.program, search.program.graph
    lower, upper, anchors, spans = program.sizes
    marks = np.isin(np.arange(program.size), [*graph.linear[[k]].indices, *graph.nonlinear_inputs(k)])
    is_far = None if point is None else np.abs(search.checker.unpack([point])[0] - anchors) > FAR_OUT * spans
    marks = is_far if is_far is not None and is_far.any() else marks & np.isinf(upper - lower)
    names = abridged(search.problem.names.columns.names(np.flatnonzero(marks)))
    return f" Nothing was found to bound {names}." if names and not search.job.decomposition else ""


def _search_locally_if_needed(search: Search, answers: list[Answer], is_needed: bool = False) -> bool:
    """A model whose ends are proven at once, or that is shown to have none, can do without."""
    is_needed |= any(each.status != "optimal" for each in answers)
    is_hopeless = any(each.status == "unbounded" or each.bound == np.inf for each in answers)
    if is_searched := search.curves.applies and is_needed and not is_hopeless:
        search_locally(search, search.budget.usual_points, LOCAL_SHARE, FIRST_TRIES + len(search.curves))
    return is_searched


def _no_plan(search: Search) -> str:
    solver, tally = search.job.solver, search.tally
    tried = f" Also tried: {', '.join(tally.remedies)}." * bool(tally.remedies)
    advice = ["give a feasible plan with --start"]
    advice += ["allow more time"] * (search.clock.remaining <= 0)
    if solver is not None and not solver.is_embedded:
        advice.append(f"try --solver {default_solver(search.presolved.program)}")
    elif tally.message_of(Reason.BROKEN_PLAN) or (tally.remedies and tally.message_of(Reason.SOLVER)):
        advice.append("bring the coefficients nearer to one another")
    return (
        f"No feasible plan was found: {tally.first_failure}.{tried} The model may still be feasible: "
        f"{', or '.join(advice[::-1])}.{describe_miss(search.problem, tally.nearest_miss)}"
    )


def payoff_table(
    search: Search, effort: Effort | None = None, in_slices: bool = False, most_work: float = np.inf
) -> Payoff:
    """With `in_slices`, the ends are zones like any other, which the caller comes back to.

    An end that was cut short, or took more than `most_work`, is then not made efficient.
    """
    effort = effort or search.budget.full_effort
    answers = find_bests(search, effort, in_slices)
    extremes = [answer.point for answer in answers if answer.point]

    def is_as_good(new: Point, old: Point, k: int) -> bool:
        losses = (new.objectives - old.objectives) / search.ranges
        return bool(losses[k] <= PROOF_GAP and losses.max() <= SAME_END)

    def improve_others(k: int) -> Chain:
        point, is_solved = extremes[k], answers[k].status == "optimal"
        subproblem = _holding(search, k, point, is_solved, replace(effort, gap=max(effort.gap, PROOF_GAP)))
        zone = ("along", k) if in_slices else None
        better = judged(search, (yield from solve_once(search, subproblem, 4, first=point, zone=zone)))
        if better is None or subproblem.value(better.objectives) > subproblem.value(point.objectives) + 1e-6:
            if better is not None and not search.is_global and is_as_good(better, point, k):
                # The penalty has only magnified the local solver's tolerance.
                extremes[k] = replace(better, shortfall=point.shortfall)
            elif is_solved and is_interior(search):
                extremes[k] = yield from make_efficient(search, point)
            return
        change = (better.objectives - point.objectives) / search.ranges
        if is_solved and effort.relax == "none":
            extremes[k] = replace(better, shortfall=point.shortfall)
        elif change[k] <= 0 or (change[k] <= AUGMENTATION and change.sum() < -0.01):
            extremes[k] = replace(better, status="feasible", shortfall=point.shortfall)

    if search.curves.is_searched and not search.clock.is_limited:
        # The local search has already tilted its ends towards the other objectives.
        in_slices, most_work = True, 0.0
    if search.schedule.is_hard and not search.clock.is_limited:
        # Nodes do not bound the time at such a solve's root, and the plans between the ends would have to wait.
        most_work = 0.0
    search.run(
        improve_others(k)
        for k, answer in enumerate(answers)
        if not (in_slices and (answer.is_cut_short or answer.work > most_work))
    )
    return replace(finish_table(search, extremes), work=sum(answer.work for answer in answers))


def _holding(search: Search, k: int, point: Point, is_solved: bool, effort: Effort) -> Subproblem:
    """Improves the other objectives while objective k stays where it is."""
    unit = np.eye(search.count)[k]
    others, level = (1 - unit) / search.ranges, np.where(unit, point.objectives, np.inf)
    if effort.relax != "none":
        # A large LP pinned to its optimal face is degenerate and slow; a weighted sum is neither.
        return search.subproblem(weights=unit / search.ranges + AUGMENTATION * others, effort=effort)
    if is_interior(search):
        return search.subproblem(weights=others, goals=level, penalties=1e5 * unit / search.ranges)
    upper = held(search, level) if is_solved else level + 1e-4 * search.ranges
    return search.subproblem(weights=others, upper=upper, effort=effort)


def finish_table(search: Search, extremes: list[Point]) -> Payoff:
    table, problem = np.array([point.objectives for point in extremes]), search.problem
    is_single = bool((np.ptp(table, axis=0) <= search.scale.noise(table)).all())
    is_single &= all(point.status != "feasible" for point in extremes)
    # An efficient plan may stand in for an end whose own solve was never made.
    is_single &= not search.is_global or search.evidence.proves_ideal(table.min(axis=0), search.scale.spread(table))
    is_blurred = is_single and bool((search.scale.noise(table) > search.scale.least_curves).any())
    for point in extremes if is_blurred else ():
        point.status = "feasible"
    search.scale.fit(table)
    names = problem.objective_names
    rows = {name: dict(zip(names, row)) for name, row in zip(names, table * problem.signs + 0.0)}
    return Payoff(list(extremes), is_single, {"payoff_table": rows}, is_blurred=is_blurred)


def final_table(search: Search, first: Payoff, points: list[Point]) -> dict[str, Any]:
    """Where solves were cut short, the ends have moved since the first table was made."""
    return finish_table(search, extremes_of(points)).details if search.schedule.is_hard else first.details


def extremes_of(points: list[Point]) -> list[Point]:
    objectives = np.array([point.objectives for point in points])
    return [points[np.lexsort((*objectives.T[::-1], column))[0]] for column in objectives.T]
