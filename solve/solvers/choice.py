"""Picks a solver for a problem, or says why the one asked for cannot be used."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from models.errors import InputError, MissingSolverError, suggestion
from models.program import Program
from models.program.convexity import Convexity
from models.program.graph import JUMPS
from models.reductions.big_m import BigMs
from solve.solvers.capabilities import EMBEDDED, KNOWN, NONLINEAR, Capabilities, Traits, family
from solve.solvers.subproblem import Backend, Guarantee
from solve.system.cores import core_count
from solve.system.programs import find_executable

PERSISTENT = ("gurobi_persistent", "cplex_persistent", "xpress_persistent")
LOCAL_SOLVER = "ipopt"
"""It finds plans beside a solver that proves bounds."""
PROVING = ("bounded", "sandwich", "complete", "supported")


@dataclass(frozen=True)
class Solver:
    name: str
    is_global: bool
    """It is expected to prove its answers, so methods ask it as such. Only each outcome's own guarantee counts."""
    options: Mapping[str, Any] = field(default_factory=dict)
    interface: str | None = None
    executable: str | None = None
    given: Any = None
    """A Pyomo solver object, or a function from a `Program` to a `Backend`. It runs in the caller's process."""

    @property
    def is_embedded(self) -> bool:
        return self.interface is None and self.given is None

    @property
    def capabilities(self) -> Capabilities:
        return EMBEDDED[self.name] if self.is_embedded else KNOWN.get(family(self.name), Traits()).capabilities

    @property
    def guarantee(self) -> Guarantee:
        """The most that its outcomes can have."""
        return Guarantee.PROVEN if self.is_global else Guarantee.LOCAL

    @property
    def is_interior(self) -> bool:
        return not self.is_global or self.capabilities.is_interior

    def workers(self, wanted: int | None) -> int:
        """Each worker of an external solver may hold a licence, so those get one unless asked."""
        if self.given is not None:
            return 0
        return wanted if wanted is not None else core_count() if self.is_embedded else 1

    def backend(self, program: Program, indicators: BigMs | None = None, convexity: Convexity | None = None) -> Backend:
        """`convexity` is that of a program of which this one is a slice, and saves proving it again."""
        if self.given is not None and not hasattr(self.given, "available"):
            return self.given(program)
        if not self.is_embedded:
            from solve.solvers.external import External, open_solver

            solver = self.given or open_solver(str(self.interface), self.executable)
            if solver is None:
                raise InputError(f"The solver '{self.name}' is not available to the worker.")
            return External(program, self.options, solver, family(self.name), self.is_global)
        if self.name == "highs":
            from solve.solvers.highs import LinearHighs

            return LinearHighs(program, self.options)
        if self.name == "scip":
            from solve.solvers.scip import Scip

            return Scip(program, self.options, indicators)
        if self.name == "clarabel":
            from solve.solvers.clarabel import Clarabel

            convexity = convexity or program.convexity
            assert convexity is not None
            return Clarabel(program, self.options, convexity.quadratics)
        from solve.solvers.ipopt import Bonmin, Ipopt

        return Ipopt(program, self.options, self.is_global) if self.name == "ipopt" else Bonmin(program, self.options)


def obstacle(name: str, program: Program) -> str | None:
    """Why an embedded solver cannot take this program."""
    return EMBEDDED[name].refusal(program)


def is_smooth(program: Program) -> bool:
    return not any(node.operation in JUMPS for node in program.graph.nodes)


def suits_local_solves(program: Program) -> bool:
    """Whether a local solver can find plans of it that a proving one may miss."""
    has_amounts = (~program.integer & (program.lower < program.upper)).any()
    is_installed = _is_installed(EMBEDDED[LOCAL_SOLVER].package)
    return bool(has_amounts and not program.convexity and is_smooth(program) and is_installed)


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
    return sorted(usable, key=lambda name: not _is_installed(EMBEDDED[name].package))


def installed_solvers(program: Program) -> list[str]:
    """The embedded ones that take this program, and are there."""
    return [name for name in usable_solvers(program) if _is_installed(EMBEDDED[name].package)]


def _is_installed(package: str) -> bool:
    return sys.modules[package] is not None if package in sys.modules else find_spec(package) is not None


def default_solver(program: Program, method: str = "", guided: bool = False) -> str:
    return next(iter(usable_solvers(program, method, guided)), "scip")


def embedded(name: str, options: Mapping[str, Any], program: Program, method: str) -> Solver:
    """A solver that proves only convex programs is asked for proofs where the method needs them."""
    proves = EMBEDDED[name].proves
    return Solver(
        name, proves == "anything" or (proves == "convex" and method in PROVING and bool(program.convexity)), options
    )


def advice_for_proofs(program: Program) -> str:
    reason = obstacle("scip", program)
    return f"SCIP cannot take this model, as {reason}. Use --method nsga2." if reason else "Use --solver scip."


def choose_solver(
    wanted: Any,
    options: Mapping[str, Any],
    program: Program,
    method: str,
    guided: bool,
    nonlinear_parts: Callable[[], str] = str,
) -> Solver:
    """`nonlinear_parts` names them, for a solver that takes none."""

    def refusal(name: object, reason: str) -> InputError:
        parts = nonlinear_parts() if reason == NONLINEAR else ""
        return InputError(f"{name} cannot solve this model: {reason}. {advice}{f' Here {parts}.' * bool(parts)}")

    if method == "local":
        return Solver(LOCAL_SOLVER, False, options)
    default = default_solver(program, method, guided)
    wanted = default if wanted in (None, "auto") else wanted
    advice = f"Use --solver {default}." if obstacle(default, program) is None else "Use --method nsga2."
    if isinstance(wanted, str) and wanted.lower() in EMBEDDED:
        name = wanted.lower()
        if reason := obstacle(name, program):
            raise refusal(name, reason)
        return embedded(name, options, program, method)
    if isinstance(wanted, str | os.PathLike):
        solver = _external(str(wanted), advice)
    elif hasattr(wanted, "available"):
        solver = {"name": str(getattr(wanted, "name", None) or type(wanted).__name__), "given": wanted}
    elif callable(wanted):
        return Solver(getattr(wanted, "__name__", "custom"), getattr(wanted, "is_global", True), given=wanted)
    else:
        raise InputError(f"A solver is a name, a path or a Pyomo solver object, not {type(wanted).__name__}.")
    capabilities = KNOWN.get(family(solver["name"]), Traits()).capabilities
    if reason := capabilities.refusal(program):
        raise refusal(wanted, reason)
    is_global = capabilities.proves == "anything" or (capabilities.proves == "linear" and program.is_linear)
    return Solver(is_global=is_global, options=options, **solver)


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
