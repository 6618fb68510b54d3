"""Runs one of pymoo's algorithms on a trial, so that it shares our scoring, repair and budget."""

import inspect
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from heuristics.ranking import Population, simplex_lattice
from heuristics.settings import Settings, setting
from heuristics.trial import Trial
from models.errors import InputError, suggestion

ALGORITHMS = {
    "nsga2": "nsga2.NSGA2",
    "nsga3": "nsga3.NSGA3",
    "unsga3": "unsga3.UNSGA3",
    "spea2": "spea2.SPEA2",
    "smsemoa": "sms.SMSEMOA",
    "rvea": "rvea.RVEA",
    "ctaea": "ctaea.CTAEA",
    "moead": "moead.ParallelMOEAD",
    "agemoea": "age.AGEMOEA",
    "agemoea2": "age2.AGEMOEA2",
}


@dataclass(frozen=True)
class PymooSettings(Settings):
    population: int = setting(100, 4, 5000)


def algorithm_class(name: str) -> Any:
    key = name.lower().replace("-", "").replace("_", "").replace("/", "")
    if key not in ALGORITHMS:
        raise InputError(f"Unknown pymoo algorithm '{name}'. {suggestion(name, ALGORITHMS)}")
    try:
        import_module("pymoo")
    except ImportError:
        raise InputError(
            "pymoo is not installed. Install paretoplan with its `pymoo` extra, or use --method nsga2."
        ) from None
    module, class_name = ALGORITHMS[key].split(".")
    try:
        return getattr(import_module(f"pymoo.algorithms.moo.{module}"), class_name)
    except Exception as error:  # Some algorithms raise a bare Exception for a missing dependency.
        raise InputError(f"pymoo cannot load {name}: {error}") from None


def run(name: str, trial: Trial, settings: PymooSettings) -> Population:
    kind = algorithm_class(name)
    from pymoo.core.evaluator import Evaluator
    from pymoo.core.problem import Problem
    from pymoo.core.termination import Termination
    from pymoo.problems.static import StaticProblem

    class Budget(Termination):
        def _update(self, algorithm: Any) -> float:
            return trial.progress

    count = trial.evaluator.program.objective_count
    takes_constraints = "MOEAD" not in kind.__name__
    problem = Problem(
        n_var=len(trial.lower), n_obj=count, n_ieq_constr=int(takes_constraints), xl=trial.lower, xu=trial.upper
    )
    uses_directions = "ref_dirs" in inspect.signature(kind).parameters
    algorithm = (
        kind(simplex_lattice(count, settings.population)) if uses_directions else kind(pop_size=settings.population)
    )
    # RVEA schedules itself by generations.
    termination = (
        ("n_gen", int(min(trial.budget, 1e5)) // settings.population + 2) if kind.__name__ == "RVEA" else Budget()
    )
    algorithm.setup(problem, termination=termination, seed=int(trial.rng.integers(2**31)), verbose=False)
    while True:
        asked = algorithm.ask()
        if asked is None:
            break
        scored = trial.evaluate(asked.get("X"))
        if scored.size < len(asked):
            break
        asked.set("X", scored.genes)
        values = {"F": scored.objectives, "G": scored.violation[:, None]}
        if not takes_constraints:
            values = {"F": scored.objectives + 1e6 * (1 + np.abs(scored.objectives)) * values["G"]}
        Evaluator().eval(StaticProblem(problem, **values), asked)
        algorithm.tell(infills=asked)
        if not trial.running:
            break
    last = algorithm.pop
    return scored if last is None else Population(last.get("X"), last.get("F"), last.get("CV").ravel())
