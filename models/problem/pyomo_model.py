"""Fills a problem from a Pyomo model, with each uncertain parameter at its mean. The model is never changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression, SumExpression

from models.genes.guide import Guide
from models.problem.contents import Contents, Pick
from models.problem.hooks import trial_completion, usable_guide
from models.problem.names import REQUIRED, Names
from models.problem.origin import Origin
from models.problem.pyomo_names import labels, names_in
from models.program import Program
from models.program.disjunctions import find_switches
from models.program.kinds import check_model
from models.program.limits import Limit
from models.program.picks import component_name, find_entries, named_objectives
from models.program.statement import Statement, with_finite_numbers
from models.program.suffixes import scaling_factors
from models.reductions.crisp import crisp
from models.reductions.rows import add_rows


class _Shared(NamedTuple):
    objectives: dict[str, Any]
    unlimited: Program
    names: Any
    requirements: Any
    """Its rows last only as long as it does."""


def is_structural(model: Any, origin: Origin, name: str) -> bool:
    component = model.find_component(name)
    return name in origin.structural or not (isinstance(component, pyo.Var) or getattr(component, "mutable", False))


def uncertain_parameters(model: Any, origin: Origin) -> list[Any] | None:
    """None if one shapes the model, which must then be rebuilt for each value."""
    if any(is_structural(model, origin, name) for name in {name for name, _ in origin.uncertain}):
        return None
    return [model.find_component(name)[index] for name, index in origin.uncertain]


def pyomo_contents(model: Any, origin: Origin, earlier: Contents | None) -> Contents:
    if earlier is not None and earlier.statement is not None:
        (objectives, unlimited, names, _), statement = earlier.shared, earlier.statement
        guide, notes = earlier.guide, earlier.notes
    else:
        check_model(model)
        objectives, (guide, notes) = named_objectives(model, origin.objectives), usable_guide(model, origin.stale_hooks)
        statement = Statement(model, list(objectives.values()), _symbolic(model, origin))
        names = cache(lambda: names_in(model, origin, guide, statement, trial_completion(model, guide).written))
    own = statement.constraints + [statement.constraints[row] for row, each in origin.cases.items() for _ in each[1:]]
    if earlier is None or earlier.origin.cases != origin.cases:
        unlimited = _crisp(model, origin, statement, own)
    required, requirements = _requirements(model, objectives, origin.required)
    program = _with_rows(statement, unlimited, list(requirements.values()))
    picks = {name: Pick(each.expr, int(each.sense)) for name, each in objectives.items()}

    def all_names() -> Names:
        return replace(names(), rows=labels([*own, *requirements.values()]))

    return Contents(
        origin,
        program,
        picks,
        required,
        len(own),
        all_names,
        lambda: unlimited.fingerprint,
        lambda: _for_search(model, origin, guide, statement, program, picks),
        guide,
        notes,
        statement,
        shared=_Shared(objectives, unlimited, names, requirements),
    )


def _symbolic(model: Any, origin: Origin) -> list[Any]:
    if origin.symbolic or {name for name, _ in origin.uncertain} <= set(origin.linear_costs):
        return [model.find_component(name)[index] for name, index in origin.symbolic]
    return uncertain_parameters(model, origin) or []


def _crisp(model: Any, origin: Origin, statement: Statement, constraints: list[Any]) -> Program:
    program = crisp(statement.program, statement.means, origin.cases).program
    # A linear model's coefficients show all that there is to know of its scales.
    factors = None if program.is_linear else scaling_factors(model, statement.variables, constraints)
    switches = find_switches(constraints, lambda variable: statement.column[id(variable)])
    program = replace(program, switches=switches, given_factors=factors)
    return with_finite_numbers(program, [*statement.objectives, *constraints])


def _with_rows(statement: Statement, program: Program, constraints: list[Any]) -> Program:
    if not constraints:
        return program
    return add_rows(program, crisp(statement.rows(constraints), statement.means).program).program


def limited_entries(model: Any, objectives: Mapping[str, Any], limit: Limit) -> list[Any]:
    """A ceiling on the largest of some named expressions is one on each, which keeps its rows linear."""
    if limit.name in objectives:
        return [objectives[limit.name]]
    entries = find_entries(model, limit.name)
    largest = getattr(entries[0], "expr", None) if len(entries) == 1 and limit.sign > 0 else None
    is_split = isinstance(largest, MaxExpression) and all(hasattr(each, "ctype") for each in largest.args)
    return list(largest.args) if is_split and largest is not None and largest.nargs() > 1 else entries


def _requirements(model: Any, objectives: Mapping[str, Any], limits: Sequence[Limit]) -> tuple[list[Limit], Any]:
    """A limit for each entry, and their constraint."""
    rows = {}
    for limit in limits:
        for entry in (entries := limited_entries(model, objectives, limit)):
            label = limit if len(entries) == 1 else limit._replace(name=component_name(entry))
            # Wrapped, a constant still makes a row, which every plan meets or none does.
            body = SumExpression([entry.expr if entry.ctype is pyo.Objective else entry])
            rows[str(label)] = label, (None, body, limit.value) if limit.sign > 0 else (limit.value, body, None)
    required = pyo.Constraint(list(rows), rule=lambda _, at: rows[at][1], name=REQUIRED, doc="a limit that you set")
    required.construct()
    return [label for label, _ in rows.values()], required


def _for_search(
    model: Any, origin: Origin, guide: Guide, statement: Statement, program: Program, objectives: Mapping[str, Pick]
) -> Program:
    """With the guide's cuts, and its upper bounds lowered to what an efficient plan can need."""
    # They were derived at the uncertain parameters' means.
    if not origin.built_in or origin.cases:
        return program
    names = guide.cuts + guide.gap_cuts * origin.aims_at_gap
    program = _with_rows(statement, program, [row for name in names for row in model.find_component(name).values()])
    # Other objectives, or a limit on a quantity, can call for more than an efficient plan would otherwise need.
    is_changed = origin.objectives is not None or any(
        limit.name not in objectives or limit.sign != objectives[limit.name].sense for limit in origin.required
    )
    if is_changed or not guide.useful_upper:
        return program
    upper = program.upper.copy()
    for name, useful in guide.useful_upper.items():
        upper[statement.columns[name]] = np.minimum(upper[statement.columns[name]], useful)
    return replace(program, upper=upper)
