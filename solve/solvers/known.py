"""What the better-known external solvers can do, and what they call their limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Traits:
    """The default describes a solver that we know nothing about."""

    integers: bool = True
    curves: bool = True
    proves_curves: bool = False
    seconds: str = ""
    relative_gap: str = ""
    absolute_gap: str = ""
    nodes: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Turn off every other rule by which the solver may pass over a better plan."""
    doubt: float = 0.0
    """Relative. What its reported bound may be off by, through a rule that no option turns off or a rounded log."""


_LOCAL = Traits(integers=False)
_IPOPT = Traits(integers=False, seconds="max_cpu_time", settings={"bound_relax_factor": 0, "constr_viol_tol": 1e-7})
# `increment` is how much better than the best plan a node must be, 1e-5 by default.
_CBC = {"integerTolerance": 1e-9, "preprocess": "off", "increment": 1e-9}
# With its presolver on, GLPK does not say whether an LP is infeasible or unbounded.
_GLPK = {"nopresol": ""}
_CPLEX = {"mip_tolerances_integrality": 1e-9}
# By default Xpress drops nodes within 0.01% of the best plan, and still reports that plan's value as the bound.
_XPRESS = {"miprelcutoff": 0, "mipaddcutoff": 0, "miptol": 1e-9, "feastol": 1e-8}
_HIGHS = {"mip_feasibility_tolerance": 1e-8}
KNOWN = {
    "ipopt": _IPOPT,
    "pounce": _IPOPT,
    "conopt": _LOCAL,
    "snopt": _LOCAL,
    "minos": _LOCAL,
    "cbc": Traits(True, False, False, "seconds", "ratioGap", "allowableGap", "maxNodes", _CBC, 1e-7),
    "glpk": Traits(True, False, False, "tmlim", "mipgap", settings=_GLPK, doubt=1e-7),
    "highs": Traits(True, False, False, "time_limit", "mip_rel_gap", "mip_abs_gap", "mip_max_nodes", _HIGHS),
    "gurobi": Traits(True, True, True, "TimeLimit", "MIPGap", "MIPGapAbs", "NodeLimit", {"IntFeasTol": 1e-9}),
    "cplex": Traits(
        True, True, False, "timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "mip_limits_nodes", _CPLEX
    ),
    "xpress": Traits(True, True, False, "timelimit", "miprelstop", "mipabsstop", "maxnode", _XPRESS),
    "scip": Traits(
        True, True, True, "limits/time", "limits/gap", "limits/absgap", "limits/totalnodes", {"numerics/feastol": 1e-8}
    ),
    "baron": Traits(True, True, True, "MaxTime", "EpsR", "EpsA"),
}


def family(name: str) -> str:
    """`appsi_highs` is of the family `highs`. Unknown names give ''."""
    return next((known for known in KNOWN if known in name.lower().replace("glpsol", "glpk")), "")
