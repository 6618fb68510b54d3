"""The paper's study: three tuned algorithms, run ten times on each of three examples and compared by five metrics."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from models.authoring.exhibits import OURS, against_front, columns, diagram, dominated, input_table, proven
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Exhibit, Finding, FoundFront, Lab, Panel, Result, Role, Row, Series, Tables
from models.errors import NoPlanError
from models.mousavi2016.differences import METRICS, by_algorithm, metric_findings, variance_findings
from models.mousavi2016.tuning import NAMES, tuning
from models.program.graph import Array

OBJECTIVES = ("cost", "space")
MEANINGS = {
    "NPS": "the number of points on the last front",
    "ER": "the share of the last population that is not on its front",
    "CPU": "a run's seconds",
    "MID": "the front's mean distance from the origin",
    "DM": "the diagonal of the front's box",
}
FIRST_NUMBERS = {1: (6, 7), 2: (13, 13), 3: (20, 19)}
"""Of each example's tables, and of its figures."""
RUNS, FIRST_RUNS = 10, 2
PROVEN_GAP, SECONDS = 0.01, 15


def study(lab: Lab) -> Iterator[Exhibit]:
    yield diagram("fig1", "A sketch of one product's stock over five periods. A run's report draws it for any plan.")
    yield diagram("fig2", "A chromosome: the boxes for each product and period, as in the variable boxes.")
    yield diagram("fig3", "The mutation of one gene, which is --param mutation=one_gene.")
    yield from tuning(lab)
    examples = [1] if lab.has_own_tables else list(FIRST_NUMBERS)
    labels = {example: "Your data" if lab.has_own_tables else f"Example {example}" for example in examples}
    for example, label in labels.items():
        table, figure = FIRST_NUMBERS[example]
        yield input_table(f"table{table}", f"{label}: the values in use.", example=example)
        yield Exhibit(f"table{table + 1}", f"{label}: five metrics of each run.", partial(_runs, example))
        for at, (metric, meaning) in enumerate(MEANINGS.items(), start=table + 2):
            caption = f"{label}: do the algorithms differ in {metric}, {meaning}?"
            yield Exhibit(f"table{at}", caption, partial(_variance, example, metric))
        yield Exhibit(f"fig{figure}", f"{label}: each algorithm's best points of all runs.", partial(_fronts, example))
        for at, (metric, meaning) in enumerate(MEANINGS.items(), start=figure + 1):
            yield Exhibit(f"fig{at}", f"{label}: {metric}, {meaning}.", partial(_metric, example, metric))
    for example, label in labels.items():
        caption = f"{label}: how far from optimal each algorithm's best points are. The paper prints no plan."
        yield Exhibit(f"front{example}", caption, partial(_beyond, example), Role.ADDED)


def _comparing(lab: Lab, example: int, key: str, **more: Any) -> Tables:
    options = {"methods": list(NAMES), "exact": False, "preset": "paper", "metrics": "paper"}
    return lab.compare(f"example{example}{key}", example=example, **options, **more)


def _needs_repair(lab: Lab, example: int) -> bool:
    """Whether the paper's penalty leaves some algorithm with no feasible plan in its first runs."""
    try:
        runs = _comparing(lab, example, "", runs=FIRST_RUNS)["runs"]
    except NoPlanError:
        return True
    return len({run["method"] for run in runs if run["nps"]}) < len(NAMES)


def _compared(lab: Lab, example: int) -> Tables:
    if _needs_repair(lab, example):
        return _comparing(lab, example, "-repaired", runs=RUNS, parameters={"repair": True})
    return _comparing(lab, example, "", runs=RUNS)


def _remarks(lab: Lab, example: int) -> list[Finding]:
    text = (
        f"With the paper's penalty alone, some algorithm ended its first {FIRST_RUNS} runs here with no feasible "
        "plan. So these runs also use our repair, unlike the paper's."
    )
    return [Finding(Cause.STOPPED_SHORT, text)] * _needs_repair(lab, example)


def _best(lab: Lab, example: int) -> FoundFront:
    return lab.front(f"front{example}", example=example, gap=PROVEN_GAP, time_limit=SECONDS)


