"""Alternatives as the points of a `Front`, and as files beside the front that they belong to."""

from functools import partial
from pathlib import Path

import numpy as np

from models.errors import InputError
from models.labels import index_label
from models.problem import Problem
from models.program.graph import Array
from models.tables.writer import csv_text, for_excel
from models.uncertainty.expectations import expected_quantities, listed_in_scenarios
from solve.front import Front, read_front
from solve.methods.near_optimal.farthest_first import Alternative
from solve.options import plain
from solve.report.page import report_page
from solve.results.alternatives import FOLDER, RANGES, claim, range_rows, stored_alternatives
from solve.results.folder import FILES, result_files
from solve.results.given_plans import with_recourse
from solve.results.limits import Limits
from solve.results.quantities import NamedExpressions, describe_quantities
from solve.results.rebuilding import with_current_purchases
from solve.results.record import Named
from solve.running.assemble import scenario_results, versions
from solve.search import Found
from solve.search.points import Point
from solve.system.files import write_atomically

OF_THE_FRONT = {"complete": False, "front_gap": None, "blend_gap": None, "structure": None, "interrupted": False}
"""What a front claims, and its alternatives do not."""


def alternatives_front(
    front: Front, problem: Problem, found: list[Alternative], limits: Array, notes: list[str]
) -> Front:
    """It has no point if none was found."""
    plans, scenarios = np.array([each.plan for each in found]).reshape(-1, problem.program.size), None
    objectives = problem.program.graph(plans)[:, : len(limits)]
    if found and problem.stages:
        stages, sizes = problem.stages, np.array(list(front.ranges.values()))
        firsts = np.where(stages.is_recourse, 0, plans[:, : stages.template.size])
        outcomes = [with_recourse(problem, first, own, sizes)[1] for first, own in zip(firsts, objectives)]
        objectives = np.array([stages.measured(each)[stages.objectives] for each in outcomes])
        plans, values = map(np.array, zip(*map(partial(listed_in_scenarios, problem), firsts, outcomes)))
        points = [Point(own, plan, outcomes=each) for own, plan, each in zip(objectives, plans, outcomes)]
        scenarios = scenario_results(problem, points, Found([]))
    else:
        values = expected_quantities(problem, plans, front.run["seed"]) if found else np.empty((0, 0))
    binding = Limits(problem.master)
    used = binding.binding(plans, 1)[0] if found else []
    run = front.run | OF_THE_FRONT | {"solves": {"total": 0}, "notes": notes, "details": {}, "versions": versions()}
    run |= {"quantities": describe_quantities(problem), "limits": {row[1]: binding.meanings[row[1]] for row in used}}
    run |= {"purchases": problem.guide.purchases, "shared_costs": problem.guide.shared_costs}
    run |= {"vss": None, "evpi": None} if "scenarios" in run else {}
    rows = [
        {"point": number, **dict(zip(front.objective_names, (own * front.signs + 0.0).tolist()))}
        | {"status": "feasible", "distance": each.distance}
        for number, (own, each) in enumerate(zip(objectives, found), start=1)
    ]
    entries = [(name, index_label(index)) for name, index in problem.quantity_entries]
    others = Front(plain(run), rows, entries, values + 0.0, used, model=front.model, problem=problem)
    others.scenarios, expressions = scenarios, NamedExpressions(problem)
    others.named = Named(expressions.entries, expressions.at(plans, values)) if found else None
    return others


def save_alternatives(front: Front, others: Front) -> None:
    """They replace any earlier ones. The front's own report then draws their ranges."""
    assert front.folder is not None
    folder = others.folder = front.folder / FOLDER
    contents = {RANGES: for_excel(csv_text(range_rows(others.run["alternatives"])))} | result_files(others)
    contents |= {"report.html": report_page(others)} if len(others) else {}
    write_atomically({folder / name: content for name, content in contents.items()})
    for name in set(FILES) - set(contents):
        (folder / name).unlink(missing_ok=True)
    write_atomically({front.folder / "report.html": report_page(with_current_purchases(front))})


def read_alternatives(front: Front) -> Front:
    if front.folder is None or (own := stored_alternatives(front)) is None:
        raise InputError("This front has no alternatives yet. Find them with `paretoplan alternatives DIR --point N`.")
    if not own["plans"]:
        raise InputError(f"There is no alternative to choose. {claim(own)}")
    return front if front.holds_alternatives else read_front(Path(front.folder, FOLDER))
