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


_LOCAL = Traits(integers=False)
_IPOPT = Traits(integers=False, seconds="max_cpu_time", settings={"bound_relax_factor": 0, "constr_viol_tol": 1e-7})
_CBC = {"integerTolerance": 1e-9, "preprocess": "off"}
KNOWN = {
    "ipopt": _IPOPT,
    "pounce": _IPOPT,
    "conopt": _LOCAL,
    "snopt": _LOCAL,
    "minos": _LOCAL,
    "cbc": Traits(True, False, False, "seconds", "ratioGap", "allowableGap", "maxNodes", _CBC),
    "glpk": Traits(True, False, False, "tmlim", "mipgap"),
    "highs": Traits(True, False, False, "time_limit", "mip_rel_gap", "mip_abs_gap", "mip_max_nodes"),
    "gurobi": Traits(True, True, True, "TimeLimit", "MIPGap", "MIPGapAbs", "NodeLimit", {"IntFeasTol": 1e-9}),
    "cplex": Traits(True, True, False, "timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap"),
    "xpress": Traits(True, True, False, "maxtime", "miprelstop", "mipabsstop"),
    "scip": Traits(True, True, True, "limits/time", "limits/gap", "limits/absgap", "limits/totalnodes"),
    "baron": Traits(True, True, True, "MaxTime", "EpsR", "EpsA"),
}


def family(name: str) -> str:
    """`appsi_highs` is of the family `highs`. Unknown names give ''."""
    return next((known for known in KNOWN if known in name.lower().replace("glpsol", "glpk")), "")
