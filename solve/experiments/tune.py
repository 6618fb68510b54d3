"""Taguchi tuning, as in mousavi2016: nine settings of up to four parameters, judged by signal-to-noise ratio."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Unpack

import numpy as np

from heuristics.registry import find_algorithm
from models.errors import InputError, NoPlanError
from models.loading import load_problem
from models.program.graph import Array
from solve.experiments.metrics import Yardstick
from solve.experiments.replications import Replication, replicate
from solve.experiments.study import Study, check_folder
from solve.methods.evolutionary.metaheuristic import make_recipe
from solve.methods.registry import find_method
from solve.options import Options, split_list
from solve.report.figures import plot_effects
from solve.running.keywords import Model, SearchKeywords
from solve.running.preparing import prepare, split_options
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.files import Out, write_atomically

L9 = np.array([(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)])
FILES = ("design.csv", "effects.csv", "confirmation.csv", "effects.png", "tuned.json")
RESPONSES = ("hypervolume", "cvr")
LENGTHS = ("generations", "improvisations")


def signal_to_noise(responses: Sequence[float], larger_is_better: bool) -> float:
    values = np.clip(responses, 1e-6, 1e6)
    return float(-10 * np.log10(np.mean(values ** (-2.0 if larger_is_better else 2.0))))


@checked
def tune_method(
    model: Model,
    method: str = "nsga2",
    runs: int = 3,
    response: str = "hypervolume",
    levels: Mapping[str, str | Sequence[float]] | None = None,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    **options: Unpack[SearchKeywords],
) -> Study:
    """`levels` gives three values for each parameter to tune. The default is the papers' own."""
    if find_method(method).is_exact:
        raise InputError(f"{method} has no parameters to tune. Tune a heuristic, such as nsga2.")
    if response not in RESPONSES:
        raise InputError(f"The response is one of {', '.join(RESPONSES)}, not '{response}'.")
    check_folder(out, FILES, overwrite)
    instance, chosen = split_options({"method": method, **options})
    runs, factors = Options(runs=runs).runs or 1, _factors(chosen, levels)
    prepared = prepare(load_problem(model, **instance), chosen)
    settings = [{name: values[level] for (name, values), level in zip(factors.items(), row)} for row in L9]

    def responses_of(rows: list[dict[str, Any]], first_seed: int) -> Array:
        varied = [
            replace(chosen, seed=first_seed + run, parameters={**chosen.parameters, **own})
            for own in rows
            for run in range(runs)
        ]
        recipes = [make_recipe(prepared.problem, each, bool(prepared.simulation)) for each in varied]
        return np.reshape(_responses(replicate(prepared, recipes, progress), response), (len(rows), runs))

    responses = responses_of(settings, chosen.seed)
    ratios = np.array([signal_to_noise(row, response == "hypervolume") for row in responses])
    effects = {
        name: {value: float(ratios[L9[:, at] == level].mean()) for level, value in enumerate(values)}
        for at, (name, values) in enumerate(factors.items())
    }
    best = {name: max(by_level, key=by_level.__getitem__) for name, by_level in effects.items()}
    design = [[n + 1, *own.values(), float(responses[n].mean()), float(ratios[n])] for n, own in enumerate(settings)]
    rows = [
        [name, value, ratio, "best" * (value == best[name])]
        for name, each in effects.items()
        for value, ratio in each.items()
    ]
    tables: dict[str, list[Any]] = {
        "design": [["row", *factors, response, "sn_ratio"], *design],
        "effects": [["parameter", "level", "sn_ratio", "chosen"], *rows],
    }
    study = Study(tables, list(prepared.notes), parameters={**chosen.parameters, **best})
    # The best levels need not be one of the nine rows, so they are tried, on fresh seeds.
    tuned, untuned = responses_of([best, {}], chosen.seed + runs).mean(axis=1).tolist()
    study.tables["confirmation"] = [["settings", response], ["tuned", tuned], ["untuned", untuned]]
    if (tuned < untuned) == (response == "hypervolume") and tuned != untuned:
        study.notes.append("The untuned settings did better. Try other --levels, or equal --evaluations for both.")
    if folder := study.write(out, f"{prepared.problem.name}-tune-{method}"):
        plot_effects(effects, folder / "effects.png")
        write_atomically({folder / "tuned.json": json.dumps(study.parameters, indent=1) + "\n"})
    return study


def _factors(options: Options, levels: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    algorithm = find_algorithm(options.method)
    assert algorithm is not None
    # A fixed budget leaves the length of a run nothing to decide.
    fixed = {*options.parameters, *(LENGTHS if options.evaluations else ())}
    defaults = {
        f.name: f.metadata["levels"] for f in fields(algorithm.settings) if f.metadata["levels"] and f.name not in fixed
    }
    factors = {}
    for name, given in (levels or defaults).items():
        values = split_list(given) if isinstance(given, str) else given
        factors[name] = [getattr(algorithm.settings.of({name: value}), name) for value in values]
        if len(set(factors[name])) != 3 or len(values) != 3:
            raise InputError(f"Give three different levels for {name}.")
    if not 1 <= len(factors) <= L9.shape[1]:
        raise InputError("Give one to four parameters to tune, each as --levels NAME=a,b,c.")
    return factors


def _responses(done: list[Replication], response: str) -> list[float]:
    if not any(len(run.objectives) for run in done):
        raise NoPlanError("No run found a feasible plan.")
    if response == "cvr":
        # Eq. 29. An error ratio of zero counts as half a percent, which keeps its logarithm finite.
        return [max(run.error_ratio, 0.005) / len(run.objectives) if len(run.objectives) else math.inf for run in done]
    yardstick = Yardstick([run.objectives for run in done])
    return [yardstick.hypervolume(run.objectives) for run in done]
