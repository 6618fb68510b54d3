"""Release 1's module names, which programs may still import. Each loads its successors on first use."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

SUCCESSORS = {
    "clock": "solve.system.clock",
    "files": "solve.system.files",
    "imports": "solve.system.imports",
    "points": "solve.search.points solve.search.checker",
    "summary": "solve.results.summary",
    "limits": "solve.results.limits",
    "folder": "solve.results.folder solve.front",
    "assemble": "solve.running.assemble solve.results.quantities solve.results.record",
    "choosing": "solve.decisions.choosing",
    "evaluation": "solve.decisions.evaluation solve.results.rebuilding",
    "plan_file": "solve.decisions.plan_file",
    "template": "solve.decisions.template",
    "enclosure": "solve.proof.zones solve.proof.cuts",
    "cli.progress": "solve.system.progress",
    "solvers.curves": "models.program.curves",
}


# `models/moved.py` repeats this, as importing it here could load a user's own `models.py`.
def _find(successors: list[str], name: str) -> Any:
    # Tools that scan every module ask for such names, and must not start an import.
    for module in () if name.startswith("__") else map(import_module, successors):
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(name)


def keep_old_names() -> None:
    for old, new in SUCCESSORS.items():
        module = sys.modules[f"solve.{old}"] = ModuleType(f"solve.{old}")
        vars(module)["__getattr__"] = partial(_find, new.split())
        if "." not in old:
            setattr(sys.modules["solve"], old, module)
