"""Plans that are nearly as good as one point and as different as can be, with each variable's range among them."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from models.errors import InputError, NoPlanError, abridged
from models.labels import index_label, split_lists
from models.problem import Problem
from models.problem.names import Labels
from models.program.graph import Array
from models.tables.writer import Rows
from solve.decisions.alternative_files import alternatives_front, save_alternatives
from solve.front import Front, read_front
from solve.methods.near_optimal.farthest_first import Spread
from solve.methods.near_optimal.ranging import find_ranges
from solve.methods.near_optimal.region import Region
from solve.options import Options, Scheduler, SolverChoice, plain
from solve.results.alternatives import FOLDER, range_rows
from solve.results.given_plans import stored_plan, with_recourse
from solve.results.ranking import best_position
from solve.results.rebuilding import problem_of
from solve.running.preparing import prepare
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.progress import shown_progress

if TYPE_CHECKING:
    import pandas as pd

MOST_BY_DEFAULT = 200
"""Entries. Each takes two solves."""
MOST_ALTERNATIVES = 1000
ROOM = 1e-9
"""Relative. A limit at a plan's own value must not cut that plan off by rounding."""


@dataclass
class Alternatives:
    front: Front | None
    """The alternatives, as the points of a `Front`. None if there is none."""
    details: dict[str, Any]
    """What `run.json` holds under `alternatives`."""
    notes: list[str]
    folder: Path | None = None

    @property
    def range_rows(self) -> Rows:
        return range_rows(self.details)

    @property
    def ranges(self) -> "pd.DataFrame":
        """As `ranges.csv`."""
        import pandas as pd

        return pd.DataFrame(self.range_rows[1:], columns=self.range_rows[0])


@checked
def find_alternatives(
    source: Front | str | os.PathLike[str],
    point: int | None = None,
    within: float = 0.02,
    count: int = 5,
    variables: str | Sequence[str] | None = None,
    *,
    solver: SolverChoice | None = None,
    solver_options: Mapping[str, object] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: Progress | bool | None = None,
) -> Alternatives:
    """Up to `count` plans that are at most the share `within` worse than a point in every objective.

    They differ as much as they can in `variables`, which is the flag `--in`: by default the integer decisions, or else
    all of them. `point` defaults to the knee. If the front has a folder, the results go to `alternatives` within it.
    """
    if not 0 <= within < math.inf:
        raise InputError(f"--within is a share from 0, such as 0.02 for 2%, not {within}.")
    if not 0 <= count <= MOST_ALTERNATIVES:
        raise InputError(f"--count must be a whole number from 0 to {MOST_ALTERNATIVES:,}, not {count}.")
    front = source if isinstance(source, Front) else read_front(source)
    if front.holds_alternatives:
        raise InputError("These plans are alternatives themselves. Give the folder of their front.")
    position = best_position(front, "knee") if point is None else front.position(point)
    options = Options("lexicographic", solver, solver_options or {}, time_limit=time_limit, seed=front.run["seed"])
    options, clock = replace(options, workers=workers, scheduler=scheduler), Clock(options.time_limit)
    with shown_progress(progress) as shown:
        report = shown or (lambda stage, share: None)
        report("building the model", None)
        problem = _exact_problem(front, options)
        labels = problem.names.columns[columns := _chosen(problem, variables)]
        values, sizes = front.objectives[position] * front.signs, np.array(list(front.ranges.values()))
        is_zero = np.abs(values) <= ROOM * sizes
        limits = values + (within + ROOM) * np.where(is_zero, sizes, np.abs(values))
        centre = stored_plan(problem, front, front.values[position])[0]
        whole = with_recourse(problem, centre, values, sizes)[0][0] if problem.stages else centre
        with closing(Region(problem, limits, columns, options, clock)) as region:
            region.admit([whole])
            with clock.reserving(clock.remaining / 3 if clock.is_limited and count else 0):
                ranges = find_ranges(region, report)
            if not len(region.plans):
                why = f" ({abridged(region.failures, 2)})" * bool(region.failures)
                raise NoPlanError(f"No plan was found that near to point {front.rows[position]['point']}{why}.")
            spread = Spread(region, ranges, centre)
            found = spread.improved(spread.choose(count, report), 1 / sizes)
        report("writing", None)
        notes = _notes(labels, ranges.most - ranges.least, ranges.proven, clock)
        others = alternatives_front(front, problem, found, limits, notes)
    details = {
        "point": front.rows[position]["point"],
        "objectives": front.objectives[position],
        "within": within,
        "count": count,
        "is_exhausted": spread.is_exhausted,
        "plans": [
            {"objectives": objectives, "distance": each.distance, "is_farthest": each.is_farthest}
            for each, objectives in zip(found, others.objectives)
        ],
        "ranges": [
            {"variable": labels.components[at], "index": index_label(labels.indices[at])}
            | {"least": ranges.least[at], "most": ranges.most[at], "proven": ranges.proven[:, at]}
            | {"values": [plan[column] for plan in (centre, *(own.plan for own in found))]}
            for at, column in enumerate(columns)
        ],
    }
    others.run["alternatives"] = plain(details)
    if front.folder is not None:
        save_alternatives(front, others)
    return Alternatives(
        others if found else None, others.run["alternatives"], notes, front.folder and front.folder / FOLDER
    )


def _exact_problem(front: Front, options: Options) -> Problem:
    """With the run's own limits. Scenarios come as their extensive form."""
    earlier, problem = front.run["options"], front.problem or problem_of(front)
    own = {name: earlier[name] for name in ("require", "confidence") if name in earlier}
    try:
        whole = False if problem.origin.staging else None
        problem = prepare(problem, replace(options, **own, decompose=whole)).problem
    except InputError as error:
        raise InputError(f"Alternatives are found by an exact solver, which this model has none of. {error}") from None
    if not problem.is_that_of(front.run):
        raise InputError("The model or its data have changed since this front was found. Start a new run.")
    return problem


def _chosen(problem: Problem, variables: str | Sequence[str] | None) -> Array:
    program, labels = problem.program, problem.names.columns
    waits = problem.stages.is_recourse if problem.stages else np.zeros(program.size, bool)
    if variables is not None:
        named = [*dict.fromkeys(column for name in split_lists(variables) for column in problem.names.find(name))]
        if later := labels.names(column for column in named if waits[column]):
            raise InputError(f"{abridged(later)}: chosen in each scenario, so no part of a plan.")
        if not named:
            raise InputError("Name at least one variable in --in.")
        return np.array(named)
    every = problem.decision_columns
    free = every[~waits[every] & (program.lower < program.upper)[every]]
    columns = next((each for each in (free[program.integer[free]], free) if len(each)), every)
    if len(columns) > MOST_BY_DEFAULT:
        raise InputError(
            f"There are {len(columns):,} variables, and each takes two solves. Name those that matter with --in, "
            f"from: {abridged(labels.components_of(columns), 20)}."
        )
    return columns


def _notes(labels: Labels, widths: Array, proven: Array, clock: Clock) -> list[str]:
    notes = []
    if endless := labels.names(np.flatnonzero(np.isinf(widths))):
        notes.append(f"{abridged(endless)}: the range has no end, so it does not count towards a distance.")
    if count := int((~proven.all(axis=0)).sum()):
        advice = f"A {'longer ' * clock.is_limited}--time-limit, or --solver scip, may prove more."
        notes.append(f"{count:,} of the {len(labels):,} ranges are not proven, and may be wider. {advice}")
    return notes
