"""Runs a method, and tries another way if its solver cannot start or contradicts itself."""

import contextlib
from dataclasses import replace

from models.errors import NoPlanError, ParetoplanError
from solve.methods.registry import find_method
from solve.running.finishing import finished, finishing_seconds
from solve.running.starting import holding_own_plans, take_in_start
from solve.search import Found, Job, Search
from solve.solvers.choice import Solver, embedded, usable_solvers
from solve.solvers.subproblem import Reason


def run_method(search: Search, is_final: bool = True) -> tuple[Search, Found]:
    """Returns the search that gave the result. Only a final one has its points scored in each scenario."""
    notes: list[str] = []
    tried: set[str] = set()
    while True:
        job = search.job
        tried.add(name := job.solver.name if job.solver else "")
        try:
            found = _attempt(search, is_final)
        except NoPlanError:
            if not (_start_failure(search) and (solver := _another(job, tried))):
                raise
        else:
            is_doubted = search.evidence.is_contradicted and search.dispatcher.has_time
            if not ((is_doubted or _start_failure(search)) and (solver := _another(job, tried))):
                return search, replace(found, notes=[*notes, *found.notes])
        notes.append(
            f"{name} could not start ({failure}), so {solver.name} was used."
            if (failure := _start_failure(search))
            else f"A bound from {name} contradicted a plan, so {solver.name} solved it again."
        )
        known, again = search.known, replace(job, solver=solver, is_last_resort=True)
        search = Search.open(again, search.dispatcher.journal)
        search.known.take_front([replace(point, status="feasible", shortfall=None) for point in known.points])


def _start_failure(search: Search) -> str | None:
    """Why a solver of our own choice could not start."""
    return search.tally.message_of(Reason.CANNOT_START) if search.options.solver in (None, "auto") else None


def _attempt(search: Search, is_final: bool) -> Found:
    found = Found([])
    with contextlib.closing(search.dispatcher):
        try:
            with search.clock.stopping_on_ctrl_c(), search.clock.reserving(finishing_seconds(search)):
                take_in_start(search)
                found = find_method(search.options.method).run(search)
                found = holding_own_plans(search, found)
        except KeyboardInterrupt:
            search.clock.stop()
        except ParetoplanError:
            # A method that was stopped before it had a plan says so, which is no news.
            if not search.clock.is_stopped:
                raise
        with search.clock.stopping_on_ctrl_c():
            found = finished(search, found) if is_final else found
    search.evidence.refute(search.known.objectives, search.ranges)
    return found


def _another(job: Job, tried: set[str]) -> Solver | None:
    """An embedded solver that proves as much as the last one did."""
    if job.decomposition:
        return None
    program, method = job.problem.presolved.program, job.options.method
    names = usable_solvers(program, method, job.problem.guide.repair is not None)
    others = (embedded(name, {}, program, method) for name in names if name not in tried)
    return next((other for other in others if other.is_global or not (job.solver and job.solver.is_global)), None)
