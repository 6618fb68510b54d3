"""The paper's study: 300 goal programs for each of three types of goal."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from models.authoring.exhibits import against_front, columns, given_table, input_table
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Exhibit, Finding, FoundFront, Lab, Panel, Result, Role, Row, Series
from models.raza2016.differences import OBJECTIVES, count_findings, pinned_runs, plan_findings, volume_findings
from models.raza2016.model import DECISIONS
from models.raza2016.published import COUNTS, VOLUMES, WORST
from models.raza2016.volumes import volumes

KINDS = {"ideal": 3, "uniform": 4, "normal": 5}
"""Each type of goal, with the number of its table."""
DEMANDS = ("full_demand", "discount_demand")
AS_COMPUTED: dict[str, Any] = {"variant": "tables", "set": {"quality_floor": 1e-9}}
"""The objectives behind the paper's tables. So near the pole, the loss is the paper's but for a factor."""
VARIANTS = {True: "variant tables, the formulas behind the paper's tables", False: "variant default, as corrected"}
SAMPLE = 10
PROVEN_GAP = 0.03
SECONDS = 60


def study(lab: Lab) -> Iterator[Exhibit]:
    fields = lab.data().schema.settings
    notation = [{"symbol": each.symbol, "parameter": each.name, "meaning": each.meaning} for each in fields]
    yield given_table("table1", "The notation: each parameter's symbol, beside our name for it.", notation)
    yield Exhibit("fig1", "The share of buyers who leak to the discount, as the two prices move apart.", _leakage)
    yield input_table("table2", "The example's data.")
    for kind, table in KINDS.items():
        at = "at the ten published plans" if lab.as_published else "at ten of the non-dominated runs"
        yield Exhibit(f"table{table}", f"Objectives and demands {at}, for {kind} goals.", partial(_plans, kind))
        yield Exhibit(f"fig{2 * table - 4}", f"The non-dominated runs for {kind} goals.", partial(_in_space, kind))
        caption = f"The same runs for {kind} goals, by pairs of objectives. The diagonal has their histograms."
        yield Exhibit(f"fig{2 * table - 3}", caption, partial(_by_pairs, kind))
    yield Exhibit("counts", "How many of each type's 300 runs no other run of that type dominates.", _counts)
    yield Exhibit("table6", "Each goal type's hypervolume, and the type that each measure selects.", _volumes)
    caption = "Our front for the corrected objectives, with its proven gap"
    yield Exhibit("front", f"{caption}{', and the 30 published plans' * lab.as_published}.", _beyond, Role.ADDED)


def _runs(lab: Lab, kind: str, as_computed: bool) -> FoundFront:
    key, reading = (f"{kind}-as-computed", AS_COMPUTED) if as_computed else (kind, {})
    return lab.front(key, method="gp-random", goals=kind, preset="paper", proof_boxes=0, **reading)


def _ended(front: FoundFront) -> list[Row]:
    """Without the payoff table's plans."""
    return [row for row in front.rows if row.get("goal_type")]


def _best(lab: Lab) -> FoundFront:
    return lab.front("front", gap=PROVEN_GAP, time_limit=SECONDS)


def _published(kind: str) -> list[Row]:
    return [row for row in published_rows("raza2016", "plans") if row["table"] == KINDS[kind]]


def _scored(lab: Lab, row: Row, **reading: Any) -> Any:
    return lab.score({(name, None): row[name] for name in DECISIONS}, **reading)


def _leakage(lab: Lab) -> Result:
    data, series = lab.data(), []
    differences = np.linspace(0, data.market_size / data.price_sensitivity, 41)
    for factor in (1, 3, 10):
        gamma = factor * data.leakage_sensitivity
        plans = [{("process_mean", None): data.lower_limit, ("full_price", None): each} for each in differences]
        shares = [lab.score(plan, set={"leakage_sensitivity": gamma})["leakage", None] for plan in plans]
        label = f"γ = {gamma:g}" + " (the data's)" * (factor == 1)
        series.append(Series(label, np.column_stack([differences, shares]), "line"))
    note = Finding(Cause.NOTE, "This is Eq. 3. The text does not say which values of γ the paper drew.")
    panel = Panel(("price difference p1 − p2", "leakage θ"), series, "the same in every variant")
    return Result(panels=[panel], findings=[note] * lab.as_published)


