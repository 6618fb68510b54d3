"""Writes a model, for one objective or a scalarisation, as a file that other solvers read."""

import io
import os
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import replace_expressions
from pyomo.repn.plugins.nl_writer import NLWriter

from models.errors import InputError
from models.files.mop import mop_text
from models.loading import Model, load_problem
from models.problem import BLOCKS, Problem, component_name, paused_collector
from models.program.graph import Array
from models.program.picks import cloned
from models.reductions.epigraph import epigraph
from solve.api import pareto_front
from solve.methods.scalarising.goal_programming import read_wishes
from solve.options import Limits, Options
from solve.results.extensive_model import as_plain_problem, as_pyomo_problem
from solve.results.file_names import Labeler, names_in_files
from solve.results.nonlinear_parts import nonlinear_parts
from solve.running.keywords import MethodKeywords
from solve.running.preparing import prepare, split_options
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically
from solve.wishes import objective_position, read_weights

FORMATS = (".lp", ".mps", ".mop", ".nl")
MPS_BOUNDS = (
    (r"^ LI (BOUND \S+) -10E20\n UI \1 10E20$", r" FR \1"),
    (r"^ LI (BOUND \S+) -10E20$", r" MI \1"),
    (r"^ LI ", " LO "),
    (r"^ UI (BOUND \S+) 10E20$", r" PL \1"),
    (r"^ UI ", " UP "),
)
"""Readers differ on Pyomo's integer bounds. Beside the integer markers, plain ones mean the same to all."""


@checked
def export_model(
    model: Model,
    path: str | os.PathLike[str],
    objective: str | None = None,
    require: Limits | None = None,
    overwrite: bool = False,
    **options: Unpack[MethodKeywords],
) -> list[Path]:
    """One objective (default: the first), a weighted sum (`weights`) or a goal program (`goals`, or method `gp`).

    `require` adds limits on objectives or quantities, such as `"space<=18000"`. A `.mop` file holds all
    the objectives. Returns the files written.
    """
    path, (instance, chosen) = Path(path), split_options({**options, "require": require})
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"Cannot export to {path}: the name must end in {', '.join(FORMATS)}.")
    targets = [path, *(path.with_suffix(each) for each in (".row", ".col") if suffix == ".nl")]
    refuse_existing(targets, overwrite)
    loaded = load_problem(model, **instance)
    whole = False if loaded.origin.staging else None
    problem = prepare(
        loaded,
        Options(
            "lexicographic", confidence=chosen.confidence, require=chosen.require, seed=chosen.seed, decompose=whole
        ),
    ).problem
    problem = as_plain_problem(problem) if problem.form else problem
    if suffix == ".mop":
        write_atomically({path: _as_mop(problem, chosen, objective)})
        return targets
    stated, program = problem, problem.program if suffix == ".nl" else epigraph(problem.program).program
    is_restated = program is not problem.program or problem.contents.statement is None
    labeler = Labeler(by_index=is_restated)
    problem = as_pyomo_problem(problem, program) if is_restated else problem
    with paused_collector():
        copy, restated = cloned(problem.model)
    _make_crisp(copy, problem, restated)
    block = pyo.Block()
    for each in copy.component_objects(pyo.Objective):
        each.deactivate()
    copy.add_component(unique_component_name(copy, "scalarised"), block)
    used = _scalarise(block, [restated(each.expr) for each in problem.objectives], problem, chosen, objective)
    limits = {
        f"{limit.name}_{'at_most' if limit.sign > 0 else 'at_least'}_{n}": (row.lower, restated(row.body), row.upper)
        for n, (limit, row) in enumerate(zip(problem.required_rows, problem.constraints[problem.own_rows :]), start=1)
    }
    block.limit = pyo.Constraint(list(limits), rule=lambda _, name: limits[name])
    _mention_members_of_sets(block)
    if suffix != ".nl" and (parts := nonlinear_parts(stated, used)):
        raise InputError(f"A {suffix} file holds only linear models, but {parts}. Export to .nl.")
    try:
        with paused_collector():
            texts = _as_nl(copy) if suffix == ".nl" else [_as_linear(copy, suffix, labeler)]
    except (ValueError, RuntimeError, KeyError) as error:
        raise InputError(f"Pyomo cannot write this model as {suffix}: {' '.join(str(error).split())}") from None
    write_atomically(dict(zip(targets, texts)))
    return targets


def _as_mop(problem: Problem, options: Options, single: str | None) -> str:
    if single or options.method == "gp" or any(each is not None for each in (options.weights, options.goals)):
        raise InputError(
            "A .mop file holds every objective. For one of them or a scalarisation, export to .lp or .mps."
        )
    if len(set(problem.signs)) > 1:
        warnings.warn(
            "A .mop file has one sense, so the maximised objectives are written with their signs changed. A comment "
            "says so, by which we read them back as they were.",
            stacklevel=1,
        )
    columns, rows = names_in_files(problem, program := epigraph(problem.program).program)
    return mop_text(program, problem.signs, problem.name, columns, [*problem.objective_names, *rows])


