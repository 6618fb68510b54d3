"""The names that released programs may still import, and where they are now. Each loads on first use.

`solve` loads this file by its path, since importing `models` could load a user's own. So it imports nothing of ours.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

SUCCESSORS = {
    "models.graph": "models.program.graph",
    "models.compiler": "models.program.compiler",
    "models.intervals": "models.program.intervals",
    "models.steps": "models.program.steps",
    "models.guide": "models.genes.guide",
    "models.equalities": "models.genes.equalities",
    "models.switches": "models.genes.switches",
    "models.evaluator": "models.genes.evaluator",
    "models.schema": "models.tables.schema",
    "models.changes": "models.tables.changes",
    "models.paper": "models.authoring.paper",
    "models.declare": "models.authoring.declare",
    "models.discounts": "models.authoring.discounts",
    "models.resample": "models.authoring.resample",
    "models.shedding": "models.authoring.shedding",
    "models.equivalent": "models.uncertainty.equivalent",
    "models.scenarios": "models.uncertainty.scenarios",
    "models.simulation": "models.uncertainty.simulation",
    "models.user_file": "models.loading.user_file",
    "solve.clock": "solve.system.clock",
    "solve.files": "solve.system.files",
    "solve.imports": "solve.system.imports",
    "solve.options": "solve.wishes",
    "solve.points": "solve.search.points solve.search.checker",
    "solve.results.given_plans": "solve.results.released_plans",
    "solve.summary": "solve.results.summary",
    "solve.limits": "solve.results.limits",
    "solve.folder": "solve.results.folder solve.front",
    "solve.assemble": "solve.running.assemble solve.results.quantities solve.results.record",
    "solve.choosing": "solve.decisions.choosing",
    "solve.evaluation": "solve.decisions.evaluation solve.results.rebuilding",
    "solve.plan_file": "solve.decisions.plan_file solve.results.plan_sheets",
    "solve.template": "solve.decisions.template",
    "solve.enclosure": "solve.proof.zones solve.proof.cuts",
    "solve.cli.progress": "solve.system.progress",
    "solve.solvers.curves": "models.program.curves",
}
STILL_THERE = {"solve.options", "solve.results.given_plans"}
RENAMED = {"solve.solvers.highs.Highs": "solve.algorithms.outer_approximation.OuterApproximation"}


def moved_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module that names have left."""

    def find(name: str) -> Any:
        # Tools that scan every module ask for such names, and must not start an import.
        homes = () if name.startswith("__") else SUCCESSORS.get(module, "").split()
        for path in filter(None, [RENAMED.get(f"{module}.{name}"), *(f"{home}.{name}" for home in homes)]):
            home, _, new_name = path.rpartition(".")
            if hasattr(import_module(home), new_name):
                return getattr(import_module(home), new_name)
        raise AttributeError(f"module '{module}' has no attribute '{name}'")

    return find


def keep_old_names(package: str) -> None:
    for old in (each for each in SUCCESSORS if each.startswith(f"{package}.") and each not in STILL_THERE):
        module = sys.modules[old] = ModuleType(old)
        vars(module)["__getattr__"] = moved_names(old)
        if old.count(".") == 1:
            setattr(sys.modules[package], old.partition(".")[2], module)
