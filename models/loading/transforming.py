"""Makes disjunctions, logical constraints and arcs algebraic, on a model that is ours to change."""

import logging
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.gdp import Disjunct

from models.errors import InputError
from models.loading.parameters import Supports
from models.problem import BLOCKS, Entry
from models.program.kinds import unknown_components
from models.uncertain import Uncertain

TRANSFORMED = {"Arc", "Disjunction", "Disjunct", "LogicalConstraint"}
STEPS = {
    "network.expand_arcs": {"Arc"},
    "contrib.logical_to_disjunctive": {"LogicalConstraint"},
    "gdp.bigm": {"Disjunction", "LogicalConstraint"},
}
"""`core.logical_to_linear` would need SymPy."""


def needs_transforming(model: Any) -> bool:
    is_built = hasattr(model, "is_constructed") and model.is_constructed()
    return is_built and bool(TRANSFORMED & set(unknown_components(model)))


def transform(model: Any, uncertain: Mapping[Entry, Uncertain] | None = None) -> set[str] | None:
    """Returns the names of the user's own variables, or None if there was nothing to do."""
    if not needs_transforming(model):
        return None
    kinds = set(unknown_components(model))
    stand_ins = [
        (each, _binaries_for(each))
        for each in list(model.component_objects(pyo.BooleanVar, descend_into=BLOCKS))
        if each.local_name != "indicator_var"
    ]
    own = list(model.component_objects(pyo.Var, descend_into=BLOCKS))
    for name in (name for name, needed_by in STEPS.items() if needed_by & kinds):
        more = {"bigM": _big_ms(model, uncertain)} if name == "gdp.bigm" and uncertain else {}
        try:
            with LoggingIntercept(None, "pyomo", logging.CRITICAL):
                pyo.TransformationFactory(name).apply_to(model, **more)
        except Exception as error:  # Each transformation fails in its own way.
            advice = " Give the variables in its disjuncts bounds, or transform it yourself." * (name == "gdp.bigm")
            raise InputError(
                f"Pyomo's {name} cannot transform this model: {' '.join(str(error).split())}{advice}"
            ) from None
    for boolean, binary in stand_ins:
        # The binary takes the Boolean's name, under which plans then list it.
        block, name = boolean.parent_block(), boolean.local_name
        block.del_component(boolean)
        block.del_component(binary)
        block.add_component(name, binary)
    return {variable.name for variable in own}


def _big_ms(model: Any, uncertain: Mapping[Entry, Uncertain]) -> dict[Any, Any]:
    """Wide enough for every value of the uncertain parameters. Pyomo would work them out at the means."""
    supports, found = Supports(model, {entry: value.support for entry, value in uncertain.items()}), {}
    for disjunct in model.component_data_objects(Disjunct, active=True, descend_into=BLOCKS):
        for row in disjunct.component_data_objects(pyo.Constraint, active=True):
            if supports.affect(row.expr):
                low, body, high = row.to_bounded_expression()
                ends = [
                    0 if side is None else supports.range_of(body - side)[end] for end, side in enumerate((low, high))
                ]
                if None in ends:
                    raise InputError(f"{row.name} holds an uncertain parameter, so its variables need bounds.")
                found[row] = tuple(ends)
    return found


def _binaries_for(boolean: Any) -> Any:
    block = boolean.parent_block()
    binary = pyo.Var(*[boolean.index_set()] * boolean.is_indexed(), domain=pyo.Binary, doc=boolean.doc)
    block.add_component(unique_component_name(block, f"{boolean.local_name}_binary"), binary)
    for index, entry in boolean.items():
        if (given := entry.get_associated_binary()) is None:
            entry.associate_binary_var(binary[index])
        else:
            block.add_component(
                unique_component_name(block, "same_binary"), pyo.Constraint(expr=binary[index] == given)
            )
        if entry.fixed:
            binary[index].fix(int(entry.value))
    return binary
