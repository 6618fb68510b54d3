"""Gathers the evidence on a front's final points, and has it judged."""

from functools import partial

import numpy as np

from models.errors import abridged
from models.program.graph import Array
from models.program.switching import trusted_rows
from models.reductions.box import bounding_box
from solve.proof.certificate import USUAL_WORK, certify
from solve.proof.verdict import PROOF_GAP, Verdict
from solve.search import Found, Search

MEASURED_VERTICES = 400
"""For three objectives. Where pieces are the result, the gap of the points alone is measured on so many at most."""
GRACE = 0.5
"""Seconds that measuring the gap may take once the time is up."""
PROVING_SHARE = 0.2
"""Of a time limit, at most."""


def _may_certify(search: Search) -> bool:
    """The objectives of a simulation, and those of a master program, are not the graph's."""
    is_master = search.problem.stages and search.problem.form is None
    return search.options.proof_boxes != 0 and search.job.simulation is None and not is_master


def _has_box(search: Search) -> bool:
    return _may_certify(search) and not search.clock.is_stopped and not isinstance(bounding_box(search.program), str)


def proving_seconds(search: Search) -> float:
    """What a method with no proof of its own must leave of a time limit."""
    needs_it = search.clock.is_limited and (search.options.polish or not search.is_global)
    if not needs_it or search.options.method == "bounded" or not _has_box(search):
        return 0.0
    return min(USUAL_WORK, PROVING_SHARE * search.clock.limit)


def _on_disjunctions(search: Search, is_proven: bool) -> list[str]:
    """What keeps their big-M form from bounding them, or else what its bounds take on trust."""
    names = search.problem.names.rows.names
    if len(rows := search.program.undefined_rows):
        advice = "Bound the variables so that it is defined whether or not its disjunct is chosen."
        return [f"No bound is claimed, as a row may be undefined within the bounds: {abridged(names(rows))}. {advice}"]
    if is_proven and (trusted := abridged(names(trusted_rows(search.program)))):
        return [f"The proof takes the model's own BigM to be large enough, which its bounds do not show: {trusted}."]
    return []


def judge(search: Search, found: Found, points: Array, pieces: list[list[int]], ranges: Array) -> Verdict:
    options, evidence, verdict, lower_bounds = search.options, search.evidence, Verdict(), found.lower_bounds
    is_about_pieces = found.facets is not None and options.gap is None
    most_points = MEASURED_VERTICES // (search.count - 2) ** 2 if is_about_pieces else None
    measure = partial(evidence.verdict, points, ranges, found.is_exhaustive, search.clock.deadline(GRACE), most_points)
    # Polishing solves only near the heuristic's plans, so its bounds say nothing of the front.
    may_bound = search.is_global and not len(search.program.undefined_rows)
    if not options.polish and (verdict := measure()).front_gap is None and may_bound and not _has_box(search):
        # No solve ended in time to bound some objective.
        for unit, least in zip(np.eye(search.count), search.presolved.program.least_objectives):
            evidence.add_hyperplane(unit, least)
        verdict = measure()
    notes = list(verdict.notes)
    if verdict.front_gap is None and lower_bounds is None and _may_certify(search) and not search.clock.is_stopped:
        search.progress("proving the gap", None)
        lower_bounds, note = certify(bounding_box(search.program), points, ranges, options.proof_boxes, search.clock)
        notes += [note] if note else []
    if lower_bounds is not None:
        verdict = evidence.by_floors(verdict, points, lower_bounds, ranges)
    gap, asked = verdict.front_gap, options.gap
    notes += _on_disjunctions(search, is_proven=gap is not None)
    if found.is_anytime and asked is not None and (gap is None or gap > max(asked, 2 * PROOF_GAP)):
        notes.append(f"The run ended before it could prove the gap of {asked:g} that was asked for.")
    return evidence.with_pieces(verdict._replace(notes=tuple(notes)), points, pieces, found.facets, ranges)