def _plans(kind: str, lab: Lab) -> Result:
    wishes = [f"{what}_{name}" for what in ("weight", "goal") for name in OBJECTIVES]
    rows: list[Row] = []
    if not lab.as_published:
        ended = _ended(front := _runs(lab, kind, False))
        for run in ended[:: max(len(ended) // SAMPLE, 1)][:SAMPLE]:
            values = {name: front.plan(run["point"])[name][""] for name in (*DECISIONS, *DEMANDS)}
            rows.append({"row": len(rows) + 1, **{name: run[name] for name in (*wishes, *OBJECTIVES)}, **values})
        return Result(rows)
    for given in (published := _published(kind)):
        ours, row = _scored(lab, given), {"row": int(given["row"])}
        for name in (*OBJECTIVES, *DEMANDS):
            row |= {f"published_{name}": given[name], name: ours[name if name in OBJECTIVES else (name, None)]}
            row |= {"profit_as_computed": _scored(lab, given, variant="tables")[name]} if name == "profit" else {}
        rows.append(row | {name: given[name] for name in (*DECISIONS, *wishes)})
    return Result(rows, findings=list(plan_findings(rows, published, partial(_scored, lab), AS_COMPUTED)))


def _cloud(lab: Lab, kind: str, as_computed: bool) -> tuple[list[str], list[Series]]:
    front = _runs(lab, kind, as_computed)
    names, runs = list(OBJECTIVES), columns(_ended(front), OBJECTIVES)
    if as_computed:
        names[2] = "loss / worst loss"
        runs /= [1, 1, front.run["details"]["worst"]["uniformity_loss"]]
        given = columns(_published(kind), OBJECTIVES) / [1, 1, WORST["uniformity_loss"]]
    else:
        given = columns((_scored(lab, row) for row in _published(kind) * lab.as_published), OBJECTIVES)
    return names, [Series("our runs", runs), *[Series(f"Table {KINDS[kind]}", given, "published")] * lab.as_published]


def _in_space(kind: str, lab: Lab) -> Result:
    ways = [True] * lab.as_published + [False]
    panels = [Panel(*_cloud(lab, kind, way), VARIANTS[way]) for way in ways]
    return Result(panels=panels, findings=[_drawn(lab, kind, way) for way in ways])


def _drawn(lab: Lab, kind: str, as_computed: bool) -> Finding:
    front = _runs(lab, kind, as_computed)
    count, plans = front.run["details"]["goal_types"][kind]["non_dominated"], len(_ended(front))
    text = f"With {VARIANTS[as_computed]}, {count} runs end non-dominated."
    same = f" Different goals often lead to the same plan, so they are {plans} distinct points, each drawn once."
    return Finding(Cause.NOTE, text + same * (plans < count))


def _by_pairs(kind: str, lab: Lab) -> Result:
    names, series = _cloud(lab, kind, lab.as_published)
    panels = [
        Panel((names[x], "runs"), [Series(series[0].label, series[0].values[:, x], "histogram")])
        if x == y
        else Panel((names[x], names[y]), [each._replace(values=each.values[:, [x, y]]) for each in series])
        for y in range(len(names))
        for x in range(len(names))
    ]
    return Result(panels=panels, findings=[_drawn(lab, kind, lab.as_published)], title=VARIANTS[lab.as_published])


def _counts(lab: Lab) -> Result:
    def count(kind: str, as_computed: bool) -> int:
        return _runs(lab, kind, as_computed).run["details"]["goal_types"][kind]["non_dominated"]

    if not lab.as_published:
        return Result([{"goals": kind, "count": count(kind, False)} for kind in KINDS])
    front, rows = _runs(lab, "ideal", True), []
    best = dict(zip(OBJECTIVES, (front.objectives * front.signs).min(axis=0) * front.signs))
    worst = front.run["details"]["worst"]
    for kind, published in COUNTS.items():
        pinned = pinned_runs(_ended(_runs(lab, kind, True)), worst, best)
        own = {"count_as_computed": count(kind, True), "pinned_by_several_goals": pinned, "count": count(kind, False)}
        rows.append({"goals": kind, "published_count": published, **own})
    return Result(rows, findings=list(count_findings(rows, best, worst)))


def _volumes(lab: Lab) -> Result:
    runs = {kind: columns(_ended(_runs(lab, kind, lab.as_published)), OBJECTIVES) for kind in KINDS}
    rows = [
        {"goals": kind, **({"published_volume": VOLUMES[kind]} if lab.as_published else {}), **own}
        for kind, own in volumes(runs).items()
    ]
    selected = {name: max(rows, key=lambda row: row[name])["goals"] for name in list(rows[0])[1:]}
    findings = list(volume_findings(rows, selected, _published("ideal"))) if lab.as_published else []
    return Result([*rows, {"goals": "selected", **selected}], findings=findings)


def _beyond(lab: Lab) -> Result:
    front, plans = _best(lab), published_rows("raza2016", "plans") * lab.as_published
    others = [_scored(lab, row) for row in plans] or _ended(_runs(lab, "ideal", False))
    groups = {"published plans" if plans else "ideal goals": columns(others, OBJECTIVES)}
    return against_front(lab, front, groups)._replace(title=VARIANTS[False])
