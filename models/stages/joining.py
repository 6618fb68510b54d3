"""The parts that the extensive form and the master program share: rows in expectation, and the first stage."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from models.program import Program
from models.program.builder import Builder
from models.program.entries import widened
from models.program.graph import Array
from models.program.risk import quantile_scenario
from models.stages.families import joined, taken
from models.stages.merging import moved_graph
from models.stages.scenario_programs import ScenarioPrograms
from models.stages.two_stage import TwoStage


def expected_rows(scenarios: ScenarioPrograms, probabilities: Array, rows: Array, copies: Array, size: int) -> Program:
    """The expectations of some rows, as a program with no objective. `copies` holds each scenario's columns."""
    template, free = scenarios.templates[0], np.full(size, np.inf)
    graph = joined(scenarios.members(template.objective_count + rows, copies), size)
    outputs = sparse.kron(probabilities[None], sparse.eye_array(len(rows)), format="csr") @ graph.outputs
    program = Program(graph, 0, -free, free, free < 0, template.row_lower[rows], template.row_upper[rows])
    return program.with_outputs(outputs).with_constants_in_limits()


def first_stage(stages: TwoStage) -> tuple[Program, Array]:
    """The program of the first stage alone, whose objectives are zero. Also the chance rows that it could not take.

    The recourse is fixed at zero, and its rows are empty.
    """
    one, count, empty = stages.scenarios.at(0), stages.template.objective_count, len(stages.objectives)
    limits = np.full((2, len(one.row_lower)), [[-np.inf], [np.inf]])
    limits[:, stages.first_rows] = one.row_lower[stages.first_rows], one.row_upper[stages.first_rows]
    graph = taken(one.graph, count + stages.first_rows)
    builder, forms, deciding = Builder(one.size, graph.nodes), [], deciding_scenarios(stages)
    for row, scenarios in deciding.items():
        own = [stages.scenarios.at(at) for at in scenarios]
        copies = [builder.copier(each.graph, {})(each.graph.form(count + row)) for each in own]
        limits[:, row] = own[0].row_lower[row], own[0].row_upper[row]
        if own[1:]:
            side = "row_upper" if np.isfinite(limits[1, row]) else "row_lower"
            copies[1][one.size] = copies[1].get(one.size, 0.0) + getattr(own[0], side)[row] - getattr(own[1], side)[row]
            copies = [builder.apply("max" if side == "row_upper" else "min", *copies)]
        forms += copies
    graph, live = builder.graph(forms, after=graph), np.append(stages.first_rows, list(deciding)).astype(int)
    spread = sparse.csr_array(
        (np.ones(len(live)), (empty + live, np.arange(len(live)))), (empty + limits.shape[1], len(live))
    )
    bounds = np.where(stages.is_recourse, 0.0, [one.lower, one.upper])
    ordered = [each for each in one.ordered_sets if not stages.is_recourse[list(each.columns)].any()]
    graph = replace(graph, outputs=(spread @ graph.outputs).sorted_indices())
    program = Program(
        graph, empty, bounds[0], bounds[1], one.integer & ~stages.is_recourse, limits[0], limits[1], ordered
    )
    return program.with_constants_in_limits(), np.setdiff1d(stages.chance_rows, list(deciding)).astype(int)


def deciding_scenarios(stages: TwoStage) -> dict[int, list[int]]:
    """For the chance rows that need no binaries: each holds at its level exactly when it holds in these scenarios.

    Such a row is one-sided, and affine in one number that varies: a sum of parameters, or a single coefficient.
    """
    template, values, found = stages.template, stages.scenarios.values, {}
    graph, count, size = template.graph, template.objective_count, template.size
    if len(stages.scenarios.templates) > 1 or not len(stages.chance_rows):
        return {}
    degrees = graph.degrees(np.arange(graph.inputs) >= size)

    quantile = partial(quantile_scenario, probabilities=stages.probabilities, level=stages.level)
    for row in stages.chance_rows[~stages.reads_recourse[count + stages.chance_rows]].tolist():
        side = float(np.isfinite(template.row_upper[row])) - float(np.isfinite(template.row_lower[row]))
        on_parameters = graph.linear[[count + row]][:, size:]
        curved = {slot - size for slot in graph.nonlinear_inputs(count + row) if slot >= size}
        own = curved | set(on_parameters.indices.tolist())
        if side and not curved:
            found[row] = [quantile(side * (on_parameters @ values.T)[0])]
        elif side and degrees[count + row] == 1 and len(own) == 1 and stages.level > 0.5:
            # Which tail does harm depends on the plan.
            found[row] = [quantile(sign * values[:, min(own)]) for sign in (1, -1)]
    return found


def master_program(stages: TwoStage) -> Program:
    """The first stage, and a free variable for each measure. Its rows end with the limits on those."""
    first, count = first_stage(stages)[0], len(stages.measures)
    graph = moved_graph(first.graph, np.arange(first.size), first.size + count)
    measures = widened(sparse.eye_array(count, graph.inputs, k=first.size, format="csr"), graph.outputs.shape[1])
    limited = np.array([at for at, _ in stages.limits], int)
    outputs = sparse.vstack(
        [measures[stages.objectives], graph.outputs[first.objective_count :], measures[limited]], format="csr"
    )
    return Program(
        replace(graph, outputs=outputs),
        len(stages.objectives),
        np.append(first.lower, np.full(count, -np.inf)),
        np.append(first.upper, np.full(count, np.inf)),
        np.append(first.integer, np.zeros(count, bool)),
        np.append(first.row_lower, np.full(len(limited), -np.inf)),
        np.append(first.row_upper, [most for _, most in stages.limits]),
        first.ordered_sets,
    )
