"""The kinds of Pyomo component that we understand. Any other could hold a rule that would be ignored."""

from typing import Any

from models.errors import InputError

COMPILED = {"Var", "Constraint", "SOSConstraint", "Objective", "Expression", "Param", "Block", "Piecewise"}
RULE_FREE = {"Set", "RangeSet", "SetOf", "ContinuousSet", "Suffix", "BuildAction", "BuildCheck", "Port", "Connector"}
RULE_FREE |= {"BooleanVar", "ExternalFunction"}
"""These restrict nothing by themselves. The compiler refuses an expression that uses one wrongly."""
DISCRETISE = "Discretise it first, with TransformationFactory('dae.finite_difference') or 'dae.collocation'"
REMEDIES = {
    "Arc": "Expand it first, with TransformationFactory('network.expand_arcs')",
    "Complementarity": "Make it algebraic first, with TransformationFactory('mpec.simple_disjunction')",
    "LogicalConstraint": "Make it algebraic first, with TransformationFactory('core.logical_to_linear')",
    **dict.fromkeys(("Disjunct", "Disjunction"), "Make it algebraic first, with TransformationFactory('gdp.bigm')"),
    **dict.fromkeys(("DerivativeVar", "Integral"), DISCRETISE),
}


def check_model(model: Any) -> None:
    if any(kind.__module__.startswith("pyomo.core.kernel") for kind in type(model).__mro__):
        raise InputError(
            "This is a pyomo.kernel block, which cannot be read: state it as a pyomo.environ.ConcreteModel."
        )
    if not hasattr(model, "block_data_objects"):
        raise InputError(f"Expected a Pyomo ConcreteModel, not {type(model).__name__}.")
    if not model.is_constructed():
        raise InputError("The model is abstract. Call create_instance() and pass the result.")
    for kind, component in unknown_components(model).items():
        remedy = REMEDIES.get(kind, "Restate it as Var and Constraint components, or deactivate it")
        raise InputError(
            f"The model has an active {kind}, {component.name}, which cannot be solved as it is. {remedy}."
        )


def unknown_components(model: Any) -> dict[str, Any]:
    """One active component of each kind that we do not understand, by the kind's name."""
    found = {}
    for kind in sorted(model.collect_ctypes(active=True), key=lambda kind: kind.__name__):
        if kind.__name__ in COMPILED | RULE_FREE and kind.__module__.startswith("pyomo."):
            continue
        for component in model.component_objects(kind, active=True):
            members = component.values() if hasattr(component, "values") else [component]
            if any(getattr(member, "active", True) for member in members):
                found[kind.__name__] = component
    return found
