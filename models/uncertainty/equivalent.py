"""Finds the crisp values of uncertain parameters that change neither expectations nor chance constraints."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from models.errors import abridged
from models.problem import Problem
from models.uncertain import Uncertain

NEGLIGIBLE = 0.01
"""Of a constraint's chance to fail. Clipping that is rarer than this leaves a sum of normal values normal."""
Substitution = dict[int, float]
"""Values by the uncertain parameters' positions."""


class Equivalent(NamedTuple):
    problem: Problem | None
    obstacle: str = ""
    """Why there is none, for people."""


def exact_equivalent(problem: Problem, level: float) -> Problem | str:
    """`find_equivalent`, in the form that was released."""
    found = find_equivalent(problem, level)
    return found.problem or found.obstacle


def find_equivalent(problem: Problem, level: float) -> Equivalent:
    names = {name for name, _ in problem.origin.uncertain}
    if names <= set(problem.origin.linear_costs):
        return Equivalent(problem)
    if problem.uncertain_parameters is None:
        shaping = sorted(filter(problem.is_structural, names))
        return Equivalent(None, f"the model's own structure depends on {abridged(shaping)}")
    if read := names & problem.evaluator.completion.read:
        return Equivalent(None, f"what follows from a plan depends on {abridged(sorted(read))}")
    program, count = problem.uncertain_program, problem.program.objective_count
    degrees = program.graph.degrees(np.arange(program.graph.inputs) >= program.size)
    if (degrees[:count] > 1).any():
        return Equivalent(
            None, f"{problem.objective_names[int(degrees[:count].argmax())]} is not linear in the uncertain parameters"
        )
    rewritten = {}
    for row in np.flatnonzero(degrees[count:]).tolist():
        cases = _worst_cases(problem, row, level) if degrees[count + row] == 1 else None
        if cases is None:
            return Equivalent(None, f"the chance constraint {problem.names.rows.name(row)} has no closed form")
        rewritten[row] = cases
    if not rewritten:
        return Equivalent(problem)
    return Equivalent(problem.varied(uncertain={}, symbolic=problem.origin.uncertain, cases=rewritten))


def _worst_cases(problem: Problem, row: int, level: float) -> list[Substitution] | None:
    """The row holds at this level exactly when it holds in each of these cases."""
    program, output = problem.uncertain_program, row + problem.program.objective_count
    values: list[Uncertain] = list(problem.origin.uncertain.values())
    if np.isfinite([program.row_lower[row], program.row_upper[row]]).all():
        return None
    coefficients = program.graph.linear[[output]][:, program.size :].tocoo()
    side = 1 if np.isfinite(program.row_upper[row]) else -1
    harm = dict(zip(coefficients.col.tolist(), (side * coefficients.data).tolist()))
    curved = {slot - program.size for slot in program.graph.nonlinear_inputs(output) if slot >= program.size}

    def extreme(at: int, upwards: Any) -> float:
        return float(values[at].quantile(level)) if upwards else values[at].opposite_quantile(level)

    if curved:
        # The coefficient's sign depends on the plan, so either tail may be the harmful one.
        (at, *more) = curved | set(harm)
        return None if more or level <= 0.5 else [{at: extreme(at, upwards)} for upwards in (True, False)]
    if len(harm) == 1 or all(values[at].is_fuzzy for at in harm):
        return [{at: extreme(at, weight > 0) for at, weight in harm.items()}]
    is_barely_clipped = sum(values[at].reshaped_share for at in harm) <= NEGLIGIBLE * (1 - level)
    if is_barely_clipped and all(values[at].kind == "normal" for at in harm):
        spread = float(np.linalg.norm([weight * values[at].points[1] for at, weight in harm.items()])) or 1.0
        return [
            {
                at: values[at].points[0] + float(special.ndtri(level)) * weight * values[at].points[1] ** 2 / spread
                for at, weight in harm.items()
            }
        ]
    return None
