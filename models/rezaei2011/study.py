"""The paper's study: ten plans from NSGA-II with its refiner, and 30 runs against SPEA2."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from models.authoring.exhibits import against_front, columns, diagram, input_table, largest_difference
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Exhibit, Finding, FoundFront, Lab, Panel, Result, Role, Row, Series
from models.labels import index_label
from models.rezaei2011.claims import published_plan, published_points
from models.rezaei2011.comparison import comparison

OBJECTIVES = ("profit", "inconsistency", "deficiency")
OF_PRODUCTS = ("holding_cost", "unit_space", "market_size", "price_sensitivity")
MARKET, OFFER = ("product", "period"), ("product", "supplier", "period")
SOLUTIONS = 10
HALF_A_CENT = 0.005
PROVEN_GAP, SECONDS = 0.01, 60
Scores = Mapping[Any, float]


def study(lab: Lab) -> Iterator[Exhibit]:
    yield diagram("fig1", "Kinds of relationship between a buyer and a supplier, from the literature.")
    yield diagram("fig2", "A chromosome's three parts. Our genes are the orders and the prices; the binaries follow.")
    yield input_table("table1", "The products' data.", OF_PRODUCTS)
    others = [name for name, each in lab.data().schema.fields.items() if not each.is_rule and name not in OF_PRODUCTS]
    yield input_table("table2", "The data of the suppliers and their offers.", others)
    ten = "ten plans from one run of NSGA-II"
    yield Exhibit("table3", f"Selling prices in {ten}.", partial(_entries, "price", MARKET))
    yield Exhibit("table4", f"Demands in {ten}.", partial(_entries, "demand", MARKET))
    yield Exhibit("table5", f"Orders in {ten}. Those that are zero are left out.", partial(_entries, "order", OFFER))
    yield Exhibit("table6", f"Purchase prices in {ten}.", partial(_entries, "unit_cost", OFFER))
    yield Exhibit("table7", f"The objectives of {ten}.", _objectives)
    yield Exhibit("fig3", "The three objectives of those plans.", _figure)
    yield Exhibit("table8", "Rank-sum tests of NSGA-II against SPEA2, on set coverage and spacing.", comparison)
    yield Exhibit("front", "Our front with its proven gap, beside the plans of Table 7.", _beyond, Role.ADDED)


def _run(lab: Lab) -> FoundFront:
    return lab.front("one-run", method="nsga2", preset="paper", points=SOLUTIONS)


def _best(lab: Lab) -> FoundFront:
    return lab.front("front", gap=PROVEN_GAP, time_limit=SECONDS)


def _rescored(lab: Lab) -> list[Scores]:
    return [lab.score(published_plan(number + 1)) for number in range(SOLUTIONS * lab.as_published)]


def _figure_of(name: str, value: Callable[[str], float]) -> float | None:
    """The paper's purchase price is that of the units accepted, and it gives none without an order."""
    if name != "unit_cost":
        return value(name)
    return value("spend") / value("received") if value("order") and value("received") else None


def _entries(name: str, keys: tuple[str, ...], lab: Lab) -> Result:
    front, rescored, rows = _run(lab), _rescored(lab), []
    members = lab.data().members
    printed: dict[Any, Any] = {
        tuple(int(row[key]) for key in ("solution", *keys)): row[name]
        for row in published_rows("rezaei2011", f"{name}s") * lab.as_published
    }
    is_decision, indices = name in ("price", "order"), list(itertools.product(*(members[key] for key in keys)))
    for at in range(max(len(front.rows), len(rescored))):
        plan = front.plan(front.rows[at]["point"]) if at < len(front.rows) else None
        for index in indices:
            figures: Row = {}
            if rescored:
                figures[f"published_{name}"] = printed.get((at + 1, *index), 0 if name == "order" else None)
            if rescored and not is_decision:
                figures["from_the_published_plan"] = _figure_of(name, lambda key: rescored[at][key, index])  # noqa: B023
            figures[name] = plan and _figure_of(name, lambda key: plan[key][index_label(index)])  # noqa: B023
            if keys == MARKET or any(figures.values()):
                rows.append({"solution": at + 1, **dict(zip(keys, index)), **figures})
    if not lab.as_published:
        return Result(rows)
    return Result(rows, findings=[*([] if is_decision else [_follows(lab, name, rows)]), _other_plans(lab)])


