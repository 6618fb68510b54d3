"""Adds to a finished front the plans of other fronts that it lacks, scored on its own data."""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import moocore
import numpy as np

from models.errors import InputError, NoPlanError
from models.program.graph import Array
from models.tables.files import Dialect
from solve.front import Front
from solve.methods.evolutionary.metaheuristic import checked_genes
from solve.options import Options
from solve.proof.pieces import is_matched
from solve.results.drawing import piece_positions
from solve.results.outcomes import ScenarioResults
from solve.results.plan_sources import given_plans
from solve.results.rebuilding import problem_of
from solve.results.record import Named
from solve.running.assemble import assemble
from solve.running.finishing import with_fresh_scores
from solve.running.own_plans import carried_over
from solve.running.preparing import open_search, prepare
from solve.running.scoring import scored
from solve.search import Found
from solve.search.points import distinct_front
from solve.system.clock import Clock

NOISE = 1e-9
"""In ranges."""
OF_THE_FIGURES = ("seed", "confidence", "simulate", "samples", "alpha_level", "require")
"""The options that say what a run's figures mean."""


def with_plans_of(front: Front, others: Sequence[Front]) -> Front:
    """Nothing is searched for. The front's gap still holds, since a point leaves only for a better one."""
    stored = {name: value for name, value in front.run["options"].items() if name in OF_THE_FIGURES}
    is_simulated = front.scenarios is None and f"se_{front.objective_names[0]}" in front.rows[0]
    problem = front.problem or problem_of(front)
    prepared = prepare(problem, Options("nsga2" if is_simulated else "auto", workers=0, proof_boxes=0, **stored))
    problem, plans = prepared.problem, list[Array]()
    for other in others:
        # Where the varied value shapes the model, another's plans may mean nothing here.
        with contextlib.suppress(InputError):
            own = (carried_over(problem, each, is_simulated) for each in given_plans(problem, other, Dialect()).plans)
            plans += [plan for plan in own if plan is not None]
    if not plans:
        return front
    search, distinct = open_search(prepared, Clock()), np.unique(plans, axis=0)
    search.scale.ranges = np.array(list(front.ranges.values()))
    points = (
        checked_genes(search, distinct[:, problem.evaluator.genes]) if is_simulated else search.checker.check(distinct)
    )
    images, pieces, noise = front.objectives * front.signs, piece_positions(front), NOISE * search.ranges
    points = distinct_front([each for each in points if not is_matched(each.objectives + noise, images, pieces)], noise)
    if not points:
        return front
    search.known.merge(points)
    with contextlib.closing(search.dispatcher):
        try:
            found = scored(search, Found(points), points) if problem.stages else Found(points)
        except NoPlanError:
            return front
        found = with_fresh_scores(search, found) if front.scenarios and front.scenarios.stress else found
    return _joined(front, assemble(search, found, []))


def _priced(front: Front) -> list[tuple[Any, ...]]:
    return [(*row, price) for row, price in zip(front.binding, front.dual_prices or itertools.repeat(np.nan))]


def _joined(front: Front, added: Front) -> Front:
    images = np.vstack([each.objectives * each.signs for each in (front, added)])
    kept = np.flatnonzero(moocore.is_nondominated(images))
    kept = kept[np.lexsort(images[kept].T[::-1])]
    points = [(side, row["point"]) for side, each in enumerate((front, added)) for row in each.rows]
    numbers = {points[at]: number for number, at in enumerate(kept.tolist(), start=1)}

    def renumbered(*tables: Sequence[Sequence[Any]]) -> list[list[Any]]:
        rows = ((side, row) for side, table in enumerate(tables) for row in table)
        return sorted(
            ([numbers[side, row[0]], *row[1:]] for side, row in rows if (side, row[0]) in numbers),
            key=lambda row: row[0],
        )

    header = dict.fromkeys(front.rows[0])
    rows = [*front.rows, *(header | {name: row[name] for name in header.keys() & row.keys()} for row in added.rows)]
    pieces = [
        [numbers[0, point] for point in piece] for piece in front.pieces if all((0, each) in numbers for each in piece)
    ]
    binding = renumbered(_priced(front), _priced(added))
    count = int((kept >= len(front)).sum())
    run = front.run | {"limits": front.run["limits"] | added.run["limits"], "complete": False}
    run["notes"] = [*front.run["notes"], f"{count:,} of these plans were found by the runs for other values."]
    run |= {"blend_gap": front.gap} if len(pieces) < len(front.pieces) else {}
    scenarios: ScenarioResults | None = None
    if (own := front.scenarios) and (more := added.scenarios):
        tables: dict[str, Any] = {
            name: table and [table[0], *renumbered(table[1:], (getattr(more, name) or [])[1:])]
            for name in ("stress", "service", "broken")
            for table in [getattr(own, name)]
        }
        scenarios = replace(own, values=np.concatenate([own.values, more.values])[kept], **tables)
    named: Named | None = None
    if front.named and added.named and front.named.entries == added.named.entries:
        named = Named(front.named.entries, np.vstack([front.named.values, added.named.values])[kept])
    return replace(
        front,
        run=run,
        rows=[rows[at] | {"point": number} for number, at in enumerate(kept.tolist(), start=1)],
        values=np.vstack([front.values, added.values])[kept],
        binding=[tuple(row[:-1]) for row in binding],
        worth=[row[-1] for row in binding] if front.dual_prices else [],
        pieces=pieces,
        variables=None,
        scenarios=scenarios,
        named=named,
    )
