"""Fills a problem from a model file. Each variable and row is a scalar, under the name that the file gives it."""

import fnmatch
import re
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from models.errors import InputError, abridged, suggestion
from models.files.compiling import Compiled, with_outputs
from models.files.matrix import MINIMISE, Matrix
from models.problem import Origin
from models.problem.contents import Contents, Pick
from models.problem.names import Labels, Names, Quantity
from models.program import Program
from models.program.graph import Graph
from models.program.limits import Limit
from models.program.picks import as_columns, read_picks


def file_contents(own: Compiled, matrix: Matrix, origin: Origin, _: Contents | None) -> Contents:
    picks, required = _picks(matrix, origin), list({str(each): each for each in origin.required}.values())

    def output(name: str) -> sparse.csr_array:
        """An objective, a row or a variable as a sum of slots."""
        if (name := picks[name].subject if name in picks else name) in matrix.blends:
            factors = matrix.blends[name][1]
            return sparse.csr_array(np.array([[*factors.values()]])) @ own.outputs.outputs[[*factors]]
        if (row := _row(matrix, name)) is not None:
            return own.outputs.outputs[[row]]
        return sparse.csr_array(([1.0], ([0], [matrix.columns.index(name)])), (1, own.outputs.outputs.shape[1]))

    def within(limits: Sequence[Limit]) -> Program:
        program, objectives = own.program, [each.sense * output(name) for name, each in picks.items()]
        outputs = sparse.vstack([*objectives, program.graph.outputs, *(output(each.name) for each in limits)], "csr")
        lower = np.append(program.row_lower, [-np.inf if each.sign > 0 else each.value for each in limits])
        upper = np.append(program.row_upper, [each.value if each.sign > 0 else np.inf for each in limits])
        graph = Graph(program.graph.inputs, program.graph.nodes, outputs)
        whole = with_outputs(program, graph, len(objectives), lower, upper)
        return whole.with_constants_in_limits() if limits else whole

    def names() -> Names:
        variables = {name: Quantity(name, columns=np.array(column)) for column, name in enumerate(own.columns)}
        columns, rows = Labels.of(own.columns, entries=variables.values()), Labels.of(own.rows)
        listed, find = {name: variables[name] for name in matrix.columns}, partial(_columns_named, matrix.columns)
        return Names(columns, rows + Labels.of_limits(required), variables, matrix.columns, listed, find, True)

    unlimited = within([])
    program = within(required) if required else unlimited
    return Contents(origin, program, picks, required, len(own.rows), names, lambda: unlimited.fingerprint)


def _row(matrix: Matrix, name: str) -> int | None:
    """None for a variable."""
    rows = [row for row in matrix.senses if matrix.rows[row] == name]
    if len(rows := rows or [row for row, own in enumerate(matrix.rows) if own == name]) > 1:
        raise InputError(f"The file has {len(rows):,} rows called {name}.")
    if not rows and name not in matrix.columns:
        # Pyomo writes the row `co2` as `c_u_co2_`.
        wrapped = [own for own in matrix.rows if re.fullmatch(rf"[cr]_[elu]_{re.escape(name)}_", own)]
        hint = suggestion(next(iter(wrapped), name), wrapped or [*matrix.rows, *matrix.columns])
        raise InputError(f"'{name}' is no objective, row or variable of the file. {hint}")
    return rows[0] if rows else None


def _sense(matrix: Matrix, name: str) -> int:
    if name in matrix.blends:
        return matrix.blends[name][0]
    return MINIMISE if (row := _row(matrix, name)) is None else matrix.senses.get(row, MINIMISE)


def _picks(matrix: Matrix, origin: Origin) -> dict[str, Pick]:
    own, picked = [matrix.rows[row] for row in matrix.senses], {}
    for label, name, sense in read_picks(own if origin.objectives is None else origin.objectives):
        if not isinstance(name, str):
            raise InputError("The objectives of a model file are given by name.")
        if (label or (name := name.strip())) in picked:
            raise InputError(f"The objective {label or name} is named twice.")
        picked[label or name] = Pick(name.strip(), int(sense or _sense(matrix, name.strip())))
    if len(picked) < 2:
        rows = [name for name in matrix.rows if name not in own]
        raise InputError(
            f"The model has {len(picked)} objective(s); a front needs two or more. Pick them with --objectives A,B "
            f"(max:A to maximise), from its objectives ({abridged(own) or 'none'}), its rows "
            f"({abridged(rows) or 'none'}) or its variables ({abridged(matrix.columns)})."
        )
    return as_columns(None, list(picked.values()), list(picked))


def _columns_named(columns: list[str], text: str) -> list[int]:
    """One by its name, or all that are called so but for an index, such as build(A), build_A or build7."""
    if text in columns:
        return [columns.index(text)]
    pattern = fnmatch.translate(text.replace("[", "[[]")) if "*" in text else rf"{re.escape(text)}[\[(_.#\d].*"
    if not (found := [column for column, name in enumerate(columns) if re.fullmatch(pattern, name)]):
        raise InputError(f"'{text}' is no variable of the file. {suggestion(text, columns)}")
    return found
