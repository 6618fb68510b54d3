"""Settles which variables wait for the uncertain parameters: as declared, or as the equalities leave no choice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from models.errors import InputError, abridged
from models.genes.following import following
from models.problem import Problem
from models.problem.names import Names
from models.program import Program
from models.program.graph import Array
from models.program.picks import find_entries
from models.program.statement import BLOCKS
from models.stages.merging import merged
from models.stages.scenario_programs import ScenarioPrograms
from models.uncertainty.runners import rebuilt_problem

TRIALS = 4
"""Builds of a model that its data shape, to see which rows vary."""


def declared(model: Any, names: Sequence[str]) -> list[Any]:
    """The variables of these names. A block or a disjunction stands for all that it holds."""
    found = []
    for name in names:
        try:
            entries = find_entries(model, name, (pyo.Var, pyo.Block, Disjunct, Disjunction))
        except InputError as error:
            raise InputError(f"In --recourse: {error}") from None
        for entry in entries:
            blocks = entry.disjuncts if entry.ctype is Disjunction else [] if entry.ctype is pyo.Var else [entry]
            found += (
                [own for each in blocks for own in each.component_data_objects(pyo.Var, descend_into=BLOCKS)]
                if blocks
                else [entry]
            )
    return found


def with_helpers(program: Program, is_recourse: Array, is_helper: Array) -> Array:
    """A variable that a transformation added waits if it shares a row with one that does."""
    pattern = abs(program.row_matrix)
    while (more := is_helper & ~is_recourse & ((pattern @ is_recourse > 0) @ pattern > 0)).any():
        is_recourse = is_recourse | more
    return is_recourse


def inferred(program: Program, is_uncertain: Array, names: Names) -> list[int]:
    """The columns that the uncertain equalities make follow. Raises where they leave a choice."""
    columns, row, candidates = following(program, is_uncertain)
    if row is None:
        return columns
    whole = names.columns.components_of(np.array(candidates))
    named = whole if len(whole) > 1 else names.columns.names(candidates)
    raise InputError(
        f"The equality {names.rows.name(row)} holds an uncertain value, and the model does not say which of its "
        f"variables waits for that: {abridged(named)}. Name those that are chosen afterwards, as in --recourse "
        f"{named[-1]}."
    )


def with_followers(problem: Problem) -> Problem:
    """For a simulation, in which only what an equality or the model's own `complete` settles can wait."""
    program = problem.program
    if problem.guide.complete is not None or not (program.row_lower == program.row_upper).any():
        return problem
    if problem.uncertain_parameters is not None:
        programs = ScenarioPrograms([problem.uncertain_program], np.empty((1, 0)), [], None)
    else:
        shares = np.random.default_rng(0).uniform(0.05, 0.95, (TRIALS, len(problem.origin.uncertain)))
        built = [
            rebuilt_problem(
                problem, [float(each.quantile(share)) for each, share in zip(problem.origin.uncertain.values(), own)]
            ).program
            for own in shares
        ]
        if any((each.size, len(each.row_lower)) != (program.size, problem.own_rows) for each in built):
            return problem
        programs = ScenarioPrograms(*merged(built)[:2], [], None)
    varies = programs.varying[program.objective_count :]
    return problem.varied(following=inferred(programs.templates[0], varies, problem.names))
