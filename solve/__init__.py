"""Pareto fronts for Pyomo models. Names load on first use, so that `--help` and worker processes start quickly."""

from importlib import import_module
from typing import TYPE_CHECKING

from solve.system.imports import keep_released_names, load_beside_user, own_packages

__version__ = "0.3.0"
_HOMES = {
    "pareto_front": "solve.api",
    "Interrupted": "solve.api",
    "Front": "solve.front",
    "read_front": "solve.front",
    "evaluate_plan": "solve.decisions.evaluation",
    "choose_point": "solve.decisions.choosing",
    "roll_forward": "solve.decisions.rolling",
    "refine_front": "solve.decisions.refining",
    "find_alternatives": "solve.decisions.alternatives",
    "compare_fronts": "solve.decisions.comparing",
    "write_solution": "solve.decisions.solution_file",
    "stress_front": "solve.decisions.stress",
    "write_template": "solve.decisions.template",
    "export_model": "solve.export",
    "compare_methods": "solve.experiments.compare",
    "tune_method": "solve.experiments.tune",
    "vary_parameter": "solve.experiments.sensitivity",
    "reproduce_paper": "solve.experiments.reproduce",
    "plot_front": "solve.report.figures",
    "load_problem": "models.loading",
    "Problem": "models.problem",
    "Guide": "models.genes.guide",
    "ParetoplanError": "models.errors",
    "InputError": "models.errors",
    "InfeasibleError": "models.errors",
    "UnboundedError": "models.errors",
    "NoPlanError": "models.errors",
}

if TYPE_CHECKING:
    from models.errors import InfeasibleError as InfeasibleError
    from models.errors import InputError as InputError
    from models.errors import NoPlanError as NoPlanError
    from models.errors import ParetoplanError as ParetoplanError
    from models.errors import UnboundedError as UnboundedError
    from models.genes.guide import Guide as Guide
    from models.loading import load_problem as load_problem
    from models.problem import Problem as Problem
    from solve.api import Interrupted as Interrupted
    from solve.api import pareto_front as pareto_front
    from solve.decisions.alternatives import find_alternatives as find_alternatives
    from solve.decisions.choosing import choose_point as choose_point
    from solve.decisions.comparing import compare_fronts as compare_fronts
    from solve.decisions.evaluation import evaluate_plan as evaluate_plan
    from solve.decisions.refining import refine_front as refine_front
    from solve.decisions.rolling import roll_forward as roll_forward
    from solve.decisions.solution_file import write_solution as write_solution
    from solve.decisions.stress import stress_front as stress_front
    from solve.decisions.template import write_template as write_template
    from solve.experiments.compare import compare_methods as compare_methods
    from solve.experiments.reproduce import reproduce_paper as reproduce_paper
    from solve.experiments.sensitivity import vary_parameter as vary_parameter
    from solve.experiments.tune import tune_method as tune_method
    from solve.export import export_model as export_model
    from solve.front import Front as Front
    from solve.front import read_front as read_front
    from solve.report.figures import plot_front as plot_front
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'solve' has no attribute '{name}'")
        load_beside_user()
        with own_packages():
            return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__


keep_released_names()
