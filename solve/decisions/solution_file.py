"""One plan as a .sol file, which Gurobi, HiGHS and SCIP take as a start."""

import os
from pathlib import Path

import numpy as np

from models.problem import Problem
from models.program.graph import Array
from solve.decisions.choosing import Choice
from solve.results.file_names import names_in_files
from solve.results.given_plans import stored_plan
from solve.results.rebuilding import problem_of
from solve.results.solution_files import CONSTANT_COLUMN
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically


@checked
def write_solution(choice: Choice, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """A model file's variables keep their names. Any other model's are named as `export_model` names them.

    With scenarios, it holds the first stage alone.
    """
    refuse_existing([Path(path)], overwrite)
    front = choice.front
    problem = (front.problem or problem_of(front)).master
    plan, names = stored_plan(problem, front, front.values[choice.position])[0], names_in_files(problem)[0]
    columns = np.flatnonzero(~problem.stages.is_recourse) if problem.stages else np.arange(len(plan))
    columns = problem.decision_columns if problem.names.are_verbatim else columns
    lines = [f"=obj= {float(front.objectives[choice.position, 0])!r}"]
    lines += [f"{names[at]} {repr(float(plan[at])).removesuffix('.0')}" for at in columns]
    lines += [f"{CONSTANT_COLUMN} 1"] * _exports_a_constant(problem, plan)
    write_atomically({Path(path): "\n".join([*lines, ""])})


def _exports_a_constant(problem: Problem, plan: Array) -> bool:
    """Pyomo's writers need that column for an objective's constant, for a row with no variable, and for no row."""
    if problem.names.are_verbatim or problem.stages or not (program := problem.program).is_linear:
        return False
    is_fixed = np.array([each.fixed for each in problem.variables])
    terms, count = program.graph.linear[:, : program.size], program.objective_count
    is_empty = abs(terms) @ ~is_fixed == 0
    constant = program.graph.constants[0] + (terms @ (plan * is_fixed))[0]
    return bool(constant or is_empty[0] or is_empty[count:].any() or len(is_empty) == count)
