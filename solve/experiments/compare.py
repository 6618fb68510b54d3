"""Runs several methods over several seeds, measures each front, and tests whether the methods differ."""

import itertools
import math
import os
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, Unpack

import numpy as np

from heuristics.registry import find_algorithm
from models.errors import InputError, NoPlanError, suggestion
from models.loading import load_problem
from models.program.graph import Array
from models.tables.writer import Rows
from solve.api import pareto_front
from solve.experiments import metrics
from solve.experiments.replications import Replication, replicate
from solve.experiments.study import Study, check_folder
from solve.front import Front, read_front
from solve.methods.evolutionary.metaheuristic import make_recipe
from solve.methods.registry import find_method
from solve.options import Options, split_list
from solve.report.figures import plot_boxes
from solve.results.summary import guarantee
from solve.running.keywords import Model, SearchKeywords
from solve.running.preparing import Prepared, prepare, split_options
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.files import Out

FILES = ("runs.csv", "summary.csv", "coverage.csv", "anova.csv", "wilcoxon.csv", "boxplots.png")
EXACT_SECONDS = 60
Samples = dict[str, dict[str, list[float]]]
"""By metric, then by method."""


@checked
def compare_methods(
    model: Model,
    methods: str | Sequence[str] = ("nsga2", "spea2", "nrga", "mopso"),
    runs: int = 10,
    exact: bool | Front | str | os.PathLike[str] = True,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    **options: Unpack[SearchKeywords],
) -> Study:
    """`exact` is a `Front` or its folder to measure against, True to compute one, or False for none."""
    names = list(
        dict.fromkeys(
            name for each in ([methods] if isinstance(methods, str) else methods) for name in split_list(each)
        )
    )
    runs = Options(runs=runs).runs or 1
    heuristics = [name for name in names if not find_method(name).is_exact]
    if not names:
        raise InputError("Name at least one method to compare.")
    check_folder(out, FILES, overwrite)
    instance, chosen = split_options(options)
    prepared = prepare(load_problem(model, **instance), replace(chosen, method=(heuristics or names)[0]))
    seeds = range(chosen.seed, chosen.seed + runs)
    recipes = [
        make_recipe(prepared.problem, replace(own, seed=seed), prepared.simulation is not None)
        for own in _options_by_method(chosen, heuristics)
        for seed in seeds
    ]
    study = Study({}, prepared.notes)
    reference = _exact_front(prepared, exact, study, progress)
    done = iter(replicate(prepared, recipes, progress) if recipes else ())
    results = {
        name: [next(done) if name in heuristics else _exact_run(prepared, name, seed, progress) for seed in seeds]
        for name in names
    }
    if not any(len(run.objectives) for own in results.values() for run in own):
        raise NoPlanError("No run found a feasible plan.")
    samples = _measure(results, reference)
    study.tables = _tables(samples, results, seeds, tested=[*heuristics, "gp-random"])
    if folder := study.write(out, f"{prepared.problem.name}-compare"):
        plot_boxes({metric: _defined(by_method) for metric, by_method in samples.items()}, folder / FILES[-1])
    return study


def _options_by_method(options: Options, heuristics: list[str]) -> list[Options]:
    """Each method takes the parameters that it has."""
    known = [
        {each.name for each in fields(algorithm.settings)} for algorithm in map(find_algorithm, heuristics) if algorithm
    ]
    for name in set(options.parameters).difference(*known):
        raise InputError(f"None of these methods has a parameter '{name}'. {suggestion(name, set().union(*known))}")
    return [
        replace(options, method=method, parameters={k: v for k, v in options.parameters.items() if k in own})
        for method, own in zip(heuristics, known)
    ]


def _solve(prepared: Prepared, method: str, **more: Any) -> Front:
    options = prepared.options
    shared = {
        name: getattr(options, name)
        for name in ("solver", "solver_options", "confidence", "workers", "scheduler", "require")
    }
    return pareto_front(prepared.problem, method, **shared, **more)


