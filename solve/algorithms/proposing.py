"""Proposes an assignment of the integers: the master problem of outer approximation, for a program that is not convex.

Each tangent bounds its row on the side that its multiplier presses on, and may be passed at a price (Viswanathan and
Grossmann, 1990; Türkay and Grossmann, 1996). With no tangent it gives the nearest one that the linear rows allow.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import row_of_entries
from models.program.graph import Array
from models.reductions.integers import fix_integers
from solve.solvers.milp import Engine, Milp
from solve.solvers.nlp import Slopes
from solve.solvers.subproblem import Fixed, Guarantee, Outcome, Proposal, Subproblem

PENALTY = 2.0
"""Times its multiplier, for passing a tangent. It holds at its own plan, and yields where it is plainly wrong."""
PRESSED = 1e-6
"""In ranges: the least multiplier of a row that binds. An interior-point solver leaves none at zero."""


class Master:
    def __init__(self, program: Program) -> None:
        self.program, self._engine = program, Engine({})

    @cached_property
    def _slopes(self) -> Slopes:
        return Slopes(self.program.graph)

    def propose(self, subproblem: Subproblem, near: Fixed, proposal: Proposal) -> Outcome:
        """Minimises the weighted excess over the goals, and the pulls. The plan need not meet the nonlinear rows."""
        program, count, ranges = self.program, self.program.objective_count, subproblem.ranges
        held = fix_integers(program, near.plan, near.columns).program
        linear, pulled = np.flatnonzero(~program.nonlinear_outputs[count:]), np.flatnonzero(proposal.pulls)
        constants, picks = program.graph.constants[count + linear], sparse.eye_array(program.size, format="csr")[pulled]
        outputs, tangents, sides, prices = self._tangents(proposal, ranges)
        is_objective, ones = outputs < count, sparse.eye_array(len(pulled))
        levels = sparse.eye_array(count, format="csr")[outputs * is_objective].multiply(is_objective[:, None])
        passed = sparse.eye_array(len(outputs), format="csc")[:, np.flatnonzero(~is_objective)]
        no_goods = np.reshape(subproblem.excluded, (-1, program.size)) * program.binary
        # Columns: the variables, the objectives in ranges, the steps from `near`, and what each tangent is passed by.
        blocks = [
            [program.row_matrix[linear], None, None, None],
            [sparse.csr_array(program.binary - 2 * no_goods), None, None, None],
            [tangents, -levels, None, -passed],
            [picks, None, -ones, None],
            [-picks, None, -ones, None],
        ]
        ceilings = np.concatenate([sides, near.plan[pulled], -near.plan[pulled]])
        costs = np.concatenate([subproblem.weights * ranges, proposal.pulls[pulled], prices[~is_objective]])
        slacks = np.zeros(len(costs) - count)
        milp = Milp(
            np.append(np.zeros(program.size), costs),
            np.concatenate([held.lower, subproblem.goals / ranges, slacks]),
            np.concatenate([held.upper, subproblem.upper / ranges, slacks + np.inf]),
            np.pad(program.integer, (0, len(costs))),
            sparse.block_array(blocks, format="csr"),
            np.concatenate([held.row_lower[linear] - constants, 1 - no_goods.sum(axis=1), ceilings - np.inf]),
            np.concatenate([held.row_upper[linear] - constants, np.full(len(no_goods), np.inf), ceilings]),
        )
        result = self._engine.solve(milp, subproblem.effort)
        plan = None if result.values is None else result.values[: program.size]
        return Outcome(result.status, plan, reason=result.reason, work=result.work, guarantee=Guarantee.NONE)

    def _tangents(self, proposal: Proposal, ranges: Array) -> tuple[Array, sparse.csr_array, Array, Array]:
        """Their outputs, their rows in the form ≤, their right-hand sides, and the prices of passing them."""
        program, count = self.program, self.program.objective_count
        found = [(np.empty(0, int), sparse.csr_array((0, program.size)), np.empty(0), np.empty(0))]
        for plan, multipliers in proposal.tangents:
            values, slopes = self._slopes(plan)
            prices = multipliers[: len(values)] / max(multipliers[:count] @ ranges, np.finfo(float).tiny)
            limits = np.append(np.zeros(count), np.where(prices[count:] > 0, program.row_upper, program.row_lower))
            factors, sides = np.append(1 / ranges, np.sign(prices[count:])), limits - values + slopes @ plan
            is_wanted = (program.nonlinear_outputs & (np.abs(prices) > PRESSED)) | (np.arange(len(values)) < count)
            is_wanted[row_of_entries(slopes)[~np.isfinite(slopes.data)]] = False
            own = np.flatnonzero(is_wanted & np.isfinite(sides))
            rows = sparse.diags_array(factors[own]) @ slopes[own]
            found.append((own, rows, (factors * sides)[own], PENALTY * np.abs(prices[own])))
        outputs, tangents, right_sides, penalties = zip(*found)
        return np.hstack(outputs), sparse.vstack(tangents, format="csr"), np.hstack(right_sides), np.hstack(penalties)
