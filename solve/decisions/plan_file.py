"""One plan as a workbook, for a planner to work from and to edit."""

from models.labels import split_label
from models.tables.writer import Rows, cell
from solve.decisions.choosing import Choice
from solve.results.plan_sheets import GENERAL, SERVICE, has_own_sheet
from solve.results.purchases import AS_WRITTEN, COST, GRID, LEVELS, PURCHASES, OrdersNow, Purchases, sheet_name
from solve.results.rebuilding import with_current_purchases
from solve.results.service import Service
from solve.results.summary import guarantee, warning


def plan_tables(choice: Choice) -> dict[str, Rows]:
    front, service = with_current_purchases(choice.front), Service(choice.front)
    row, quantities = front.rows[choice.position], front.run["quantities"]
    summary: Rows = [
        ["item", "value"],
        ["model", front.run["model"]],
        ["point", choice.point],
        ["chosen as", choice.reason],
    ]
    summary += [*([name, row[name]] for name in (*front.objective_names, "status")), ["front", guarantee(front)]]
    summary += [["warning", text] for text in (warning(front), service.warning(choice.position)) if text]
    plan: dict[str, dict[str, float]] = front.plan(choice.point)
    summary += [["fill_rate", plan["fill_rate"][""]]] if "" in plan.get("fill_rate", ()) else []
    summary += [
        ["fill_rate on other scenarios", rate]
        for rate in service.on_others(choice.position).get("fill_rate", {}).values()
    ]
    summary += [[f"standard error of {name[3:]}", own] for name, own in row.items() if name.startswith("se_")]
    tables, hidden = dict[str, Rows](), {}
    if purchases := Purchases.of(front):
        header, *lines = tables[purchases.title] = purchases.listed(choice.position)
        if isinstance(purchases, OrdersNow):
            tables[LEVELS] = purchases.levels(choice.position)
            plan = {name: values for name, values in plan.items() if name not in front.run["rule"]["levels"]}
        tables |= {GRID: grid} if (grid := purchases.grid(choice.position)) else {}
        total = "total to order now" if isinstance(purchases, OrdersNow) else f"total of the {PURCHASES}"
        summary += [[total, round(sum(line[-1] for line in lines), 2)]] if COST in header else []
        hidden[AS_WRITTEN] = [line[: len(purchases.keys) + 1] for line in (header, *lines) if line[len(purchases.keys)]]
    tables |= {SERVICE: rows} if (rows := service.by_product(choice.position)) else {}
    tables["summary"] = [*summary, [""], *choice.trade_offs]
    for name, values in plan.items():
        keys = quantities[name]["keys"]
        if quantities[name]["role"] == "breakdown":
            tables.setdefault("breakdown", [["item", "amount"]]).append([name, values[""]])
        elif has_own_sheet(name, quantities) and all(len(split_label(index)) == len(keys) for index in values):
            title = f"expected {name}" if "rule" in front.run and "period" in keys else name
            tables[title] = [[*keys, title], *([*map(sheet_name, split_label(i)), cell(v)] for i, v in values.items())]
        else:
            general = tables.setdefault(GENERAL, [["variable", "index", "value", "description"]])
            general += [[name, index, cell(value), quantities[name]["meaning"]] for index, value in values.items()]
    limits = [[*each[1:], front.run["limits"].get(each[1], "")] for each in front.binding if each[0] == choice.point]
    return tables | {"limits": [["constraint", "index", "used", "limit", "description"], *limits]} | hidden
