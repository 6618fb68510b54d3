"""Runs several methods over several seeds, and compares their fronts."""

import os
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np

from heuristics.registry import find_algorithm
from models.errors import InputError, NoPlanError, suggestion
from models.labels import split_lists
from models.loading import Model, load_problem
from models.program.graph import Array
from solve.api import pareto_front
from solve.experiments.comparison_tables import comparison_tables, defined, measure
from solve.experiments.metrics import is_published
from solve.experiments.replications import Replication
from solve.experiments.saved_runs import JOURNAL, RECORD, RunLog, SavedRuns, names_saved_runs, refuse_solving_options
from solve.experiments.study import Study, check_folder, working_folder
from solve.front import Front, read_front
from solve.methods.evolutionary.metaheuristic import make_recipe
from solve.methods.registry import find_method, takes
from solve.options import Options
from solve.report.figures import plot_boxes, plot_front
from solve.report.overlay import overlay_page
from solve.results.record import Record
from solve.results.side_by_side import summary_rows
from solve.results.summary import guarantee
from solve.running.keywords import SearchKeywords
from solve.running.preparing import Prepared, prepare, split_options
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.files import Out, output_folder, write_atomically

TABLES = ("runs", "summary", "coverage", "anova", "variance", "wilcoxon", "fronts")
FILES = (*(f"{name}.csv" for name in TABLES), RECORD, JOURNAL, "fronts.png", "fronts.html", "boxplots.png")
USUAL_METHODS = ("nsga2", "spea2", "nrga", "mopso")
USUAL_RUNS = 10
EXACT_SECONDS = 60
NO_REFERENCE: dict[str, Any] = {"reference": None, "reference_notes": []}
OTHER_MODEL = "The front to measure against is for another model or other data."


@checked
def compare_methods(
    model: Model,
    methods: str | Sequence[str] = USUAL_METHODS,
    runs: int = USUAL_RUNS,
    exact: bool | Front | str | os.PathLike[str] = True,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    *,
    metrics: Literal["scaled", "paper"] | None = None,
    resume: bool = False,
    **options: Unpack[SearchKeywords],
) -> Study:
    """`exact` is a `Front` or its folder to measure against, True to compute one, or False for none.

    With `metrics="paper"`, each run counts by its last population, in the objectives' own units. If `model` is the
    folder of an earlier comparison, its runs are scored again and nothing is solved.
    """
    names = split_lists(methods)
    if not names:
        raise InputError("Name at least one method to compare.")
    as_published = is_published(metrics)
    check_folder(out, FILES, overwrite, resume)
    if names_saved_runs(model):
        refuse_solving_options(model, {**options, "runs": runs != USUAL_RUNS})
        saved = SavedRuns.read(Path(str(model)), "compare")
        _narrow(saved, None if methods is USUAL_METHODS else names, exact)
        return _scored(saved, as_published, output_folder(out, f"{saved.model}-compare"))
    count, heuristics = int(runs), [name for name in names if find_method(name).has_population]
    instance, chosen = split_options(options)
    prepared = prepare(load_problem(model, **instance), replace(chosen, method=(heuristics or names)[0]))
    seeds = range(chosen.seed, chosen.seed + count)
    recipes = [
        make_recipe(prepared.problem, replace(own, seed=seed), prepared.simulation is not None)
        for own in _options_by_method(chosen, heuristics)
        for seed in seeds
    ]
    with working_folder(out, f"{prepared.problem.name}-compare") as folder:
        log = RunLog("compare", prepared, folder, resume)
        reference = _reference(prepared, exact, log, progress)
        done = iter(log.heuristics(recipes, progress))
        keys = {
            name: [
                next(done)
                if name in heuristics
                else log.single([name, seed], partial(_exact_run, prepared, name, seed, progress))
                for seed in seeds
            ]
            for name in names
        }
        log.saved.design = {"methods": keys, "seeds": list(seeds), "tested": [*heuristics, "gp-random"]}
        log.saved.design |= {"notes": prepared.notes, **reference}
        return _scored(log.saved, as_published, folder)


