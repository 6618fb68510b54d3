"""Pareto fronts for Pyomo models. Names load on first use, so that `--help` and worker processes start quickly."""

from importlib import import_module
from typing import Any

_HOMES = {
    "pareto_front": "solve.api",
    "Interrupted": "solve.api",
    "Front": "solve.front",
    "read_front": "solve.folder",
    "evaluate_plan": "solve.evaluation",
    "choose_point": "solve.choosing",
    "export_model": "solve.export",
    "compare_methods": "solve.experiments.compare",
    "tune_method": "solve.experiments.tune",
    "vary_parameter": "solve.experiments.sensitivity",
    "reproduce_paper": "solve.experiments.reproduce",
    "write_template": "solve.template",
    "plot_front": "solve.report.figures",
    "load_problem": "models.loading",
    "Problem": "models.problem",
    "Guide": "models.guide",
    **dict.fromkeys(
        ("ParetoplanError", "InputError", "InfeasibleError", "UnboundedError", "NoPlanError"), "models.errors"
    ),
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'solve' has no attribute '{name}'")
    from solve.imports import load_beside_user, own_packages

    load_beside_user()
    with own_packages():
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
