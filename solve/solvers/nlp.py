"""A program's subproblems as one parametric NLP in CasADi. Only its free variables and its live rows are in it."""

import operator
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from models.program import Program
from models.program.graph import FUNCTIONS, Array, Graph
from models.reductions.simplification import live_rows, simplify
from solve.solvers.subproblem import Scaled, Subproblem

OPERATIONS: dict[str, Any] = {
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "abs": casadi.fabs,
    "min": casadi.fmin,
    "max": casadi.fmax,
    "less": casadi.lt,
    "less_equal": casadi.le,
    "equal": casadi.eq,
    "if": casadi.if_else,
    **{name: getattr(casadi, name) for name in FUNCTIONS},
}
TYPICAL_RANGE = 10.0
"""Of each scaled objective. Ipopt's absolute tolerances are then well below the gap of a proof."""
SLIVER = 1e-8
"""The room that equalities get if there are as many as variables. Ipopt would not see that some repeat the others."""
FARTHEST_RESCALE = 1e6
"""Multipliers that would have to grow or shrink more than this say nothing of the next subproblem."""


def symbolic_outputs(graph: Graph, inputs: Any) -> Any:
    """Layer by layer, since a call for each node would take longer than the solves."""
    slots = casadi.vertcat(inputs, 1, casadi.SX.zeros(len(graph.nodes)))
    for operation, targets, operands in graph.layers:
        if operation == "linear":
            values = _product(operands, slots)
        elif operation == "constant_power":
            values = slots[operands[0].tolist()] ** casadi.DM(operands[1])
        else:
            values = OPERATIONS[operation](*(slots[operand.tolist()] for operand in operands))
        slots[targets.tolist()] = casadi.densify(values)
    return _product(graph.outputs, slots)


def _product(matrix: sparse.csr_array, slots: Any) -> Any:
    columns = matrix.tocsc()
    pattern = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.densify(casadi.mtimes(casadi.DM(pattern, columns.data), slots))


class Slopes:
    """A graph's outputs at a plan, and their Jacobian."""

    def __init__(self, graph: Graph) -> None:
        outputs = symbolic_outputs(graph, inputs := casadi.SX.sym("x", graph.inputs))
        self._function = casadi.Function("slopes", [inputs], [outputs, casadi.jacobian(outputs, inputs)])

    def __call__(self, plan: Array) -> tuple[Array, sparse.csr_array]:
        values, slopes = self._function(plan)
        return values.full().ravel(), sparse.csr_array(slopes.sparse())


