"""What each back end accepts and proves. It stands apart from them, so that choosing one imports none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from models.program import Program
from models.program.graph import JUMPS
from models.program.intervals import slot_bounds

NONLINEAR = "it is nonlinear"


@dataclass(frozen=True)
class Capabilities:
    """The default describes a solver that we know nothing about."""

    functions: Literal["linear", "separable", "quadratic", "any"] = "any"
    """`separable` curves are solved by outer approximation. A `quadratic` program must be convex."""
    proves: Literal["nothing", "linear", "convex", "anything"] = "linear"
    """The programs on which its bounds are proofs."""
    integers: bool = True
    ordered_sets: bool = True
    indicators: bool = False
    refused: frozenset[str] = frozenset()
    """Operations of the graph."""
    needs_positive_bases: bool = False
    """It gets a variable power as exp(exponent·log(base)), which would silently drop other plans."""
    has_matrix_form: bool = False
    """It can solve block by block, and exclude integer assignments."""
    is_interior: bool = False
    """It needs room inside its limits, so an objective is held by a penalty."""
    package: str = ""

    def refusal(self, program: Program) -> str | None:
        """Why it cannot take this program."""
        operations = {node.operation for node in program.graph.nodes}
        if program.ordered_sets and not self.ordered_sets:
            return "it has special ordered sets"
        if program.is_discrete and not self.integers:
            return "it has integer variables"
        if operations and (self.functions == "linear" or (self.functions == "separable" and program.curves is None)):
            return NONLINEAR
        if self.functions == "quadratic" and (program.convexity is None or program.convexity.kind == "convex"):
            return "it is not a convex quadratic program"
        if operations & self.refused:
            return f"it uses {', '.join(sorted(operations & self.refused))}"
        if self.needs_positive_bases and "power" in operations and not _has_positive_bases(program):
            return "it has a variable exponent on a base that may not be positive"
        return None


def _has_positive_bases(program: Program) -> bool:
    graph = program.graph
    is_positive = slot_bounds(graph, *program.implied_bounds)[0] > 0
    is_positive[graph.first_node :] |= [node.operation in ("exp", "power") for node in graph.nodes]
    return all(is_positive[node.arguments[0]] for node in graph.nodes if node.operation == "power")


_BEYOND_SCIP = JUMPS | {"asin", "acos", "atan", "asinh", "acosh", "atanh"}
_INTERIOR: dict[str, Any] = {"integers": False, "ordered_sets": False, "is_interior": True}
EMBEDDED = {
    "highs": Capabilities("separable", "anything", ordered_sets=False, has_matrix_form=True, package="highspy"),
    "scip": Capabilities(
        "any", "anything", indicators=True, refused=_BEYOND_SCIP, needs_positive_bases=True, package="pyscipopt"
    ),
    "ipopt": Capabilities("any", "convex", package="casadi", **_INTERIOR),
    "bonmin": Capabilities("any", "nothing", ordered_sets=False, package="casadi"),
    "clarabel": Capabilities("quadratic", "anything", package="clarabel", **_INTERIOR),
}
_LINEAR, _GLOBAL = Capabilities("linear"), Capabilities(proves="anything")
_CONTINUOUS = Capabilities(proves="nothing", integers=False)


@dataclass(frozen=True)
class Traits:
    """An external solver's capabilities, and what it calls its limits."""

    capabilities: Capabilities = Capabilities()
    seconds: str = ""
    relative_gap: str = ""
    absolute_gap: str = ""
    nodes: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Turn off every other rule by which the solver may pass over a better plan."""
    doubt: float = 0.0
    """Relative. What its reported bound may be off by, through a rule that no option turns off or a rounded log."""


_LOCAL = Traits(_CONTINUOUS)
_IPOPT = Traits(_CONTINUOUS, seconds="max_cpu_time", settings={"bound_relax_factor": 0, "constr_viol_tol": 1e-7})
# `increment` is how much better than the best plan a node must be, 1e-5 by default.
_CBC = {"integerTolerance": 1e-9, "preprocess": "off", "increment": 1e-9}
# With its presolver on, GLPK does not say whether an LP is infeasible or unbounded.
_GLPK = {"nopresol": ""}
_CPLEX = {"mip_tolerances_integrality": 1e-9}
# By default Xpress drops nodes within 0.01% of the best plan, and still reports that plan's value as the bound.
# It warns whenever `miptol` lies below `feastol`, so that comes first.
_XPRESS = {"miprelcutoff": 0, "mipaddcutoff": 0, "feastol": 1e-9, "miptol": 1e-9}
_HIGHS = {"mip_feasibility_tolerance": 1e-8}
KNOWN = {
    "ipopt": _IPOPT,
    "pounce": _IPOPT,
    "conopt": _LOCAL,
    "snopt": _LOCAL,
    "minos": _LOCAL,
    "cbc": Traits(_LINEAR, "seconds", "ratioGap", "allowableGap", "maxNodes", _CBC, 1e-7),
    "glpk": Traits(_LINEAR, "tmlim", "mipgap", settings=_GLPK, doubt=1e-7),
    "highs": Traits(_LINEAR, "time_limit", "mip_rel_gap", "mip_abs_gap", "mip_max_nodes", _HIGHS),
    "gurobi": Traits(_GLOBAL, "TimeLimit", "MIPGap", "MIPGapAbs", "NodeLimit", {"IntFeasTol": 1e-9}),
    "cplex": Traits(
        Capabilities(), "timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "mip_limits_nodes", _CPLEX
    ),
    "xpress": Traits(Capabilities(), "timelimit", "miprelstop", "mipabsstop", "maxnode", _XPRESS),
    "scip": Traits(
        _GLOBAL, "limits/time", "limits/gap", "limits/absgap", "limits/totalnodes", {"numerics/feastol": 1e-8}
    ),
    "baron": Traits(_GLOBAL, "MaxTime", "EpsR", "EpsA"),
}


def family(name: str) -> str:
    """`appsi_highs` is of the family `highs`. Unknown names give ''."""
    return next((known for known in KNOWN if known in name.lower().replace("glpsol", "glpk")), "")
