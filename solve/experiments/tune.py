"""Tunes up to four parameters of a heuristic, at three levels each.

Taguchi's design takes nine settings and judges each level by its signal-to-noise ratio, as in mousavi2016. The full
factorial takes every setting and picks the best, as in taleizadeh2009.
"""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np

from heuristics.ranking import spans
from heuristics.registry import find_algorithm
from models.errors import InputError, NoPlanError
from models.labels import split_list
from models.loading import Model, load_problem
from models.program.graph import Array
from models.tables.writer import Rows
from solve.experiments.metrics import Yardstick, is_published
from solve.experiments.saved_runs import JOURNAL, RECORD, RunLog, SavedRuns, names_saved_runs, refuse_solving_options
from solve.experiments.study import Study, check_folder, working_folder
from solve.methods.evolutionary.metaheuristic import Recipe, make_recipe
from solve.methods.registry import find_method
from solve.options import Options, plain
from solve.report.figures import plot_effects
from solve.running.keywords import SearchKeywords
from solve.running.preparing import prepare, split_options
from solve.search import Progress
from solve.system.arguments import checked
from solve.system.files import Out, output_folder, write_atomically

L9 = np.array([(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)])
FILES = ("design.csv", "effects.csv", "confirmation.csv", "fronts.csv", "effects.png", "tuned.json", RECORD, JOURNAL)
RESPONSES = ("hypervolume", "cvr", "goals")
DESIGNS = ("taguchi", "factorial")
USUAL_RUNS = 3
LEAST_ERROR_RATIO = 0.005
"""An error ratio of zero counts as this, which keeps its logarithm finite."""
RESPONSE_RANGE = 1e-6, 1e12
"""Likewise for a run with no plan, or with nothing left to gain."""
LENGTHS = ("generations", "improvisations")


def signal_to_noise(responses: Sequence[float], larger_is_better: bool) -> float:
    values = np.clip(responses, *RESPONSE_RANGE)
    return float(-10 * np.log10(np.mean(values ** (-2.0 if larger_is_better else 2.0))))


@checked
def tune_method(
    model: Model,
    method: str = "nsga2",
    runs: int = USUAL_RUNS,
    response: str = "hypervolume",
    levels: Mapping[str, str | Sequence[float]] | None = None,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | bool | None = None,
    *,
    design: Literal["taguchi", "factorial"] | None = None,
    metrics: Literal["scaled", "paper"] | None = None,
    resume: bool = False,
    **options: Unpack[SearchKeywords],
) -> Study:
    """`levels` gives three values for each parameter to tune. The default is the papers' own.

    With `metrics="paper"`, each run counts by its last population. If `model` is the folder of an earlier tuning, its
    runs are scored again and nothing is solved.
    """
    if not find_method(method).has_population:
        raise InputError(f"{method} has no parameters to tune. Tune a heuristic, such as nsga2.")
    for name, given, known in (("response", response, RESPONSES), ("design", design or DESIGNS[0], DESIGNS)):
        if given not in known:
            raise InputError(f"The {name} is one of {', '.join(known)}, not '{given}'.")
    check_folder(out, FILES, overwrite, resume)
    scoring = _Scoring(response, is_published(metrics))
    if names_saved_runs(model):
        own = {"method": method != "nsga2", "runs": runs != USUAL_RUNS, "levels": levels, "design": design}
        refuse_solving_options(model, {**options, **own})
        saved = SavedRuns.read(Path(str(model)), "tune")
        return _concluded(saved, scoring, output_folder(out, f"{saved.model}-tune-{saved.design['method']}"))
    instance, chosen = split_options({"method": method, **options})
    count, factors = int(runs), _factors(chosen, levels)
    prepared = prepare(load_problem(model, **instance), chosen)
    rows = itertools.product(range(3), repeat=len(factors)) if design == "factorial" else L9
    settings = [{name: values[level] for (name, values), level in zip(factors.items(), row)} for row in rows]

    def recipe(own: dict[str, Any], seed: int) -> Recipe:
        varied = replace(chosen, seed=seed, parameters={**chosen.parameters, **own})
        return make_recipe(prepared.problem, varied, bool(prepared.simulation))

    def tried(some: list[dict[str, Any]], first_seed: int) -> list[dict[str, Any]]:
        seeds = list(range(first_seed, first_seed + count))
        keys = iter(log.heuristics([recipe(own, seed) for own in some for seed in seeds], progress))
        return [{"settings": own, "seeds": seeds, "runs": [next(keys) for _ in seeds]} for own in some]

    goals = recipe(settings[0], chosen.seed).goals
    plan = {"method": method, "design": design or DESIGNS[0], "factors": factors, "fixed": plain(chosen.parameters)}
    plan |= {"preset": chosen.preset, "goals": goals and plain(asdict(goals))}
    scoring.check(plan)
    with working_folder(out, f"{prepared.problem.name}-tune-{method}") as folder:
        log = RunLog("tune", prepared, folder, resume)
        log.saved.design = plan | {"rows": tried(settings, chosen.seed), "notes": prepared.notes}
        # The best levels need not be one of the rows, and the best row had some luck. So they get fresh seeds.
        log.saved.design["confirmation"] = tried([_analysed(log.saved, scoring).best, {}], chosen.seed + count)
        return _concluded(log.saved, scoring, folder)


