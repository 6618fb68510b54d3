"""What each name in a plan means, and the values of a model's named Expressions at each plan."""

from typing import Any

import numpy as np
from pyomo.core.base.expression import Expression

from models.errors import InputError, abridged
from models.labels import index_label
from models.problem import BLOCKS, Problem
from models.program.graph import Array, Graph

NAME = "quantities.csv"
MOST_ENTRIES, MOST_IN_ALL = 200, 2000
"""Of one Expression, and of all. More say as little at a glance as the plan itself, and take as long to compile."""


def describe_quantities(problem: Problem) -> dict[str, dict[str, Any]]:
    described, guide, stages = {}, problem.guide, problem.stages
    is_chosen_now = None if stages is None else ~stages.is_recourse & (stages.template.lower < stages.template.upper)
    for name, each in problem.names.listed.items():
        waits = is_chosen_now is not None and name in problem.staged.recourse and not is_chosen_now[each.columns].any()
        is_decision = each.columns is not None and name not in guide.reported
        role = "breakdown" if name in guide.breakdown and not is_decision else "derived"
        meaning = ", ".join(filter(None, [each.doc, "expected over the scenarios" * waits]))
        described[name] = {
            "role": "decision" if is_decision and not waits else role,
            "keys": list(each.keys),
            "meaning": meaning,
        } | ({"binary": True} if is_decision and _is_binary(problem, each.columns) else {})
    return described


def _is_binary(problem: Problem, columns: Any) -> bool:
    program = problem.program if problem.stages is None else problem.stages.template
    return bool((program.integer[columns] & (program.lower[columns] >= 0) & (program.upper[columns] <= 1)).all())


class NamedExpressions:
    """Those that plans list anyway come from there, with their expectations. The others are compiled here."""

    def __init__(self, problem: Problem) -> None:
        listed = enumerate(problem.quantity_entries)
        is_named = {name: each.columns is None for name, each in problem.names.listed.items()}
        # A paper's indexed figures are long, and stand in plans.csv.
        is_paper = problem.origin.built_in
        own = [
            (at, name, index) for at, (name, index) in listed if is_named[name] and not (is_paper and index is not None)
        ]
        self._listed = [at for at, *_ in own]
        self.entries = [(name, index_label(index)) for _, name, index in own]
        self.notes: list[str] = []
        self._graphs: list[Graph] = []
        if problem.contents.statement is not None and not problem.origin.built_in:
            self._compile(problem)

    def _compile(self, problem: Problem) -> None:
        left_out: dict[str, list[str]] = {}
        components = problem.model.component_objects(Expression, descend_into=BLOCKS)
        for each in sorted((each for each in components if each.name not in problem.names.listed), key=len):
            entries = {index: entry for index, entry in each.items() if entry.expr is not None}
            if len(entries) > MOST_ENTRIES or len(entries) + len(self.entries) > MOST_IN_ALL:
                left_out.setdefault("which are large", []).append(each.name)
            elif entries:
                try:
                    if _is_uncertain(problem, list(entries.values())):
                        left_out.setdefault("which are uncertain", []).append(each.name)
                        continue
                    self._graphs.append(problem.graph_of(entries.values()))
                    self.entries += [(each.name, index_label(index)) for index in entries]
                except (InputError, ValueError, ArithmeticError):
                    left_out.setdefault("which cannot be worked out from a plan", []).append(each.name)
        self.notes = [f"{NAME} leaves out {abridged(names)}, {why}." for why, names in left_out.items()]

    def at(self, plans: Array, listed: Array) -> Array:
        """`listed` holds the figures that these plans list."""
        return np.hstack([listed[:, self._listed], *(graph(plans[:, : graph.inputs]) for graph in self._graphs)]) + 0.0


def _is_uncertain(problem: Problem, entries: list[Any]) -> bool:
    """Whether their values at the parameters' means, and with no recourse, might not be their expectations."""
    origin, statement = problem.origin, problem.contents.statement
    assert statement is not None
    if problem.stages is None and not (origin.uncertain or origin.symbolic):
        return False
    if problem.uncertain_parameters is None or (problem.stages is not None and not statement.parameters):
        return True
    graph, size = problem.uncertain_graph(entries), len(statement.variables)
    follows = np.isin(np.arange(graph.inputs), [*origin.following])
    for name in problem.auxiliary:
        follows[problem.columns[name]] = True
    if problem.stages is not None:
        follows |= np.append(problem.stages.is_recourse[:size], np.ones(graph.inputs - size, bool))
    return bool(graph.degrees(follows).any() or graph.degrees(np.arange(graph.inputs) >= size).max() > 1)
