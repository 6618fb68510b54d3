"""Scores a front's plans on other scenarios, so that a fit to the first ones shows."""

import contextlib
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from models.errors import InputError
from models.loading import ScenarioSource
from models.problem import Problem
from models.program.picks import read_picks
from models.tables.writer import csv_text, for_excel
from models.uncertainty.expectations import first_stages_on
from solve.front import Front, read_front
from solve.options import Scheduler
from solve.parallel.passes import Passes, perform
from solve.parallel.pool import Pool
from solve.report.page import report_page
from solve.results.given_plans import stored_plan
from solve.results.outcomes import with_stress
from solve.results.rebuilding import problem_of
from solve.running.stressing import given_weights, stressed
from solve.system.arguments import checked
from solve.system.clock import Clock
from solve.system.cores import core_count
from solve.system.files import write_atomically
from solve.system.progress import Progress, shown_progress

if TYPE_CHECKING:
    import pandas as pd


@checked
def stress_front(
    source: Front | str | os.PathLike[str],
    scenarios: ScenarioSource,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Progress | bool | None = None,
) -> "pd.DataFrame":
    """Keeps each plan's first stage, and solves its recourse anew. A front's folder gets the table as `stress.csv`.

    The objectives are over the scenarios that a plan can serve. `feasible_share` is the probability of those in
    which every constraint holds.
    """
    front = source if isinstance(source, Front) else read_front(source)
    if front.scenarios is None:
        raise InputError("That front was found without scenarios. Run it again with --scenarios, and stress that.")
    problem = front.problem or problem_of(front)
    if not problem.is_that_of(front.run):
        raise InputError("The model or its data have changed since this front was found. Start a new run.")
    other = _on(problem, seed, scenarios=scenarios, encoding=encoding, decimal=decimal)
    first_stages = first_stages_on(
        other, np.vstack([stored_plan(problem, front, own) for own in front.values]), problem
    )
    ranges, scores = np.array(list(front.ranges.values())), []
    weights = given_weights(front.rows, front.objective_names) * (
        1 if front.run["options"].get("normalise", True) else ranges
    )
    pool = Pool(perform, core_count() if workers is None else workers, Clock(), scheduler)
    with contextlib.closing(pool), shown_progress(progress) as report:
        for score in stressed(
            Passes(other.staged.stages.lenient, pool.submit),
            first_stages,
            front.objectives * front.signs,
            ranges,
            weights,
        ):
            scores.append(score)
            if report:
                report("scoring on other scenarios", len(scores) / len(front))
    front.scenarios = own = with_stress(front.scenarios, other, [row["point"] for row in front.rows], scores)
    if front.folder is not None:
        tables = {name: for_excel(csv_text(rows)) for name, rows in own.stress_tables.items() if rows}
        write_atomically(
            {front.folder / name: text for name, text in (tables | {"report.html": report_page(front)}).items()}
        )
    return front.stress


def _on(problem: Problem, seed: int | None, **source: Any) -> Problem:
    """The same problem on other scenarios, over which its bounds must hold too. Draws are fresh ones."""
    origin = problem.origin
    assert origin.reload is not None and origin.staging is not None
    other = origin.reload(**{name: value for name, value in source.items() if value is not None})
    seed = origin.staging.seed if seed is None else seed
    staging = replace(other.origin.staging, seed=seed, is_fresh=True, level=origin.staging.level)
    # An expression belongs to one copy of a model, and a name to any.
    are_names = all(isinstance(pick, str) for _, pick, _ in read_picks(origin.objectives or ()))
    objectives = origin.objectives if are_names else other.origin.objectives
    other = other.varied(
        staging=staging, required=origin.required, objectives=objectives, stale_hooks=origin.stale_hooks
    )
    if other.objective_names != problem.objective_names:
        raise InputError("Give the objectives by name, or together with the model, to score them on other scenarios.")
    return other
