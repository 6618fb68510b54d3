"""Picks a solver for a problem, or says why the one asked for cannot be used."""

import math
import os
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from models.errors import InputError, MissingSolverError, suggestion
from models.program import Program
from models.program.big_m import BigMs
from solve.solvers.indicators import Tightening
from solve.solvers.known import KNOWN, Traits, family
from solve.solvers.subproblem import Backend
from solve.system.cores import core_count

PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "ipopt": "casadi", "bonmin": "casadi", "clarabel": "clarabel"}
EMBEDDED = tuple(PACKAGES)
PERSISTENT = ("gurobi_persistent", "cplex_persistent", "xpress_persistent")
PROVING = ("bounded", "sandwich", "complete", "supported")
JUMPS = {"floor", "ceil", "less", "less_equal", "equal", "if"}
BEYOND_SCIP = {"asin", "acos", "atan", "asinh", "acosh", "atanh", *JUMPS}


@dataclass(frozen=True)
class Solver:
    name: str
    is_global: bool
    """Its bounds, and its verdicts of optimal and infeasible, are proofs."""
    options: Mapping[str, Any] = field(default_factory=dict)
    interface: str | None = None
    executable: str | None = None
    given: Any = None
    """A Pyomo solver object, or a function from a `Program` to a `Backend`. It runs in the caller's process."""

    @property
    def is_embedded(self) -> bool:
        return self.interface is None and self.given is None

    @property
    def is_interior(self) -> bool:
        """It needs room inside its limits, so an objective is held by a penalty."""
        return not self.is_global or self.name in ("ipopt", "clarabel")

    def workers(self, wanted: int | None) -> int:
        """Each worker of an external solver may hold a licence, so those get one unless asked."""
        if self.given is not None:
            return 0
        return wanted if wanted is not None else core_count() if self.is_embedded else 1

    def backend(self, program: Program, indicators: BigMs | None = None) -> Backend:
        if indicators and self.is_global and not (self.is_embedded and self.name == "scip"):
            return Tightening(program, indicators, self.backend)
        if self.given is not None and not hasattr(self.given, "available"):
            return self.given(program)
        if not self.is_embedded:
            from solve.solvers.external import External, open_solver

            solver = self.given or open_solver(str(self.interface), self.executable)
            if solver is None:
                raise InputError(f"The solver '{self.name}' is not available to the worker.")
            return External(program, self.options, solver, family(self.name), self.is_global)
        if self.name == "highs":
            from solve.solvers.highs import Highs

            return Highs(program, self.options)
        if self.name == "scip":
            from solve.solvers.scip import Scip

            return Scip(program, self.options, indicators)
        if self.name == "clarabel":
            from solve.solvers.clarabel import Clarabel

            assert program.convexity is not None
            return Clarabel(program, self.options, program.convexity.quadratics)
        from solve.solvers.ipopt import Bonmin, Ipopt

        return (Ipopt if self.name == "ipopt" else Bonmin)(program, self.options)


def obstacle(name: str, program: Program) -> str | None:
    """Why an embedded solver cannot take this program."""
    operations = {node.operation for node in program.graph.nodes}
    if program.ordered_sets and name != "scip":
        return "it has special ordered sets"
    if name == "highs" and program.curves is None:
        return "it is nonlinear"
    if name in ("ipopt", "clarabel") and program.is_discrete:
        return "it has integer variables"
    if name == "clarabel" and (program.convexity is None or program.convexity.kind == "convex"):
        return "it is not a convex quadratic program"
    if name == "scip" and operations & BEYOND_SCIP:
        return f"it uses {', '.join(sorted(operations & BEYOND_SCIP))}"
    if name == "scip" and "power" in operations and not _has_positive_bases(program):
        return "it has a variable exponent on a base that may not be positive"
    return None


def _has_positive_bases(program: Program) -> bool:
    """SCIP gets such a power as exp(exponent·log(base)), which would silently drop other plans."""
    graph, low, high = program.graph, [*program.lower.tolist(), 1.0], [*program.upper.tolist(), 1.0]
    for operation, arguments, numbers in graph.nodes:
        if operation == "power" and not low[arguments[0]] > 0:
            return False
        ends = [sorted((n * low[slot], n * high[slot])) for slot, n in zip(arguments, numbers)]
        is_linear = operation == "linear"
        low.append(sum(end[0] for end in ends) if is_linear else 1e-300 if operation in ("exp", "power") else -math.inf)
        high.append(sum(end[1] for end in ends) if is_linear else math.inf)
    return True


def is_smooth(program: Program) -> bool:
    return not any(node.operation in JUMPS for node in program.graph.nodes)


def usable_solvers(program: Program, method: str = "", guided: bool = False) -> list[str]:
    """The embedded solvers that take this program, best first. Those that are not installed come last."""
    if program.is_linear:
        order = ["scip", "highs"] if method == "complete" and not any(program.steps.continuous) else ["highs", "scip"]
    elif program.is_discrete:
        order = ["highs", "scip", "bonmin"] if guided and method != "complete" else ["scip", "highs", "bonmin"]
    elif method in PROVING and not program.convexity:
        order = ["scip", "highs", "ipopt"]
    else:
        order = ["clarabel", "ipopt", "scip", "highs"]
    usable = [name for name in order if obstacle(name, program) is None]
    return sorted(usable, key=lambda name: not _is_installed(PACKAGES[name]))


