"""The paper's study: twenty runs of SPEA2 on its equations as printed. All of the example's data are assumed."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from models.authoring.exhibits import against_front, columns, diagram, dominated, given_table, input_table
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Exhibit, Finding, Lab, Panel, Result, Role, Row, Series
from models.fuzzy_leakage.model import PAPER_PRESET
from models.labels import entry_name
from models.program.graph import Array

OBJECTIVES = ("sales", "profit", "dissatisfaction")
SIGNS = np.array([-1, -1, 1])
PRINTED = {"variant": "printed"}
RUNS = 20
VIEWS = {3: (0, 1, 2), 4: (0, 1), 5: (1, 2), 6: (0, 2)}
"""The objectives in each figure."""
SECONDS = 60


def study(lab: Lab) -> Iterator[Exhibit]:
    data = "your data" if lab.has_own_tables else "assumed data"
    yield input_table("data", "The values in use. The paper gives none, so the example's are all assumed.")
    yield diagram("fig1", "The steps of SPEA2, which heuristics/spea2.py follows.")
    settings = [{"setting": name, "value": value} for name, value in PAPER_PRESET["spea2"].items()]
    yield given_table("table1", "The paper's Table I: the settings of SPEA2.", settings)
    yield diagram("fig2", "A chromosome's seven genes, which are the decisions of --variant printed.")
    yield Exhibit("table2", f"The paper's Table II: ten non-dominated plans of one run, on {data}.", _plans)
    for number, view in VIEWS.items():
        shown = " against ".join(OBJECTIVES[k] for k in reversed(view)) if len(view) == 2 else "all three objectives"
        yield Exhibit(f"fig{number}", f"The last fronts of {RUNS} runs, on {data}: {shown}.", partial(_figure, view))
    caption = f"Our front for the printed equations on {data}, with its proven gap, beside SPEA2's plans."
    yield Exhibit("front", caption, _beyond, Role.ADDED)


def _runs(lab: Lab) -> Array:
    tables = lab.compare("spea2", methods="spea2", runs=RUNS, exact=False, preset="paper", metrics="paper", **PRINTED)
    return columns((row for row in tables["fronts"] if row["front"] == "last population"), OBJECTIVES)


def _published_plans() -> list[dict[tuple[str, Any], float]]:
    names = {"demand": "chosen_demand", "production": "production"}
    return [
        {(name, grade): row[f"{column}_{grade}"] for column, name in names.items() for grade in (1, 2, 3)}
        | {("chosen_leakage", None): row["leakage"]}
        for row in published_rows("fuzzy_leakage", "plans")
    ]


def _plans(lab: Lab) -> Result:
    front, rows = lab.front("one-run", method="spea2", preset="paper", points=10, **PRINTED), []
    plans, printed = _published_plans(), published_rows("fuzzy_leakage", "objectives")
    for plan, given in zip(plans * lab.as_published, printed):
        scores, row = lab.score(plan, **PRINTED), {"plans": "published", "row": int(given["row"])}
        for name in OBJECTIVES:
            row |= {f"published_{name}": given[name], name: scores[name]}
        rows.append(row | {entry_name(*entry): value for entry, value in plan.items()})
    for point in front.rows:
        own = front.plan(point["point"])
        genes = {
            entry_name(name, index or None): value
            for name in ("chosen_demand", "production", "chosen_leakage")
            for index, value in own[name].items()
        }
        rows.append({"plans": "our run", "row": point["point"], **{name: point[name] for name in OBJECTIVES}, **genes})
    return Result(rows, findings=list(_differences(printed)) * lab.as_published)


def _differences(printed: list[Row]) -> Iterator[Finding]:
    yield Finding(
        Cause.LEFT_OUT,
        "The paper gives no prices, costs or probabilities. Its plans are scored here on values that we assumed.",
    )
    ratios = []
    for plan, given in zip(published_rows("fuzzy_leakage", "plans"), printed):
        units = sum(plan[f"demand_{grade}"] for grade in (1, 2, 3)) - plan["production_1"] - plan["production_2"]
        ratios.append(given["dissatisfaction"] / units)
    yield Finding(
        Cause.UNEXPLAINED,
        "No values could give this table. By Eq. 3, dissatisfaction is one cost times a count that each row fixes, "
        f"but the rows need costs from {min(ratios):.2f} to {max(ratios):.2f}.",
    )
    points = np.unique(columns(printed, OBJECTIVES) * SIGNS, axis=0)
    yield Finding(
        Cause.STOPPED_SHORT,
        f"Of its {len(points)} distinct rows, {dominated(points).sum()} are dominated by others in the same table.",
    )


def _figure(view: tuple[int, ...], lab: Lab) -> Result:
    series = [Series("our runs" + ", on assumed data" * (not lab.has_own_tables), _runs(lab)[:, view])]
    if lab.as_published:
        printed = columns(published_rows("fuzzy_leakage", "objectives"), OBJECTIVES)
        series.append(Series("Table II, on unknown data", printed[:, view], "published"))
    note = Finding(Cause.LEFT_OUT, "The paper's data are unknown, so its rows only show the scale.")
    return Result(panels=[Panel([OBJECTIVES[k] for k in view], series)], findings=[note] * lab.as_published)


def _beyond(lab: Lab) -> Result:
    runs = np.unique(_runs(lab), axis=0)
    groups = {f"SPEA2's best of {RUNS} runs": runs[~dominated(runs * SIGNS)]}
    if lab.as_published:
        scored = columns((lab.score(plan, **PRINTED) for plan in _published_plans()), OBJECTIVES)
        groups["published plans, on the assumed data"] = np.unique(scored, axis=0)
    return against_front(lab, lab.front("front", points=100, time_limit=SECONDS, **PRINTED), groups)