def _narrow(saved: SavedRuns, names: list[str] | None, exact: Any) -> None:
    """To the methods that are named, and to another reference front or none."""
    design = saved.design
    for name in set(names or ()) - set(design["methods"]):
        raise InputError(f"There are no saved runs of {name}. {suggestion(name, design['methods'])}")
    design["methods"] = {name: design["methods"][name] for name in names or design["methods"]}
    if exact is False:
        design |= NO_REFERENCE
    elif exact is not True:
        front = exact if isinstance(exact, Front) else read_front(exact)
        if front.run.get("fingerprint") != saved.fingerprint:
            raise InputError(OTHER_MODEL)
        saved.runs["given"] = Replication(front.objectives * front.signs, 0.0)
        design |= {"reference": "given", "reference_notes": [_described(front)]}


def _scored(saved: SavedRuns, as_published: bool, folder: Path | None) -> Study:
    design = saved.design
    results = {
        name: [saved.runs[key].at_the_end if as_published else saved.runs[key] for key in keys]
        for name, keys in design["methods"].items()
    }
    if not any(len(run.objectives) for own in results.values() for run in own):
        raise NoPlanError("No run found a feasible plan.")
    reference = saved.runs[design["reference"]].objectives if design["reference"] else None
    samples = measure(results, reference, as_published)
    keys = {(name, seed): key for name, own in design["methods"].items() for seed, key in zip(design["seeds"], own)}
    tables = comparison_tables(samples, results, design["seeds"], design["tested"])
    study = Study(
        tables | {"fronts": saved.fronts_table(("method", "seed"), keys)}, design["notes"] + design["reference_notes"]
    )
    if written := study.write(folder, ""):
        saved.write(written)
        plot_boxes({metric: defined(by_method) for metric, by_method in samples.items()}, written / FILES[-1])
        _overlay(saved, results, reference, written)
    return study


def _overlay(saved: SavedRuns, results: dict[str, list[Replication]], reference: Array | None, folder: Path) -> None:
    """Of each method, the run with the median hypervolume. The best would flatter it."""
    senses = {name: "maximize" if sign < 0 else "minimize" for name, sign in saved.signs.items()}
    run: dict[str, Any] = {"model": saved.model, "objectives": senses, "front_gap": None, "data": {}, "details": {}}
    run["ranges"] = dict.fromkeys(senses, 1.0)

    def as_front(images: Array) -> Record:
        points = enumerate((images * list(saved.signs.values())).tolist(), start=1)
        return Record(run, [{"point": at, **dict(zip(senses, own))} for at, own in points], [], np.empty(0), [])

    fronts = {} if reference is None else {"the reference front": as_front(reference)}
    for name, own in results.items():
        if runs := {
            f"{name}, seed {seed}": as_front(each.objectives)
            for seed, each in zip(saved.design["seeds"], own)
            if len(each.objectives)
        }:
            ranked = sorted(summary_rows(runs)[1:], key=lambda row: row[-1] or 0)
            label = ranked[(len(ranked) - 1) // 2][0]
            fronts[label] = runs[label]
    plot_front(fronts, folder / "fronts.png", overwrite=True)
    lines = ["Of each method's runs, this is the one with the median hypervolume.", *saved.design["reference_notes"]]
    summary = [[*row[:-2], row[-1]] for row in summary_rows(fronts)]
    write_atomically({folder / "fronts.html": overlay_page(fronts, {"summary": summary}, lines)})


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


def _described(front: Front) -> str:
    return f"The reference front has {len(front):,} points, by {front.method}. {guarantee(front)}"


def _reference(prepared: Prepared, exact: Any, log: RunLog, progress: Progress | bool | None) -> dict[str, Any]:
    """Its key, and a note on it."""
    if exact is False or (exact is True and prepared.simulation):
        return NO_REFERENCE
    notes = []

    def make() -> Replication:
        if exact is True:
            front = _solve(prepared, "auto", time_limit=EXACT_SECONDS, progress=progress)
        else:
            front = exact if isinstance(exact, Front) else read_front(exact)
        if not prepared.problem.is_that_of(front.run):
            raise InputError(OTHER_MODEL)
        notes.append(_described(front))
        return Replication(front.objectives * front.signs, 0.0)

    if exact is True:
        key = log.single("reference", make)
    else:
        log.saved.runs[key := "given"] = make()
    return {"reference": key, "reference_notes": notes or ["The reference front is that of the earlier run."]}


def _exact_run(prepared: Prepared, method: str, seed: int, progress: Progress | bool | None) -> Replication:
    options, started = prepared.options, time.perf_counter()
    points = options.points if takes(method, "points") else None
    front = _solve(prepared, method, seed=seed, points=points, time_limit=options.time_limit, progress=progress)
    return Replication(front.objectives * front.signs, time.perf_counter() - started)