def _make_crisp(copy: Any, problem: Problem, restated: Callable[[Any], Any]) -> None:
    """Writes the values of a crisp equivalent into the copy's chance constraints."""
    parameters = [copy.find_component(name)[index] for name, index in problem.origin.symbolic]
    for row, cases in problem.origin.cases.items():
        constraint = restated(problem.constraints[row])
        first, *others = (
            replace_expressions(constraint.expr, {id(parameters[at]): value for at, value in case.items()})
            for case in cases
        )
        constraint.set_value(first)
        for other in others:
            name = unique_component_name(copy, f"{component_name(constraint)}_opposite")
            copy.add_component(name, pyo.Constraint(expr=other))


def _mention_members_of_sets(block: Any) -> None:
    """Pyomo leaves out the bounds of a variable that stands only in a special ordered set. A free sum brings it in."""
    sets = block.model().component_data_objects(pyo.SOSConstraint, active=True, descend_into=BLOCKS)
    if members := [member for each in sets for member in each.get_variables() if not member.fixed]:
        block.sum_of_members = pyo.Var()
        block.members = pyo.Constraint(expr=sum(members) == block.sum_of_members)


def _as_nl(model: Any) -> list[str]:
    """Written to memory, since Pyomo would open its files in the locale's encoding."""
    streams = [io.StringIO() for _ in range(3)]
    plainly = {"linear_presolve": False, "scale_model": False, "skip_trivial_constraints": False}
    NLWriter().write(model, *streams, symbolic_solver_labels=True, **plainly)
    return [stream.getvalue() for stream in streams]


def _as_linear(model: Any, suffix: str, labeler: Labeler) -> str:
    [objective], remark = model.component_data_objects(pyo.Objective, active=True), ""
    options: dict[str, Any] = {"labeler": labeler}
    # Of two names that collide, the same one then keeps its label in every file.
    for variable in model.component_data_objects(pyo.Var, descend_into=BLOCKS):
        labeler(variable)
    model.name = "model" if not model.name.isidentifier() or not model.name.isascii() else model.name
    if suffix == ".mps":
        # The format has no sense that every reader honours.
        options["skip_objective_sense"] = True
        if objective.sense == pyo.maximize:
            objective.expr, objective.sense = -objective.expr, pyo.minimize
            remark = "* The objective is maximised in the model, so this file minimises its negative.\n"
            warnings.warn(
                "An .mps file always minimises, so its objective is the model's with the sign changed.", stacklevel=1
            )
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, f"model{suffix}")
        model.write(str(draft), io_options=options, int_marker=suffix == ".mps")
        text = draft.read_text(encoding="utf-8")
    for pattern, plain in MPS_BOUNDS if suffix == ".mps" else ():
        text = re.sub(pattern, plain, text, flags=re.MULTILINE)
    return remark + text


def _scalarise(block: Any, objectives: list[Any], problem: Problem, options: Options, single: str | None) -> list[int]:
    """Returns the objectives that it used."""
    names = problem.objective_names
    is_goal_program = options.method == "gp" or options.goals is not None or options.form is not None
    if not is_goal_program and options.weights is None:
        k = objective_position(single or names[0], names)
        if problem.origin.objectives is None:
            block.model().find_component(problem.objectives[k]).activate()
        else:
            block.objective = pyo.Objective(expr=objectives[k], sense=int(problem.signs[k]))
        return [k]
    if single is not None:
        raise InputError("Export one --objective, or a scalarisation by --weights or --goals, not both.")
    if options.form == "preemptive" or options.priorities:
        raise InputError("A pre-emptive goal program is several models. Export each with --objective and --require.")
    goals, weights, normalise = (
        read_wishes(problem, options)
        if is_goal_program
        else (None, read_weights(options.weights, names), options.normalise)
    )
    if normalise or (is_goal_program and goals is None):
        ranges, ideal = _payoff(problem, options)
        weights, goals = weights * (ranges.max() / ranges if normalise else 1), ideal if goals is None else goals
    used = [k for k, weight in enumerate(weights) if weight and (not is_goal_program or np.isfinite(goals[k]))]  # type: ignore[index]
    minimised = {names[k]: float(problem.signs[k]) * objectives[k] for k in used}
    cost = {names[k]: float(weights[k]) for k in used}
    if not is_goal_program:
        block.weighted_sum = pyo.Objective(expr=sum(cost[name] * minimised[name] for name in cost))
        return used
    assert goals is not None
    shortfall = {names[k]: minimised[names[k]] - float(goals[k]) for k in used}
    if options.form == "chebyshev":
        block.largest = pyo.Var()
        block.goal = pyo.Constraint(list(cost), rule=lambda b, name: cost[name] * shortfall[name] <= b.largest)
        block.attainment = pyo.Objective(expr=block.largest)
    else:
        block.deviation = pyo.Var(list(cost), domain=pyo.NonNegativeReals)
        block.goal = pyo.Constraint(list(cost), rule=lambda b, name: shortfall[name] <= b.deviation[name])
        block.deviations = pyo.Objective(expr=sum(cost[name] * block.deviation[name] for name in cost))
    return used


def _payoff(problem: Problem, options: Options) -> tuple[Array, Array]:
    """The ranges and the ideal point that a run would scale by."""
    front = pareto_front(
        problem, "lexicographic", solver=options.solver, time_limit=options.time_limit, workers=options.workers
    )
    return np.array(list(front.ranges.values())), (front.objectives * front.signs).min(axis=0)
