"""One plan as a workbook, for a planner to work from and to edit."""

import itertools
from collections.abc import Mapping
from typing import Any

from models.labels import member, split_label
from models.tables.writer import Rows, cell
from solve.decisions.choosing import Choice
from solve.results.plan_sheets import GENERAL, GRID, PURCHASES, has_own_sheet
from solve.results.plan_sheets import read_plan as read_plan
from solve.results.record import Record
from solve.results.summary import guarantee, warning

ORDERS_OF_RELEASE_1 = ("units", "order")
"""Its result folders do not say which quantity holds the orders."""
PACKS = ("boxes", "packets")


def plan_tables(choice: Choice) -> dict[str, Rows]:
    front = choice.front
    row, quantities = front.rows[choice.position], front.run["quantities"]
    summary: Rows = [
        ["item", "value"],
        ["model", front.run["model"]],
        ["point", choice.point],
        ["chosen as", choice.reason],
    ]
    summary += [*([name, row[name]] for name in (*front.objective_names, "status")), ["front", guarantee(front)]]
    summary += [["warning", text] for text in [warning(front)] if text]
    plan = front.plan(choice.point)
    summary += [["fill_rate", plan["fill_rate"][""]]] if "" in plan.get("fill_rate", ()) else []
    tables = _purchases(front, plan) | {"summary": [*summary, [""], *choice.trade_offs]}
    for name, values in plan.items():
        keys = quantities[name]["keys"]
        if quantities[name]["role"] == "breakdown":
            tables.setdefault("breakdown", [["item", "amount"]]).append([name, values[""]])
        elif has_own_sheet(name, quantities) and all(len(split_label(index)) == len(keys) for index in values):
            tables[name] = [[*keys, name], *([*map(_sheet_name, split_label(i)), cell(v)] for i, v in values.items())]
        else:
            general = tables.setdefault(GENERAL, [["variable", "index", "value", "description"]])
            general += [[name, index, cell(value), quantities[name]["meaning"]] for index, value in values.items()]
    limits = [[*each[1:], front.run["limits"].get(each[1], "")] for each in front.binding if each[0] == choice.point]
    return tables | {"limits": [["constraint", "index", "used", "limit", "description"], *limits]}


def _purchases(front: Record, plan: Mapping[str, Mapping[str, float]]) -> dict[str, Rows]:
    """The orders as a list, in the order of time, and as a grid of products by periods."""
    names = front.run.get("purchases") or [name for name in ORDERS_OF_RELEASE_1 if name in plan][:1]
    if not names or "tables" not in front.run["data"] and "purchases" not in front.run:
        return {}
    amounts, keys = plan[names[0]], front.run["quantities"][names[0]]["keys"]
    places = {label: dict(zip(keys, map(_sheet_name, split_label(label)))) for label in amounts}
    columns = [key for key in ("period", "supplier", "product") if key in keys]
    members = {key: list(dict.fromkeys(place[key] for place in places.values())) for key in columns}
    ranks = {key: {each: at for at, each in enumerate(own)} for key, own in members.items()}
    bought = sorted(
        (label for label, amount in amounts.items() if amount),
        key=lambda label: [ranks[key][places[label][key]] for key in columns],
    )
    shown = {"units": amounts} | {name: plan[name] for name in PACKS if name in plan}
    if names[1:]:
        shown["cost"] = costs = dict(plan[names[1]])
        # Units that come late are paid for in the next period, which may have no order of its own.
        for later, earlier in itertools.pairwise(reversed(list(amounts))):
            costs[earlier] += costs[later] * (not amounts[later])
    lines = [[*map(places[at].get, columns), *(cell(round(own[at], 2)) for own in shown.values())] for at in bought]
    tables: dict[str, Rows] = {PURCHASES: [[*columns, *shown], *lines]}
    if "period" in keys:
        grid = {product: dict.fromkeys(members["period"], 0.0) for product in members["product"]}
        for label in bought:
            grid[places[label]["product"]][places[label]["period"]] += amounts[label]
        tables[GRID] = [["product", *map(str, members["period"]), "total"]]
        tables[GRID] += [
            [name, *(cell(v) or "" for v in own.values()), sum(own.values())] for name, own in grid.items()
        ]
    return tables


def _sheet_name(text: str) -> Any:
    """A spreadsheet keeps only 15 digits of a number."""
    return member(text) if len(text) < 15 else text
