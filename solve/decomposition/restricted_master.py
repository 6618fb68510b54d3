"""The restricted master problem: it takes one known column for each block, within the rows that link blocks.

A column is one block's share of a plan.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.genes.evaluator import Evaluator
from models.program.graph import Array, stack_rows
from solve.algorithms.lagrangian import find_blocks
from solve.decomposition.column_choice import ColumnChoice
from solve.solvers.milp import Engine, Milp
from solve.solvers.subproblem import Effort

CORE = 60
"""Columns that the integer master keeps beyond one for each block: those that the relaxed one prices lowest."""
MASTER = Effort(gap=2e-3, nodes=30, style="lean")


class MasterSolution(NamedTuple):
    """Where a line along the ranges leaves the convex hull of the columns, and the weights of the facet there."""

    image: Array
    weights: Array
    prices: dict[int, float]
    """Of the linking rows that bind, in the units of the weighted sum."""
    reduced_costs: Array


class RestrictedMaster:
    def __init__(self, evaluator: Evaluator, of_row: Array, of_slot: Array) -> None:
        self._evaluator, self._engine, program = evaluator, Engine({}), evaluator.program
        self._count, self._linking = program.objective_count, np.flatnonzero(of_row < 0)
        labels, self._of_slot = np.unique(of_slot, return_inverse=True)
        self._of_check = np.append(
            np.where(of_row < 0, -1, np.searchsorted(labels, of_row)), self._of_slot[: program.size]
        )
        self.blocks = len(labels)
        self.of_gene = self._of_slot[evaluator.genes]
        terms = program.graph.outputs[np.append(np.arange(self._count), self._count + self._linking)].tocoo()
        places = self._of_slot[terms.col] * terms.shape[0] + terms.row, terms.col
        self._by_block = sparse.csr_array((terms.data, places), (self.blocks * terms.shape[0], terms.shape[1]))
        self._seen: set[bytes] = set()
        self._owners: list[int] = []
        self._effects: list[Array] = []
        self._plans: list[Array] = []

    @classmethod
    def of(cls, evaluator: Evaluator) -> "RestrictedMaster | None":
        """None if the model does not fall into blocks."""
        program, graph = evaluator.program, evaluator.program.graph
        width, rows = graph.outputs.shape[1], len(program.row_lower)
        nodes = [dict.fromkeys((slot, *node.arguments), 1.0) for slot, node in enumerate(graph.nodes, graph.first_node)]
        varies = np.concatenate([program.lower < program.upper, [False], np.ones(len(nodes), bool)])
        pattern = sparse.vstack([graph.outputs[program.objective_count :], stack_rows(nodes, width)], format="csr")
        if program.ordered_sets or (found := find_blocks(pattern[:, np.flatnonzero(varies)], 0, rows)) is None:
            return None
        # What cannot vary is the same in every column, so it may count to any block.
        of_slot = np.full(width, found[1][0])
        of_slot[varies] = found[1]
        return cls(evaluator, found[0][:rows], of_slot)

    def __len__(self) -> int:
        return len(self._owners)

    def _columns(self, plans: Array) -> tuple[Array, Array]:
        """By plan and block: its terms in the objectives and linking rows, and whether it breaks its own rows."""
        program, is_broken = self._evaluator.program, np.zeros((len(plans), self.blocks + 1), bool)
        at, checks = np.nonzero(program.score(plans).excess > 0)
        is_broken[at, self._of_check[checks]] = True
        return (self._by_block @ program.graph.slots(plans)).T.reshape(len(plans), self.blocks, -1), is_broken[:, :-1]

    def costs(self, genes: Array, aim: MasterSolution) -> Array:
        """By plan and block, at these weights and prices. Infinite where a block breaks a row of its own."""
        effects, is_broken = self._columns(self._evaluator.expand(genes))
        factors = np.append(aim.weights, [-aim.prices.get(row, 0.0) for row in self._linking.tolist()])
        return np.where(is_broken, np.inf, effects @ factors)

    def add(self, plans: Array) -> None:
        """Keeps each column that meets its own block's rows, even of a plan that is infeasible as a whole."""
        evaluator = self._evaluator
        for genes in evaluator.program.snap(plans)[:, evaluator.genes]:
            [effects], [is_broken] = self._columns(plan := evaluator.expand(genes[None]))
            for block in np.flatnonzero(~is_broken).tolist():
                if (key := np.append(block, effects[block]).tobytes()) not in self._seen:
                    self._seen.add(key)
                    self._owners.append(block)
                    self._effects.append(effects[block])
                    self._plans.append(plan[0])

    def relaxed(self, goals: Array, ranges: Array) -> MasterSolution | None:
        milp = self._master(np.arange(len(self)), goals, ranges, is_whole=False)
        result = self._engine.solve(milp, Effort())
        if result.values is None or result.duals is None:
            return None
        weights = np.maximum(-result.duals[: self._count], 0)
        reduced = (milp.cost - result.duals @ milp.matrix)[: len(self)]
        duals = (result.duals[: len(sizes := self._sizes(ranges))] / sizes)[self._count :]
        is_met = result.values[len(self) + 1 :].sum() < 1e-9
        prices = {row: price for row, price in zip(self._linking.tolist(), duals.tolist()) if price and is_met}
        image = goals + result.values[len(self)] * ranges
        return MasterSolution(image, np.where(weights > 1e-9, weights, 0) / ranges, prices, reduced)

    def best(self, goals: Array, ranges: Array, augmentation: float) -> Array | None:
        """The whole plan that gets furthest along the ranges from the goals."""
        if (relaxed := self.relaxed(goals, ranges)) is None:
            return None
        core = np.sort(np.argsort(relaxed.reduced_costs, kind="stable")[: self.blocks + CORE])
        milp = self._master(core, goals, ranges, is_whole=True)
        milp.cost[: len(core)] = augmentation * milp.matrix[: self._count, : len(core)].sum(axis=0)
        if (values := self._engine.solve(milp, MASTER).values) is None:
            return None
        return self._joined(core[values[: len(core)] > 0.5])

    def cheapest(self, solution: MasterSolution) -> Array:
        """The plan of each block's best column at these weights and prices. It may break the linking rows."""
        return self._joined(np.argsort(-solution.reduced_costs, kind="stable"))

    def _joined(self, columns: Array) -> Array:
        """Of two columns for one block, the later counts."""
        plan = np.empty(self._evaluator.program.size)
        for column in {self._owners[column]: column for column in columns.tolist()}.values():
            own = self._of_slot[: len(plan)] == self._owners[column]
            plan[own] = self._plans[column][own]
        return plan

    def _sizes(self, ranges: Array) -> Array:
        return np.append(ranges, self._evaluator.program.row_scale[self._linking])

    def _master(self, columns: Array, goals: Array, ranges: Array, is_whole: bool) -> Milp:
        program, count = self._evaluator.program, self._count
        lower = np.append(np.full(count, -np.inf), program.row_lower[self._linking])
        upper = np.append(goals, program.row_upper[self._linking])
        choice = ColumnChoice(np.array(self._owners), np.array(self._effects), lower, upper, self._sizes(ranges), count)
        return choice.program(columns, is_whole, may_breach=not is_whole)
