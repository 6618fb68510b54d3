"""Writes a program with all its objectives as a MOP file: free MPS, with an N row for each."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from models.errors import InputError
from models.files.mps import NEGATED
from models.labels import take_name
from models.program import Program
from models.program.graph import Array, Form, Graph

Polynomial = dict[tuple[int, ...], float]
"""By the variables in each term."""


def unique_names(names: Sequence[str]) -> list[str]:
    """Without white space. A name that is already fit for the file stays as it is."""
    taken: set[str] = set()
    return [take_name(re.sub(r"\s|^\$$|^'MARKER'$", "_", name), taken) for name in names]


def mop_text(program: Program, signs: Array, title: str, columns: Sequence[str], outputs: Sequence[str]) -> str:
    """`outputs` names the objectives and then the rows. `signs` is −1 for an objective that is maximised."""
    program, count = program.with_constants_in_limits(), program.objective_count
    columns, names = unique_names(columns), unique_names(outputs)
    is_maximised = bool((signs < 0).all())
    turned = np.where(np.arange(len(names)) < count, -1.0 if is_maximised else 1.0, 1.0)
    linear, constants, products = _expanded(program.graph, turned, outputs)
    low, high = (np.append(np.full(count, np.nan), side) for side in (program.row_lower, program.row_upper))
    low[count:], high[count:] = low[count:] - constants[count:], high[count:] - constants[count:]
    kinds = np.select([np.isnan(low), low == high, np.isfinite(high), np.isfinite(low)], ["N", "E", "L", "G"], "")
    for row in np.flatnonzero(low > high).tolist():
        raise InputError(f"No value lies within the limits of {outputs[row]}, which an MPS file cannot state.")
    right = np.select([kinds == "N", kinds == "G", kinds != ""], [-constants, low, high], 0)
    lines = [NEGATED + name for name, sign in zip(names, signs) if sign < 0 and not is_maximised]
    lines += [f"NAME {re.sub(r'[^A-Za-z0-9_]', '_', title)}", "OBJSENSE", " MAX" if is_maximised else " MIN", "ROWS"]
    lines += [f" {kind} {name}" for kind, name in zip(kinds.tolist(), names) if kind]
    lines += ["COLUMNS", *_column_lines(linear, program.integer, columns, names, kinds != ""), "RHS"]
    lines += [f" RHS {names[row]} {float(right[row])!r}" for row in np.flatnonzero(right)]
    if len(ranged := np.flatnonzero((kinds == "L") & np.isfinite(low))):
        lines += ["RANGES", *(f" RANGE {names[row]} {float(high[row] - low[row])!r}" for row in ranged)]
    lines += ["BOUNDS", *_bound_lines(program, columns)]
    lines += ["SOS"] * bool(program.ordered_sets)
    for number, (level, members) in enumerate(program.ordered_sets, start=1):
        lines += [
            f" S{level} set{number}",
            *(f"  {columns[at]} {weight}" for weight, at in enumerate(members, start=1)),
        ]
    for row, own in products.items():
        if kinds[row]:
            lines += _quadratic_lines(own, row < count, names[row], columns)
    return "\n".join([*lines, "ENDATA", ""])


def _expanded(
    graph: Graph, turned: Array, names: Sequence[str]
) -> tuple[sparse.csc_array, Array, dict[int, Polynomial]]:
    linear, constants = (sparse.diags_array(turned) @ graph.linear).tocoo(), turned * graph.constants
    products: dict[int, Polynomial] = {}
    entries, known = [(linear.data, linear.row, linear.col)], dict[int, Polynomial]()
    for row in np.flatnonzero(np.diff(graph.nonlinear.indptr)).tolist():
        curved = {slot: turned[row] * value for slot, value in graph.form(row).items() if slot >= graph.first_node}
        for slot in graph.reached(curved, known):
            known[slot] = _node(graph, slot, known, names[row])
        own = _summed(graph, curved, known)
        constants[row] += own.get((), 0.0)
        firsts = {term[0]: value for term, value in own.items() if len(term) == 1}
        entries.append((list(firsts.values()), [row] * len(firsts), list(firsts)))
        products[row] = {term: value for term, value in own.items() if len(term) == 2 and value}
    values, rows, columns = map(np.concatenate, zip(*entries))
    return sparse.csc_array((values, (rows.astype(int), columns.astype(int))), shape=linear.shape), constants, products


def _summed(graph: Graph, form: Form, known: dict[int, Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for slot, factor in form.items():
        for term, value in known.get(slot, {(slot,) if slot < graph.inputs else (): 1.0}).items():
            total[term] = total.get(term, 0.0) + factor * value
    return total


def _node(graph: Graph, slot: int, known: dict[int, Polynomial], name: str) -> Polynomial:
    operation, arguments, numbers = graph.nodes[slot - graph.first_node]
    if operation == "linear":
        return _summed(graph, dict(zip(arguments, numbers)), known)
    first, second = (_summed(graph, {each: 1.0}, known) for each in (arguments[0], arguments[-1]))
    is_product = operation == "multiply" or (operation, numbers) == ("constant_power", (2,))
    if not is_product or max(map(len, first), default=0) + max(map(len, second), default=0) > 2:
        raise InputError(f"A .mop file holds linear and quadratic terms, but {name} has others. Export to .nl.")
    product: Polynomial = {}
    for one, factor in first.items():
        for other, value in second.items():
            term = tuple(sorted(one + other))
            product[term] = product.get(term, 0.0) + factor * value
    return product


def _column_lines(
    linear: sparse.csc_array, integer: Array, columns: Sequence[str], rows: Sequence[str], is_kept: Array
) -> Iterator[str]:
    starts, owners, values, is_open = linear.indptr.tolist(), linear.indices.tolist(), linear.data.tolist(), False
    for column, (name, is_whole) in enumerate(zip(columns, integer.tolist())):
        if is_whole != is_open:
            yield f" MARKER 'MARKER' '{'INTORG' if (is_open := is_whole) else 'INTEND'}'"
        own = [at for at in range(starts[column], starts[column + 1]) if is_kept[owners[at]]]
        yield from [f" {name} {rows[owners[at]]} {values[at]!r}" for at in own] or [f" {name} {rows[0]} 0"]
    yield from [" MARKER 'MARKER' 'INTEND'"] * is_open


def _bound_lines(program: Program, columns: Sequence[str]) -> Iterator[str]:
    """Readers differ on an integer with no bound, and on a negative upper bound alone. So both get a lower bound."""
    for name, low, high, is_whole in zip(columns, program.lower.tolist(), program.upper.tolist(), program.integer):
        if low == high:
            yield f" FX BOUND {name} {low!r}"
        elif (low, high) == (-np.inf, np.inf):
            yield f" FR BOUND {name}"
        else:
            if low or is_whole or high < 0:
                yield f" MI BOUND {name}" if low == -np.inf else f" LO BOUND {name} {low!r}"
            if high < np.inf or is_whole:
                yield f" PL BOUND {name}" if high == np.inf else f" UP BOUND {name} {high!r}"


def _quadratic_lines(products: Polynomial, is_objective: bool, name: str, columns: Sequence[str]) -> Iterator[str]:
    """An objective gets one triangle of Q for x'Qx / 2, and a row both triangles for x'Qx."""
    yield f"QSECTION {name}" if is_objective else f"QCMATRIX {name}"
    for (first, second), value in products.items():
        if is_objective or first == second:
            yield f" {columns[first]} {columns[second]} {float(value) * (1 + (is_objective and first == second))!r}"
        else:
            yield from (
                f" {columns[a]} {columns[b]} {float(value) / 2!r}" for a, b in ((first, second), (second, first))
            )
