"""What a model tells a solver beside its constraints: special ordered sets, and exported suffixes."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from models.errors import InputError
from models.program.disjunctions import as_written
from models.program.formulation import Factors

ORDERING = ("sosno", "ref")
HINTS = {"dual", "rc", "slack", "scaling_factor", "priority", "direction", "sstatus", "bigm", "initdual", "hintpri"}
HINTS |= {"ipopt_zl_in", "ipopt_zu_in", "ipopt_zl_out", "ipopt_zu_out", "localvars", "mipstart", "varhintval"}
"""They steer a solver or carry its results, and leave the feasible set as it is."""
RULES = {"sos", "sosref", "lazy", "relax", "relax_integrality", "relaxation_only", "zero_one", "semicont"}
"""By these, some solver drops a constraint or changes a variable's domain."""


def ordered_sets(model: Any) -> list[tuple[int, list[Any]]]:
    """Each set's level and members in order, from `SOSConstraint`s and from AMPL's suffixes `sosno` and `ref`."""
    found = []
    for ordered in model.component_data_objects(pyo.SOSConstraint, active=True):
        if ordered.level not in (1, 2):
            raise InputError(
                f"{ordered.name} is a special ordered set of level {ordered.level}, and solvers take only 1 and 2. "
                "State it with a binary for each window of neighbours."
            )
        found.append((ordered.level, list(ordered.get_items())))
    (numbers, weights), members = map(_exported(model).get, ORDERING), dict[float, list[Any]]()
    for variable, number in (numbers or {}).items():
        if number and variable not in (weights or {}):
            raise InputError(f"{variable.name} has the suffix sosno, but no ref to give its place in the set.")
        members.setdefault(number, []).append((variable, weights[variable] if number and weights else 0))
    found += [(1 if number > 0 else 2, own) for number, own in members.items() if number]
    return [(level, [variable for variable, _ in sorted(own, key=lambda item: item[1])]) for level, own in found]


def scaling_factors(model: Any, variables: Sequence[Any], rows: Sequence[Any]) -> Factors | None:
    """From the suffixes `scaling_factor`. An entry's own goes before its component's, and an outer block's first."""
    suffixes = model.component_objects(pyo.Suffix, active=True, descend_into=(pyo.Block, Disjunct))
    given: dict[int, Any] = {}
    for suffix in reversed([each for each in suffixes if each.local_name == "scaling_factor"]):
        given |= {id(target): factor for target, factor in suffix.items()}

    def factor_of(entry: Any) -> float:
        factor = given.get(id(entry), given.get(id(entry.parent_component())))
        return math.nan if factor is None or not 0 < (size := abs(pyo.value(factor))) < math.inf else size

    if not given:
        return None
    return Factors(np.array([*map(factor_of, variables)]), np.array([factor_of(as_written(row)) for row in rows]))


def _exported(model: Any) -> dict[str, Any]:
    """The values of `sosno` and `ref`, by variable. Any other suffix that may be a rule is refused or named."""
    values = {name: pyo.ComponentMap() for name in ORDERING}
    for suffix in model.component_objects(pyo.Suffix, active=True):
        name = suffix.local_name.lower()
        if not suffix.export_enabled() or not any(suffix.values()) and name not in ORDERING or name in HINTS:
            continue
        if name in RULES:
            raise InputError(
                f"The exported suffix {suffix.name} changes what some solvers take as feasible, and cannot be read. "
                "State its rule with constraints and domains, or deactivate it."
            )
        if name not in ORDERING:
            warnings.warn(f"The exported suffix {suffix.name} is not passed on to solvers.", stacklevel=1)
            continue
        for target, number in suffix.items():
            values[name].update(
                (each, pyo.value(number)) for each in (target.values() if target.is_indexed() else [target])
            )
    return values