def _follows(lab: Lab, name: str, rows: list[Row]) -> Finding:
    both = [row for row in rows if row[f"published_{name}"] is not None or row["from_the_published_plan"] is not None]
    allowed = HALF_A_CENT * (1 + max(lab.data().price_sensitivity.values()) * (name == "demand")) + 1e-9
    apart = [
        row for row in both if abs((row[f"published_{name}"] or 0) - (row["from_the_published_plan"] or 0)) > allowed
    ]
    text = (
        f"{len(both) - len(apart)} of the {len(both)} published values follow from Tables 3 and 5, to their rounding."
    )
    evidence = [{key: value for key, value in row.items() if key != name} for row in apart]
    return Finding(Cause.MISPRINT if apart else Cause.AGREES, text + " These do not." * bool(apart), evidence)


def _other_plans(lab: Lab) -> Finding:
    best = max(point["profit"] for point in published_points()), _run(lab).objectives[:, 0].max()
    return Finding(
        Cause.STOPPED_SHORT,
        "Our ten plans are others, as a run of a heuristic ends where its random numbers take it. The best profit is "
        f"{best[0]:,.0f} among the paper's and {best[1]:,.0f} among ours. The last section measures both against the "
        "true front.",
    )


def _objectives(lab: Lab) -> Result:
    ours, rescored, printed, rows = _run(lab).rows, _rescored(lab), published_points(), []
    for at in range(max(len(ours), len(rescored))):
        rows.append(row := dict[str, Any](solution=at + 1))
        for name in OBJECTIVES:
            if rescored:
                row |= {f"published_{name}": printed[at][name], f"{name}_of_its_plan": rescored[at][name]}
            row[name] = ours[at][name] if at < len(ours) else None
    return Result(rows, findings=[*_differences(lab, rows), _other_plans(lab)] if lab.as_published else [])


def _differences(lab: Lab, rows: list[Row]) -> Iterator[Finding]:
    deficiency = largest_difference(rows, "deficiency", "deficiency_of_its_plan")
    misses = {row["solution"]: row["published_inconsistency"] - row["inconsistency_of_its_plan"] for row in rows}
    misses = {solution: miss for solution, miss in misses.items() if abs(miss) > HALF_A_CENT}
    yield Finding(
        Cause.AGREES if deficiency <= HALF_A_CENT else Cause.UNEXPLAINED,
        f"Tables 3 and 5 give the published deficiency to within {deficiency:.1g}, and the published inconsistency in "
        f"{len(rows) - len(misses)} of the {len(rows)} plans.",
    )
    for solution, miss in misses.items():
        is_one_digit = abs(abs(miss) - 10 ** round(math.log10(abs(miss)))) < 2e-5
        yield Finding(
            Cause.MISPRINT if is_one_digit else Cause.UNEXPLAINED,
            f"Solution {solution}'s inconsistency is printed {miss:.5f} too high"
            + (", which is a slip of one in a single digit." if is_one_digit else "."),
        )
    gaps = [row["published_profit"] - row["profit_of_its_plan"] for row in rows]
    yield Finding(
        Cause.UNEXPLAINED,
        f"The published profits are {min(gaps):.0f} to {max(gaps):.0f} higher than their plans give. Rounding the "
        f"prices can account for at most {max(_rounding(lab, row['solution']) for row in rows):.0f}.",
    )


def _rounding(lab: Lab, solution: int) -> float:
    """The most that half a cent in each price can add to the profit."""
    plan = published_plan(solution)
    moved = [plan | {entry: value + HALF_A_CENT} for entry, value in plan.items() if entry[0] == "price"]
    usual = lab.score(plan)["profit"]
    return sum(abs(lab.score(each)["profit"] - usual) for each in moved)


def _figure(lab: Lab) -> Result:
    published = [Series("Table 7", columns(published_points(), OBJECTIVES), "published")] * lab.as_published
    panel = Panel(OBJECTIVES, [Series("our run", _run(lab).objectives), *published])
    return Result(panels=[panel], findings=[_other_plans(lab)] if lab.as_published else [])


def _beyond(lab: Lab) -> Result:
    published = {"published plans": columns(published_points(), OBJECTIVES)} if lab.as_published else {}
    return against_front(lab, _best(lab), published | {"our run of NSGA-II": np.array(_run(lab).objectives)})
