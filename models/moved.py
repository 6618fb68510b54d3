"""Release 1's module names, which programs may still import. Each loads its successors on first use."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

SUCCESSORS = {
    "graph": "program.graph",
    "compiler": "program.compiler",
    "intervals": "program.intervals",
    "steps": "program.steps",
    "guide": "genes.guide",
    "equalities": "genes.equalities",
    "switches": "genes.switches",
    "evaluator": "genes.evaluator",
    "schema": "tables.schema",
    "changes": "tables.changes",
    "paper": "authoring.paper",
    "declare": "authoring.declare",
    "discounts": "authoring.discounts",
    "resample": "authoring.resample",
    "shedding": "authoring.shedding",
    "equivalent": "uncertainty.equivalent",
    "scenarios": "uncertainty.scenarios",
    "simulation": "uncertainty.simulation",
    "user_file": "loading.user_file",
}


def _find(successors: list[str], name: str) -> Any:
    # Tools that scan every module ask for such names, and must not start an import.
    for module in () if name.startswith("__") else map(import_module, successors):
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(name)


def keep_old_names() -> None:
    for old, new in SUCCESSORS.items():
        module = sys.modules[f"models.{old}"] = ModuleType(f"models.{old}")
        vars(module)["__getattr__"] = partial(_find, [f"models.{each}" for each in new.split()])
        setattr(sys.modules["models"], old, module)