class Nlp:
    """Its variables end with the subproblem's d and t. Its rows begin with the goals, and then the upper limits."""

    def __init__(self, whole: Program) -> None:
        self._simplified = simplify(whole)
        self.program = program = self._simplified.program
        is_used = program.graph.curved_inputs | (abs(program.graph.linear).sum(axis=0) > 0)
        self.columns = np.flatnonzero(is_used & (program.lower < program.upper))
        self.rows = np.flatnonzero(live_rows(program))
        self.has_no_plan = not (
            (program.lower <= program.upper).all()
            and (program.row_lower <= program.row_upper).all()
            and np.isfinite(program.graph.outputs.data).all()
        )
        is_equality = (program.row_lower == program.row_upper)[self.rows]
        self._room = SLIVER * is_equality * (is_equality.sum() >= len(self.columns))
        count = program.objective_count
        free, over, along = casadi.SX.sym("x", len(self.columns)), casadi.SX.sym("d", count), casadi.SX.sym("t")
        weights, penalties, direction, scales, goals, upper = (casadi.SX.sym(name, count) for name in "wpesgu")
        plan = casadi.SX.zeros(program.size)
        plan[self.columns.tolist()] = free
        outputs = symbolic_outputs(program.graph, plan)
        objectives, rows = outputs[:count] * scales, outputs[(count + self.rows).tolist(), :]
        # With their limits at zero, the share by which Ipopt relaxes a limit is one of the ranges.
        limited = objectives - goals - over - direction * along, objectives - upper
        self.parts = {
            "x": casadi.vertcat(free, over, along),
            "p": casadi.vertcat(weights, penalties, direction, scales, goals, upper),
            "f": casadi.dot(weights, objectives) + casadi.dot(penalties, over) + along,
            "g": casadi.densify(casadi.vertcat(*limited, rows)),
        }

    def scaled(self, subproblem: Subproblem) -> Scaled:
        return Scaled.of(subproblem, TYPICAL_RANGE / subproblem.ranges, np.zeros(len(subproblem.ranges)))

    def numbers(self, subproblem: Subproblem) -> dict[str, Array]:
        program, scaled = self.program, self.scaled(subproblem)
        (slack_lower, slack_upper), limits = scaled.slack_bounds, np.append(scaled.goals, scaled.upper)
        costs, is_limited = [scaled.weights, scaled.penalties, scaled.direction], np.isfinite(limits)
        return {
            "p": np.concatenate([*costs, TYPICAL_RANGE / subproblem.ranges, np.where(is_limited, limits, 0)]),
            "lbx": np.append(program.lower[self.columns], slack_lower),
            "ubx": np.append(program.upper[self.columns], slack_upper),
            "lbg": np.append(np.full(len(limits), -np.inf), program.row_lower[self.rows] - self._room),
            "ubg": np.append(np.where(is_limited, 0, np.inf), program.row_upper[self.rows] + self._room),
        }

    def start(self, subproblem: Subproblem, plan: Array) -> Array:
        objectives = self.program.graph(plan[None])[0, : self.program.objective_count]
        slacks = self.scaled(subproblem).slacks(objectives * TYPICAL_RANGE / subproblem.ranges)
        return np.append(plan[self.columns], np.nan_to_num(slacks, posinf=0, neginf=0))

    def plan(self, result: Any, start: Array) -> Array:
        """A variable that is in no row, such as one of an unchosen unit, keeps its value for the day that it is."""
        plan = np.clip(start, self.program.lower, self.program.upper)
        plan[self.columns] = result["x"].full().ravel()[: len(self.columns)]
        return plan

    def multipliers(self, subproblem: Subproblem, result: Any) -> Array:
        """Of the objectives, the whole program's rows, and its bounds. Those of the objectives include the weights."""
        count, simplified = self.program.objective_count, self._simplified
        on_goals, on_limits, on_rows = np.split(result["lam_g"].full().ravel(), [count, 2 * count])
        on_objectives = (self.scaled(subproblem).weights + on_goals + on_limits) * TYPICAL_RANGE / subproblem.ranges
        rows, bounds = np.zeros(len(self.program.row_lower)), np.zeros(self.program.size)
        sources = simplified.sources[(on_rows > 0).astype(int), self.rows]
        rows[sources] = on_rows / simplified.factors[sources]
        bounds[self.columns] = result["lam_x"].full().ravel()[: len(self.columns)]
        return np.concatenate([on_objectives, rows, bounds]).astype(np.float32)

    def warm_start(self, subproblem: Subproblem) -> dict[str, Array] | None:
        """The multipliers of its first start, scaled to its own objective. None if they do not fit it."""
        program, given, simplified = self.program, subproblem.multipliers, self._simplified
        count, scaled = program.objective_count, self.scaled(subproblem)
        if given is None or len(given) != count + len(program.row_lower) + program.size:
            return None
        on_objectives, rows, bounds = np.split(given.astype(float), [count, count + len(program.row_lower)])
        on_objectives = on_objectives * subproblem.ranges / TYPICAL_RANGE
        is_open = np.isinf(scaled.upper) & np.isinf(scaled.goals)
        if scaled.direction.any():
            wanted, held = 1.0, scaled.direction @ on_objectives
        else:
            wanted, held = float(scaled.weights @ is_open), on_objectives @ is_open
        if not 0 < wanted / FARTHEST_RESCALE < held < wanted * FARTHEST_RESCALE:
            return None
        factor, (below, above) = wanted / held, simplified.sources[:, self.rows]
        rows, rest = factor * rows * simplified.factors, np.maximum(factor * on_objectives - scaled.weights, 0)
        on_goals = np.minimum(rest, np.where(scaled.direction > 0, np.inf, scaled.penalties))
        on_limits = (rest - on_goals) * np.isfinite(scaled.upper)
        return {
            "lam_g0": np.concatenate([on_goals, on_limits, rows[below] + rows[above] * (above != below)]),
            "lam_x0": np.concatenate([factor * bounds[self.columns], np.minimum(on_goals - scaled.penalties, 0), [0]]),
        }