def _is_installed(package: str) -> bool:
    return sys.modules[package] is not None if package in sys.modules else find_spec(package) is not None


def default_solver(program: Program, method: str = "", guided: bool = False) -> str:
    return next(iter(usable_solvers(program, method, guided)), "scip")


def embedded(name: str, options: Mapping[str, Any], program: Program, method: str) -> Solver:
    """On a convex program, Ipopt's weighted sums are proofs too."""
    is_convex_sum = name == "ipopt" and method in PROVING and program.convexity is not None
    return Solver(name, name in ("highs", "scip", "clarabel") or is_convex_sum, options)


def advice_for_proofs(program: Program) -> str:
    reason = obstacle("scip", program)
    return f"SCIP cannot take this model, as {reason}. Use --method nsga2." if reason else "Use --solver scip."


def choose_solver(wanted: Any, options: Mapping[str, Any], program: Program, method: str, guided: bool) -> Solver:
    default = default_solver(program, method, guided)
    wanted = default if wanted in (None, "auto") else wanted
    advice = f"Use --solver {default}." if obstacle(default, program) is None else "Use --method nsga2."
    if isinstance(wanted, str) and wanted.lower() in EMBEDDED:
        name = wanted.lower()
        if reason := obstacle(name, program):
            raise InputError(f"{name} cannot solve this model: {reason}. {advice}")
        return embedded(name, options, program, method)
    if isinstance(wanted, str | os.PathLike):
        solver = _external(str(wanted), advice)
    elif hasattr(wanted, "available"):
        solver = {"name": str(getattr(wanted, "name", None) or type(wanted).__name__), "given": wanted}
    elif callable(wanted):
        return Solver(getattr(wanted, "__name__", "custom"), getattr(wanted, "is_global", True), given=wanted)
    else:
        raise InputError(f"A solver is a name, a path or a Pyomo solver object, not {type(wanted).__name__}.")
    traits = KNOWN.get(family(solver["name"]), Traits())
    if program.is_discrete and not traits.integers:
        raise InputError(f"{wanted} cannot solve this model: it has integer variables. {advice}")
    if not program.is_linear and not traits.curves:
        raise InputError(f"{wanted} cannot solve this model: it is nonlinear. {advice}")
    return Solver(is_global=traits.proves_curves or (program.is_linear and traits.integers), options=options, **solver)


def find_executable(name: str) -> str | None:
    """On PATH, beside this Python, or where `idaes get-extensions` puts it."""
    idaes = Path(os.environ.get("IDAES_DATA") or Path.home() / ".idaes")
    folders = [os.environ.get("PATH", ""), Path(sys.executable).parent, idaes / "bin"]
    if "LOCALAPPDATA" in os.environ:
        folders.append(Path(os.environ["LOCALAPPDATA"]) / "idaes" / "bin")
    return shutil.which(name, path=os.pathsep.join(map(str, folders)))


def _keeping_its_model(name: str) -> str:
    """The interface of the same solver that does not start afresh for each solve, where one is installed."""
    from solve.solvers.external import open_solver

    persistent = f"{name.removesuffix('_direct')}_persistent"
    return persistent if persistent in PERSISTENT and open_solver(persistent) is not None else name


def _external(wanted: str, advice: str) -> dict[str, Any]:
    import pyomo.environ as pyo

    from solve.solvers.external import open_solver, start_up_error

    name = wanted.removeprefix("pyomo:")
    is_path = Path(name).name != name
    if is_path and not (Path(name).is_file() and os.access(name, os.X_OK)):
        raise InputError(f"The solver {name} is not an executable file. {advice}")
    executable = str(Path(name).absolute()) if is_path else find_executable(name)
    name = Path(name).name
    if not is_path and name in pyo.SolverFactory and (solver := open_solver(_keeping_its_model(name))) is not None:
        # A solver that the caller registered exists only in this process.
        own = not type(solver).__module__.startswith("pyomo.")
        return {"name": name, "given": solver} if own else {"name": name, "interface": _keeping_its_model(name)}
    # Any other executable is taken to read .nl files, as Ipopt does.
    interface = family(name) if family(name) in ("cbc", "glpk", "scip", "gurobi", "cplex", "baron") else "ipopt"
    if executable and open_solver(interface, executable) is not None:
        return {"name": name, "interface": interface, "executable": executable}
    if executable and (complaint := start_up_error(executable)):
        raise InputError(f"The solver {executable} cannot start: {complaint} {advice}")
    hint = "" if name in pyo.SolverFactory or is_path else f" {suggestion(name, [*EMBEDDED, *KNOWN])}"
    raise MissingSolverError(
        f"The solver '{wanted}' is not available.{hint} {advice} `paretoplan doctor` lists the solvers."
    )