class _Scoring(NamedTuple):
    response: str
    as_published: bool

    @property
    def larger_is_better(self) -> bool:
        return self.response == "hypervolume"

    def check(self, design: Mapping[str, Any]) -> None:
        if self.response == "goals" and not design["goals"]:
            raise InputError("The response goals needs a goal program: --method harmony, with --goals.")

    def responses(self, saved: SavedRuns, rows: list[dict[str, Any]]) -> Array:
        """By row and seed."""
        self.check(saved.design)
        done = [saved.runs[key] for row in rows for key in row["runs"]]
        fronts = [(run.at_the_end if self.as_published else run).objectives for run in done]
        if not any(map(len, fronts)):
            raise NoPlanError("No run found a feasible plan.")
        if self.response == "cvr":
            # Eq. 29 of mousavi2016. A run with no plan gets 1, which no other can reach.
            errors = [max(run.error_ratio, LEAST_ERROR_RATIO) for run in done]
            values = [error / len(front) if len(front) else 1.0 for error, front in zip(errors, fronts)]
        elif self.response == "goals":
            own = saved.design["goals"]
            goals = np.nan_to_num(np.array(own["goals"], float), nan=np.inf)
            weights = own["weights"] / (spans(np.vstack(fronts)) if own["normalise"] else np.ones(len(goals)))
            values = [(np.maximum(front - goals, 0) @ weights).min(initial=math.inf) for front in fronts]
        else:
            values = list(map(Yardstick(fronts).hypervolume, fronts))
        return np.reshape(values, (len(rows), -1))


def level_effects(
    factors: Mapping[str, Sequence[Any]], settings: Sequence[Mapping[str, Any]], ratios: Sequence[float]
) -> dict[str, dict[Any, float]]:
    """The mean signal-to-noise ratio by parameter, then by level."""
    return {
        name: {value: float(np.mean([r for own, r in zip(settings, ratios) if own[name] == value])) for value in values}
        for name, values in factors.items()
    }


class _Analysis(NamedTuple):
    tables: dict[str, Rows]
    effects: dict[str, dict[Any, float]]
    best: dict[str, Any]


def _analysed(saved: SavedRuns, scoring: _Scoring) -> _Analysis:
    factors, rows = saved.design["factors"], saved.design["rows"]
    settings, responses = [row["settings"] for row in rows], scoring.responses(saved, rows)
    ratios = [signal_to_noise(row, scoring.larger_is_better) for row in responses]
    effects = level_effects(factors, settings, ratios)
    best = {name: max(by_level, key=by_level.__getitem__) for name, by_level in effects.items()}
    best = settings[int(np.argmax(ratios))] if saved.design["design"] == "factorial" else best
    design = [[n + 1, *own.values(), float(responses[n].mean()), ratios[n]] for n, own in enumerate(settings)]
    levels = [
        [name, value, ratio, "best" * (value == best[name])]
        for name, each in effects.items()
        for value, ratio in each.items()
    ]
    tables: dict[str, Rows] = {
        "design": [["row", *factors, scoring.response, "sn_ratio"], *design],
        "effects": [["parameter", "level", "sn_ratio", "chosen"], *levels],
    }
    return _Analysis(tables, effects, best)


def _concluded(saved: SavedRuns, scoring: _Scoring, folder: Path | None) -> Study:
    design, (tables, effects, best) = saved.design, _analysed(saved, scoring)
    study = Study(tables, list(design["notes"]), parameters=design["fixed"] | best)
    tables["confirmation"] = [["settings", scoring.response]]
    if design["confirmation"][0]["settings"] == best:
        tuned, untuned = scoring.responses(saved, design["confirmation"]).mean(axis=1).tolist()
        tables["confirmation"] += [["tuned", tuned], ["untuned", untuned]]
        if (tuned < untuned) == scoring.larger_is_better and tuned != untuned:
            study.notes.append("The untuned settings did better. Try other --levels, or equal --evaluations for both.")
    else:
        study.notes.append("Scored in this way, other levels are best. They have not been run on fresh seeds.")
    labelled = [*enumerate(design["rows"], start=1), *zip(("tuned", "untuned"), design["confirmation"])]
    keys = {(label, seed): key for label, row in labelled for seed, key in zip(row["seeds"], row["runs"])}
    tables["fronts"] = saved.fronts_table(("row", "seed"), keys)
    study.method = design["method"] + " --preset paper" * bool(design["preset"])
    if written := study.write(folder, ""):
        saved.write(written)
        plot_effects(effects, written / "effects.png")
        write_atomically({written / "tuned.json": json.dumps(study.parameters, indent=1) + "\n"})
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
