"""The scenarios of a linear model, as one matrix and the few entries of it that vary."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.entries import row_of_entries
from models.program.graph import Array, Graph
from models.stages.families import Family

Slopes = dict[int, Array | float]
"""By variable: its coefficient, in each scenario or in all."""


@dataclass(frozen=True)
class LinearScenarios:
    fixed: sparse.csr_array
    """Outputs by variables and then the number 1. The varying entries are added to it."""
    rows: Array
    columns: Array
    values: Array
    """Scenarios by varying entries."""

    def take(self, scenarios: Array | slice) -> "LinearScenarios":
        return replace(self, values=self.values[scenarios])

    def matrix(self, values: Array) -> sparse.csr_array:
        return (self.fixed + sparse.csr_array((values, (self.rows, self.columns)), shape=self.fixed.shape)).tocsr()

    def outputs(self, plan: Array) -> Array:
        """Of one plan: scenarios by outputs."""
        inputs = np.append(plan, 1)
        return self.fixed @ inputs + (self.values * inputs[self.columns]) @ self._onto(self.rows, self.fixed.shape[0])

    def slopes(self, weights: Array, columns: Array) -> Array:
        """Of each scenario's own weighted sum of the outputs, in these columns."""
        varying = (weights[:, self.rows] * self.values) @ self._onto(self.columns, self.fixed.shape[1])[:, columns]
        return weights @ self.fixed[:, columns] + varying

    @staticmethod
    def _onto(places: Array, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(places)), (np.arange(len(places)), places)), (len(places), count))

    @property
    def family(self) -> Family:
        pattern, width = self.pattern.sorted_indices(), self.fixed.shape[1]
        rows = row_of_entries(pattern)
        numbers = np.tile(self.fixed[rows, pattern.indices] if pattern.nnz else [], (len(self.values), 1))
        numbers[:, np.searchsorted(rows * width + pattern.indices, self.rows * width + self.columns)] += self.values
        return Family.of(Graph(width - 1, [], pattern), numbers)

    @cached_property
    def pattern(self) -> sparse.csr_array:
        """Positive wherever some scenario has an entry."""
        return replace(self, fixed=abs(self.fixed)).matrix(np.ones(len(self.rows)))


def linear_scenarios(template: Program, values: Array) -> LinearScenarios | None:
    """None unless the outputs are linear in the variables, whatever they are in the parameters."""
    graph, size = template.graph, template.size
    if (graph.degrees(np.arange(graph.inputs) < size) > 1).any():
        return None
    at_zero = graph.slots(np.hstack([np.zeros((len(values), size)), values]))
    slopes = _node_slopes(graph, size, at_zero)
    varying: dict[tuple[int, int], Array | float] = {}
    on_nodes = graph.nonlinear
    for output, node, factor in zip(row_of_entries(on_nodes).tolist(), on_nodes.indices.tolist(), on_nodes.data):
        for column, slope in slopes[graph.first_node + node].items():
            varying[output, column] = varying.get((output, column), 0.0) + factor * slope
    uncertain = np.flatnonzero(graph.degrees(np.arange(graph.inputs) >= size))
    for output, constants in zip(uncertain.tolist(), graph.outputs[uncertain] @ at_zero):
        varying[output, size] = constants
    constants = graph.constants * ~np.isin(np.arange(len(graph.constants)), uncertain)
    fixed = sparse.hstack([graph.linear[:, :size], sparse.csr_array(constants[:, None])], format="csr")
    numbers = np.array([np.broadcast_to(each, len(values)) for each in varying.values()]).reshape(-1, len(values))
    rows, columns = np.array(list(varying), int).reshape(-1, 2).T
    return LinearScenarios(fixed, rows, columns, numbers.T.copy())


@np.errstate(all="ignore")
def _node_slopes(graph: Graph, size: int, at_zero: Array) -> list[Slopes]:
    slopes: list[Slopes] = [{slot: 1.0} if slot < size else {} for slot in range(graph.first_node)]
    for operation, arguments, numbers in graph.nodes:
        factors = numbers if operation == "linear" else ()
        if operation == "multiply":
            factors = at_zero[arguments[1]], at_zero[arguments[0]]
        elif operation == "divide":
            factors = (1 / at_zero[arguments[1]],)
        own: Slopes = {}
        for argument, factor in zip(arguments, factors):
            for column, slope in slopes[argument].items():
                own[column] = own.get(column, 0.0) + factor * slope
        slopes.append(own)
    return slopes
