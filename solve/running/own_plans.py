"""Turns what `--start` names into feasible plans of this model."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.problem import Problem
from models.program.graph import Array
from models.tables.files import Dialect
from solve.results.given_plans import broken_in_scenarios, broken_rules, filled_in, with_recourse
from solve.results.partial_plans import COMPLETING_SECONDS, completed, nearest_plan
from solve.results.plan_sources import Given, given_plans
from solve.results.summary import SINGLE_PLANS
from solve.running.preparing import Prepared
from solve.system.clock import Clock

STARTS_SHARE = 0.25
"""Of a time limit, at most."""
MOST_MENDED = 20
"""Of a front's plans. Each takes solves, and the search fills in between them."""
MOST_NAMED = 3


def with_own_plans(prepared: Prepared, dialect: Dialect, clock: Clock) -> Prepared:
    if (named := prepared.options.start) is None:
        return prepared
    problem, options, start, notes = prepared.problem, prepared.options, prepared.start, list(prepared.notes)
    sources = named if isinstance(named, Sequence) and not isinstance(named, str) else [named]
    every = [given_plans(problem, source, dialect) for source in sources]
    end = time.monotonic() + min(COMPLETING_SECONDS, STARTS_SHARE * clock.remaining)
    for at, given in enumerate(every):
        deadline = time.monotonic() + (end - time.monotonic()) / (len(every) - at)
        read = _of_levels if problem.guide.policy else _of_a_front if given.is_front else _of_one_plan
        plans, remarks = read(prepared, given, deadline)
        notes += [*given.notes, *remarks]
        # Whoever asks for a few points does not want all of an earlier front's.
        is_kept = not given.is_front or (options.points is None and options.method not in SINGLE_PLANS)
        start = replace(start, plans=[*plans, *start.plans], kept=[*start.kept, *plans * is_kept])
    return prepared._replace(start=start, notes=notes)


def judged(problem: Problem, plan: Array, is_simulated: bool) -> tuple[Array, list[str]]:
    """With its recourse, if it has one, and the rules that it breaks. A simulation judges it later."""
    if problem.stages is not None:
        [whole], outcomes = with_recourse(problem, plan)
        return whole, broken_in_scenarios(problem, plan, outcomes, 0)
    return plan, [] if is_simulated else broken_rules(problem, plan, problem.program.score(plan[None]).excess[0], 0)


def carried_over(problem: Problem, given: Array, is_simulated: bool) -> Array | None:
    """An earlier run's plan, if it is feasible as it stands, or once what its equalities define is worked out anew."""
    genes = problem.planning.genes
    if np.isnan(given[genes]).any():
        return None
    decided = np.full(len(given), np.nan)
    decided[genes] = given[genes]
    for own in (given, decided)[: 1 + (np.isnan(decided).sum() > np.isnan(given).sum())]:
        whole, broken = judged(problem, filled_in(problem, own)[0], is_simulated)
        if not broken:
            return whole
    return None


def _repaired(prepared: Prepared, given: Array) -> tuple[Array, list[str]]:
    """By the model's own repair, which knows nothing of the run's limits. Also the rules that it still breaks."""
    evaluator = prepared.problem.planning
    genes = evaluator.program.snap(np.nan_to_num(given))[None, evaluator.genes]
    repaired = evaluator.expand(evaluator.repair(genes, np.random.default_rng(prepared.options.seed)))[0]
    return judged(prepared.problem, repaired, bool(prepared.simulation))


def _nearest(prepared: Prepared, given: Array, deadline: float) -> Array | None:
    """A model's own repair is far quicker than a solve."""
    problem, is_simulated = prepared.problem, bool(prepared.simulation)
    if problem.guide.repair:
        whole, broken = _repaired(prepared, given)
        if not broken:
            return whole
    if (found := nearest_plan(problem, given, deadline)) is None:
        return None
    whole, broken = judged(problem, found, is_simulated)
    return None if broken else whole