def _exact_front(prepared: Prepared, exact: Any, study: Study, progress: Progress | bool | None) -> Array | None:
    if exact is False or (exact is True and prepared.simulation):
        return None
    if exact is True:
        front = _solve(prepared, "auto", time_limit=EXACT_SECONDS, progress=progress)
    else:
        front = exact if isinstance(exact, Front) else read_front(exact)
    if not prepared.problem.is_that_of(front.run):
        raise InputError("The front to measure against is for another model or other data.")
    study.notes.append(f"The reference front has {len(front):,} points, by {front.method}. {guarantee(front)}")
    return front.objectives * front.signs


def _exact_run(prepared: Prepared, method: str, seed: int, progress: Progress | bool | None) -> Replication:
    options, started = prepared.options, time.perf_counter()
    points = options.points if "points" in find_method(method).options else None
    front = _solve(prepared, method, seed=seed, points=points, time_limit=options.time_limit, progress=progress)
    return Replication(front.objectives * front.signs, time.perf_counter() - started)


def _measure(results: dict[str, list[Replication]], exact: Array | None) -> Samples:
    fronts = [run.objectives for own in results.values() for run in own]
    yardstick = metrics.Yardstick(fronts if exact is None else [*fronts, exact])
    samples: Samples = {}
    for name, own in results.items():
        for at, (points, seconds, error_ratio, _) in enumerate(own):
            rivals = [other[at].objectives for rival, other in results.items() if rival != name]
            measured = {
                "hypervolume": yardstick.hypervolume(points),
                "igd_plus": yardstick.igd_plus(points),
                "spacing": yardstick.spacing(points),
                "set_coverage": metrics.coverage(points, np.vstack(rivals)) if rivals else math.nan,
                "nps": len(points),
                "error_ratio": error_ratio,
                "mid": yardstick.mean_ideal_distance(points),
                "diversification": yardstick.diversification(points),
                "seconds": seconds,
            }
            if exact is not None:
                measured["hypervolume_of_exact"] = measured["hypervolume"] / (yardstick.hypervolume(exact) or math.nan)
                measured["igd_plus_to_exact"] = yardstick.igd_plus(points, exact)
                measured["covered_by_exact"] = metrics.coverage(exact, points)
            for metric, value in measured.items():
                samples.setdefault(metric, {}).setdefault(name, []).append(value)
    return samples


def _defined(by_method: dict[str, list[float]]) -> dict[str, list[float]]:
    return {name: [value for value in values if not math.isnan(value)] for name, values in by_method.items()}


def _tables(
    samples: Samples, results: dict[str, list[Replication]], seeds: range, tested: list[str]
) -> dict[str, Rows]:
    """The other exact methods hardly depend on the seed, so their runs are no sample to test."""
    runs = [
        [name, seed, *(by[name][at] for by in samples.values())] for name in results for at, seed in enumerate(seeds)
    ]
    summary, anova, wilcoxon = [], [], []
    for metric, by_method in samples.items():
        groups = {name: values for name, values in _defined(by_method).items() if values}
        for name, values in groups.items():
            spread = float(np.std(values, ddof=1)) if len(values) > 1 else math.nan
            summary.append(
                [metric, name, float(np.mean(values)), spread, float(np.median(values)), min(values), max(values)]
            )
        groups = {name: values for name, values in groups.items() if name in tested}
        anova.append([metric, *metrics.anova(list(groups.values()))])
        wilcoxon += [
            [metric, a, b, *metrics.rank_sum(groups[a], groups[b])] for a, b in itertools.combinations(groups, 2)
        ]
    covered = [
        [a, b, float(np.mean([metrics.coverage(x.objectives, y.objectives) for x, y in zip(results[a], results[b])]))]
        for a, b in itertools.permutations(results, 2)
    ]
    return {
        "runs": [["method", "seed", *samples], *runs],
        "summary": [["metric", "method", "mean", "sd", "median", "least", "greatest"], *summary],
        "coverage": [["method", "covers", "mean_share"], *covered],
        "anova": [["metric", "F", "p"], *anova],
        "wilcoxon": [["metric", "first", "second", "W", "p"], *wilcoxon],
    }
