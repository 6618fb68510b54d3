"""Tries each solver on a tiny model, and says how to get those that are missing."""

from importlib.util import find_spec
from typing import Any

import pyomo.environ as pyo

from models.errors import MissingSolverError, ParetoplanError
from solve.api import pareto_front
from solve.results.summary import table
from solve.running.assemble import versions
from solve.solvers.choice import find_executable

SOLVERS = {
    "highs": ("linear and mixed-integer; separable curves", "reinstall paretoplan"),
    "scip": ("any algebraic model, with global bounds", "reinstall paretoplan"),
    "clarabel": ("convex quadratic models", "reinstall paretoplan"),
    "ipopt": ("smooth continuous models, locally", "reinstall paretoplan"),
    "bonmin": ("smooth models with integers, locally", "reinstall paretoplan"),
    "pyomo:ipopt": ("an ipopt executable", "put it on PATH, or install the idaes extra and run `idaes get-extensions`"),
    "cbc": ("linear and mixed-integer", "pip install cbcbox"),
    "glpk": ("linear and mixed-integer", "put glpsol on PATH"),
    "gurobi": ("linear, mixed-integer and quadratic", "pip install gurobipy, with a licence"),
    "cplex": ("linear, mixed-integer and quadratic", "put cplex on PATH, with a licence"),
}
EXTRAS = {
    "dask": ("distributed", "--scheduler"),
    "pymoo": ("pymoo", "--method pymoo:NAME"),
    "idaes": ("idaes", "an ipopt executable"),
}


def _works(solver: str) -> str | None:
    """None if the solver finds both ends of a line; otherwise what went wrong."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.within = pyo.Constraint(expr=2 * m.x <= 1)
    m.up, m.down = pyo.Objective(expr=m.x, sense=pyo.maximize), pyo.Objective(expr=m.x)
    try:
        front = pareto_front(m, "lexicographic", solver=solver, starts=1, workers=1, time_limit=20)
    except MissingSolverError:
        return "not found"
    except ParetoplanError as error:
        return str(error)
    return None if abs(front.objectives.max() - 0.5) < 1e-4 else "gave a wrong answer"


def diagnosis() -> str:
    rows: list[list[Any]] = [["--solver", "state", "for", "to get it"]]
    for name, (purpose, remedy) in SOLVERS.items():
        fault = _works(name)
        path = find_executable(name.removeprefix("pyomo:")) if remedy != SOLVERS["highs"][1] else None
        rows.append([name, fault or "works", purpose, remedy if fault else path and f"found at {path}"])
    extras = [
        [
            name,
            "installed" if find_spec(module) else "not found",
            purpose,
            "" if find_spec(module) else f"pip install '.[{name}]' in a checkout",
        ]
        for name, (module, purpose) in EXTRAS.items()
    ]
    installed = ", ".join(f"{name} {version}" for name, version in versions().items())
    others = "Any other Pyomo solver works by its name, and any executable that reads .nl files by its path."
    return "\n\n".join([installed, table(rows), others, table([["extra", "state", "for", "to get it"], *extras])])