def _infeasible(title: str, broken: list[str]) -> str:
    more = f"; and {len(broken) - MOST_NAMED:,} more" * (len(broken) > MOST_NAMED)
    return f"{title} is infeasible, so the front need not beat it. It breaks {'; '.join(broken[:MOST_NAMED])}{more}."


def _of_levels(prepared: Prepared, given: Given, deadline: float) -> tuple[list[Array], list[str]]:
    """Each product's levels are of use to the search, even if the whole plan breaks a limit."""
    problem, plans, title = prepared.problem, list[Array](), f"The start plan {given.name}".strip()
    for values in given.plans[_ends_first(len(given.plans))]:
        if plans and time.monotonic() > deadline:
            break
        plan, remark, _ = completed(problem, values, deadline)
        assert plan is not None
        whole, broken = judged(problem, plan, is_simulated=False)
        plans.append(whole)
    notes = [f"{title} was completed. {remark}"] * bool(remark)
    return plans, notes + [_infeasible(title, broken)] * bool(broken and not given.is_front)


def _of_one_plan(prepared: Prepared, given: Given, deadline: float) -> tuple[list[Array], list[str]]:
    problem, [values], title = prepared.problem, given.plans, f"The start plan {given.name}".strip()
    plan, remark, _ = completed(problem, values, (time.monotonic() + deadline) / 2)
    fault = f"{title} cannot be completed. {remark}"
    if plan is not None:
        whole, broken = judged(problem, plan, bool(prepared.simulation))
        if not broken:
            return [whole], [f"{title} was completed. {remark}"] * bool(remark)
        fault = _infeasible(title, broken)
    if (mended := _nearest(prepared, values, deadline)) is None:
        if problem.guide.repair and np.isfinite(partly := _repaired(prepared, values)[0]).all():
            return [partly], [f"{fault} No feasible plan near it was found, so the search takes only parts of it."]
        return [], [f"{fault} No feasible plan near it was found, so it is not used."]
    moves = np.abs(mended[: len(values)] - values) > 1e-6 * np.maximum(np.abs(values), 1)
    changed = f"{moves.sum():,} of its {np.isfinite(values).sum():,} values"
    return [mended], [f"{fault} The search starts from the nearest feasible plan found, which changes {changed}."]


def _of_a_front(prepared: Prepared, given: Given, deadline: float) -> tuple[list[Array], list[str]]:
    problem, is_simulated = prepared.problem, bool(prepared.simulation)
    plans, broken, order = [], [], _ends_first(len(given.plans))
    for done, values in enumerate(given.plans[order]):
        # Only with scenarios does a check take long.
        if problem.stages and done >= len(problem.signs) and time.monotonic() > deadline:
            break
        if (whole := carried_over(problem, values, is_simulated)) is None:
            broken.append(values)
        else:
            plans.append(whole)
    kept = len(plans)
    for values in broken if problem.guide.repair else broken[:MOST_MENDED]:
        if time.monotonic() > deadline:
            break
        plan = completed(problem, values, deadline).plan if np.isnan(values[problem.planning.genes]).any() else None
        whole = None if plan is None else carried_over(problem, plan, is_simulated)
        if whole is not None or (whole := _nearest(prepared, values, deadline)) is not None:
            plans.append(whole)
    if kept == len(order):
        return plans, []
    others = f"{len(plans) - kept:,} more were made so" if len(plans) > kept else "no other could be made so in time"
    source = given.name or "the earlier front"
    return plans, [f"Of the {len(order):,} plans of {source}, {kept:,} are feasible here as they stand, and {others}."]


def _ends_first(count: int) -> list[int]:
    """Positions, so that any first few are well spread."""
    finest = max(count - 1, 1).bit_length()
    steps = (np.linspace(0, count - 1, 2**level + 1).round().astype(int).tolist() for level in range(finest + 1))
    return list(dict.fromkeys(at for own in steps for at in own))
