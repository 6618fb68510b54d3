"""A model file as a `Problem`. Each of its variables and rows is a scalar, under the name that the file gives it."""

import fnmatch
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from models.errors import InputError, abridged, suggestion
from models.files.compiling import Compiled, compiled, with_outputs
from models.files.matrix import MINIMISE, Matrix
from models.genes.guide import Guide
from models.problem import Origin, Problem
from models.program import Program
from models.program.graph import Array, Graph
from models.program.limits import Limit
from models.program.picks import as_columns, read_picks


@dataclass(slots=True, eq=False)
class Named:
    """Answers as a scalar Pyomo component does."""

    name: str
    position: int
    ctype: Any = pyo.Var
    doc: str = ""
    label: str | None = None
    expr: None = None

    def parent_component(self) -> "Named":
        return self

    def index(self) -> str | None:
        return self.label

    def is_indexed(self) -> bool:
        return False

    def values(self) -> list["Named"]:
        return [self]

    def __iter__(self) -> Iterator[None]:
        return iter([None])

    def __getitem__(self, _: None) -> "Named":
        return self


class ModelFile:
    """Stands where a Pyomo model would. All the problems of one file share it."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.compiled = matrix, compiled(matrix)

    @cached_property
    def variables(self) -> dict[str, Named]:
        return {name: Named(name, column) for column, name in enumerate(self.compiled.columns)}

    def find_component(self, name: str) -> Named | None:
        return self.variables.get(name)

    def output(self, name: str) -> tuple[sparse.csr_array, int]:
        """An objective, a row or a variable as a sum of slots, and its usual sense."""
        matrix, outputs = self.matrix, self.compiled.outputs.outputs
        rows = [row for row in matrix.senses if matrix.rows[row] == name]
        rows = rows or [row for row, own in enumerate(matrix.rows) if own == name]
        if len(rows) > 1:
            raise InputError(f"The file has {len(rows):,} rows called {name}.")
        if rows:
            return outputs[rows], matrix.senses.get(rows[0], MINIMISE)
        if name not in matrix.columns:
            # Pyomo writes the row `co2` as `c_u_co2_`.
            wrapped = [own for own in matrix.rows if re.fullmatch(rf"[cr]_[elu]_{re.escape(name)}_", own)]
            hint = suggestion(next(iter(wrapped), name), wrapped or [*matrix.rows, *matrix.columns])
            raise InputError(f"'{name}' is no objective, row or variable of the file. {hint}")
        return sparse.csr_array(([1.0], ([0], [matrix.columns.index(name)])), shape=(1, outputs.shape[1])), MINIMISE


class FileProblem(Problem):
    def __init__(self, model: ModelFile, origin: Origin) -> None:
        self.model, self.origin, self.guide, own = model, origin, Guide(), model.compiled
        picked = self._picked()
        self._named = as_columns(None, [output for output, _ in picked.values()], list(picked))
        self.objective_names, self.objectives = list(self._named), list(self._named.values())
        self.signs = np.array([float(sense) for _, sense in picked.values()])
        self.own_rows, self.required_rows = len(own.rows), list({str(each): each for each in origin.required}.values())
        self._unlimited = self._program(own, [])
        self.program = self._program(own, self.required_rows) if self.required_rows else self._unlimited

    def _picked(self) -> dict[str, tuple[sparse.csr_array, int]]:
        matrix, picked = self.model.matrix, {}
        own = [matrix.rows[row] for row in matrix.senses]
        for label, name, sense in read_picks(own if self.origin.objectives is None else self.origin.objectives):
            if not isinstance(name, str):
                raise InputError("The objectives of a model file are given by name.")
            if (label or name.strip()) in picked:
                raise InputError(f"The objective {label or name} is named twice.")
            output, usual = self.model.output(name.strip())
            picked[label or name.strip()] = output, int(sense or usual)
        if len(picked) < 2:
            rows = [name for name in matrix.rows if name not in own]
            raise InputError(
                f"The model has {len(picked)} objective(s); a front needs two or more. Pick them with --objectives A,B "
                f"(max:A to maximise), from its objectives ({abridged(own) or 'none'}), its rows "
                f"({abridged(rows) or 'none'}) or its variables ({abridged(matrix.columns)})."
            )
        return picked

    def _limited(self, name: str) -> sparse.csr_array:
        return self._named[name] if name in self._named else self.model.output(name)[0]

    def _program(self, own: Compiled, limits: Sequence[Limit]) -> Program:
        program, rows = own.program, [self._limited(limit.name) for limit in limits]
        objectives = [sign * output for sign, output in zip(self.signs, self.objectives)]
        outputs = sparse.vstack([*objectives, program.graph.outputs, *rows], format="csr")
        lower = np.append(program.row_lower, [-np.inf if each.sign > 0 else each.value for each in limits])
        upper = np.append(program.row_upper, [each.value if each.sign > 0 else np.inf for each in limits])
        graph = Graph(program.graph.inputs, program.graph.nodes, outputs)
        whole = with_outputs(program, graph, len(objectives), lower, upper)
        return whole.with_constants_in_limits() if limits else whole

    def varied(self, **changes: Any) -> "FileProblem":
        return FileProblem(self.model, replace(self.origin, **changes))

    def aiming_at(self, limit: Limit, earlier: Sequence[Limit]) -> "FileProblem":
        picks = self.origin.objectives or [self.model.matrix.rows[row] for row in self.model.matrix.senses]
        own = {name: (pick, sense) for name, (_, pick, sense) in zip(self.objective_names, read_picks(picks))}
        goal = own[limit.name][0] if limit.name in own else limit.name
        kept = {each.name: own[each.name] for each in earlier if each.name in own} or dict([next(iter(own.items()))])
        return self.varied(objectives={"nearest to the limit": (goal, int(limit.sign)), **kept}, required=earlier)

    @cached_property
    def variables(self) -> list[Any]:  # type: ignore[override]
        return list(self.model.variables.values())

    @cached_property
    def constraints(self) -> list[Any]:  # type: ignore[override]
        own = [Named(name, row, pyo.Constraint) for row, name in enumerate(self.model.compiled.rows)]
        return own + [
            Named("required", row, pyo.Constraint, "a limit that you set", str(limit))
            for row, limit in enumerate(self.required_rows, len(own))
        ]

    @cached_property
    def columns(self) -> dict[str, Array]:
        return {name: np.array(column) for column, name in enumerate(self.model.compiled.columns)}

    def column(self, variable: Any) -> int:
        return int(variable.position)

    @cached_property
    def decisions(self) -> list[Any]:
        return self.variables[: len(self.model.matrix.columns)]

    @cached_property
    def quantity_graph(self) -> Graph:
        size = self.program.size
        return Graph(size, [], sparse.eye_array(len(self.decisions), size + 1, format="csr"))

    @cached_property
    def has_linear_quantities(self) -> bool:
        return True

    def variables_named(self, text: str) -> list[Any]:
        """One by its name, or all that are called so but for an index, such as build(A), build_A or build7."""
        if (exact := self.model.find_component(text)) is not None:
            return [exact]
        pattern = fnmatch.translate(text.replace("[", "[[]")) if "*" in text else rf"{re.escape(text)}[\[(_.#\d].*"
        if not (found := [each for each in self.decisions if re.fullmatch(pattern, each.name)]):
            raise InputError(f"'{text}' is no variable of the file. {suggestion(text, self.model.matrix.columns)}")
        return found

    def is_that_of(self, run: Mapping[str, Any]) -> bool:
        return bool(run.get("fingerprint") == self.fingerprint)

    def initial_plan(self) -> Array:
        return np.full(self.program.size, np.nan)