def _ours(lab: Lab, example: int) -> list[Row]:
    """In the form of the published runs."""
    return [
        {"algorithm": run["method"], "run": at % RUNS + 1, **{name: run[own] for name, own in METRICS.items()}}
        for at, run in enumerate(_compared(lab, example)["runs"])
    ]


def _published(lab: Lab, example: int) -> list[Row]:
    return [row for row in published_rows("mousavi2016", "runs") * lab.as_published if row["example"] == example]


def _runs(example: int, lab: Lab) -> Result:
    ours, published, rows = _ours(lab, example), _published(lab, example), []
    for algorithm, name in NAMES.items():
        samples: dict[str, list[float]] = {}
        for metric in METRICS:
            samples |= {f"published_{metric}": by_algorithm(published, metric)[algorithm]} if published else {}
            samples[metric] = by_algorithm(ours, metric)[algorithm]
        labels = [*range(1, RUNS + 1), "mean", "sd"]
        figures = {column: [*own, np.mean(own), np.std(own, ddof=1)] for column, own in samples.items()}
        rows += [
            {"algorithm": name, "run": run, **{k: v[at] for k, v in figures.items()}} for at, run in enumerate(labels)
        ]
    findings = [each for metric in METRICS if published for each in metric_findings(lab, metric, published, ours)]
    return Result(rows, findings=[*_remarks(lab, example), *findings])


def _analysed(lab: Lab, runs: list[Row], metric: str) -> list[Row]:
    groups = [[value for value in own if value == value] for own in by_algorithm(runs, metric).values()]
    return lab.variance([group for group in groups if group])


def _variance(example: int, metric: str, lab: Lab) -> Result:
    ours = _analysed(lab, _ours(lab, example), metric)
    if not lab.as_published:
        return Result(ours)
    recomputed = _analysed(lab, _published(lab, example), metric)
    [given] = (
        row for row in published_rows("mousavi2016", "anova") if (row["example"], row["metric"]) == (example, metric)
    )
    rows = []
    for own, again in zip(ours, recomputed):
        rows.append(row := {"source": own["source"], "DF": own["DF"]})
        for name in ("SS", "MS", "F", "p"):
            printed = given.get(f"{own['source']}_{name}", given.get(name) if own["source"] == "factor" else None)
            row |= {f"published_{name}": printed, f"{name}_of_its_runs": again[name], name: own[name]}
    return Result(rows, findings=list(variance_findings(rows)))


def _best_points(lab: Lab, example: int) -> dict[str, Array]:
    rows, best = _compared(lab, example)["fronts"], {}
    for algorithm, name in NAMES.items():
        own = (row for row in rows if (row["method"], row["front"]) == (algorithm, "last population"))
        points = np.unique(columns(own, OBJECTIVES), axis=0)
        best[name] = points[~dominated(points)]
    return best


def _fronts(example: int, lab: Lab) -> Result:
    front = _best(lab, example)
    series = [*(Series(*each) for each in _best_points(lab, example).items()), Series(OURS, front.objectives)]
    return Result(panels=[Panel(OBJECTIVES, series)], findings=[*_remarks(lab, example), proven(lab, front)])


def _metric(example: int, metric: str, lab: Lab) -> Result:
    ours, published, panels = _ours(lab, example), _published(lab, example), []
    for title, runs in {"published": published, "ours": ours}.items():
        if runs:
            samples = {NAMES[name]: np.array(own) for name, own in by_algorithm(runs, metric).items()}
            lines = [Series(name, np.column_stack([range(RUNS), own]), "line") for name, own in samples.items()]
            panels.append(Panel(("run", metric), lines, title, [str(run + 1) for run in range(RUNS)]))
            panels.append(Panel(("", metric), [Series(*each, "box") for each in samples.items()], title, list(samples)))
    findings = list(metric_findings(lab, metric, published, ours)) if published else []
    return Result(panels=panels, findings=[*_remarks(lab, example), *findings], per_row=2)


def _beyond(example: int, lab: Lab) -> Result:
    return against_front(lab, _best(lab, example), _best_points(lab, example))._replace(panels=())
