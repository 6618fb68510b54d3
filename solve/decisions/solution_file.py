"""One plan as a .sol file, which Gurobi, HiGHS and SCIP take as a start."""

import os
from pathlib import Path

import numpy as np

from models.uncertainty.two_stage import TwoStageProblem
from solve.decisions.choosing import Choice
from solve.results.file_names import names_in_files
from solve.results.given_plans import stored_plan
from solve.results.rebuilding import problem_of
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically


@checked
def write_solution(choice: Choice, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """A model file's variables keep their names. Any other model's are named as `export_model` names them.

    With scenarios, it holds the first stage alone.
    """
    refuse_existing([Path(path)], overwrite)
    front = choice.front
    problem = front.problem or problem_of(front)
    problem = problem.master if isinstance(problem, TwoStageProblem) else problem
    plan, names = stored_plan(problem, front, front.values[choice.position])[0], names_in_files(problem)[0]
    if front.is_from_model_file:
        columns = np.arange(len(problem.decisions))
    else:
        columns = (
            np.flatnonzero(~problem.stages.is_recourse)
            if isinstance(problem, TwoStageProblem)
            else np.arange(len(plan))
        )
    lines = [f"=obj= {float(front.objectives[choice.position, 0])!r}"]
    lines += [f"{names[at]} {repr(float(plan[at])).removesuffix('.0')}" for at in columns]
    write_atomically({Path(path): "\n".join([*lines, ""])})
