"""The purchase list: what its lines cost, and what becomes of a planner's edits."""

import math
import shutil

import openpyxl
import pytest
from support import ROOT, data_of, generated, solve

from models.loading import Instance, load_data
from models.registry import find_paper
from models.tables.writer import csv_text, workbook_bytes
from solve import InputError, choose_point, evaluate_plan, load_problem, read_front
from solve.decisions.plan_file import plan_tables

pytestmark = pytest.mark.filterwarnings("ignore:The sheet")
RELEASE_2 = ROOT / "tests/released/release2_runs"


@pytest.fixture(scope="module")
def fronts():
    return {name: solve(name, "nsga2", evaluations=300) for name in ("mousavi2016", "rezaei2011", "taleizadeh2009")}


@pytest.fixture
def edited(fronts, tmp_path):
    """Evaluates point 1's workbook after an edit of its tables. Gives the orders that changed."""

    def run(model, edit, dropped=()):
        front = fronts[model]
        tables = {name: rows for name, rows in plan_tables(choose_point(front, point=1)).items() if name not in dropped}
        edit(tables)
        (path := tmp_path / "plan.xlsx").write_bytes(workbook_bytes(tables))
        name, after = front.run["purchases"][0], evaluate_plan(front.problem, path).quantities
        before = evaluate_plan(front.problem, front.plan(1)).quantities
        return [after[at] - before[at] for at in before if at[0] == name and after[at] != before[at]]

    return run


def put(sheet, column, change):
    def edit(tables):
        header, *rows = tables[sheet]
        at = column if isinstance(column, int) else header.index(column)
        row = next(row for row in rows if row[at] and row[header.index("product")] == 1)
        row[at] = change(row[at])

    return edit


def first_units(front):
    return next(row[-3] for row in plan_tables(choose_point(front, point=1))["purchase list"][1:] if row[-4] == 1)


@pytest.mark.parametrize("dropped", [(), ("as written",)], ids=["now", "release 2"])
@pytest.mark.parametrize(
    ("sheet", "column", "step"),
    [("purchase list", "units", 8), ("purchase list", "boxes", 1), ("order grid", 2, 8), ("boxes", "boxes", 1)],
)
def test_an_edit_of_any_one_sheet_counts_and_is_told(edited, sheet, column, step, dropped):
    with pytest.warns(UserWarning, match=f"'{sheet}' was edited.*disagree with"):
        assert edited("mousavi2016", put(sheet, column, lambda old: old + step), dropped) == [8]


@pytest.mark.parametrize("model", ["mousavi2016", "taleizadeh2009"])
def test_a_blank_cell_or_a_missing_row_is_no_order(edited, fronts, model):
    def strike(tables):
        tables["purchase list"].remove(next(row for row in tables["purchase list"] if row[-4] == 1))

    assert edited(model, lambda tables: None) == []
    assert (
        edited(model, put("purchase list", "units", lambda _: ""))
        == edited(model, strike)
        == [-first_units(fronts[model])]
    )


def test_edits_that_contradict_each_other_are_refused(edited):
    def both(*edits):
        return lambda tables: [edit(tables) for edit in edits]

    more = put("purchase list", "units", lambda old: old + 8)
    with pytest.raises(InputError, match="sheets disagree: 'purchase list' was changed to .* and 'boxes'"):
        edited("mousavi2016", both(more, put("boxes", "boxes", lambda old: old + 2)))
    with pytest.raises(InputError, match="row 2, column 'units': .* are not .* boxes of 8"):
        edited("mousavi2016", both(more, put("purchase list", "boxes", lambda old: old + 2)))
    with pytest.raises(InputError, match="does not say from whom"):
        edited("rezaei2011", put("order grid", 1, lambda old: old + 1))
    assert edited("rezaei2011", put("purchase list", "units", lambda old: old - 1)) == [-1]


def test_a_list_alone_is_a_plan(tmp_path):
    rows = [["Period", "Product", "Units", "Boxes"], [1, 2, 14, ""], [3, 1, "", 4]]
    (path := tmp_path / "my orders.csv").write_text(csv_text(rows), encoding="utf-8")
    boxes = {
        at: own for (name, at), own in evaluate_plan("mousavi2016", path).quantities.items() if name == "boxes" and own
    }
    assert boxes == {(2, 1): 2, (1, 3): 4}


def own_costs(plan, data):
    """Each order's share of what its supplier is paid, from the paper's equations."""
    costs = {}
    for supplier in data.members["supplier"]:
        ranks, rank = {}, 0
        for t in data.members["period"]:
            ranks[t] = rank = rank + any(plan["order"][f"{p}|{supplier}|{t}"] for p in data.members["product"])
        for p in data.members["product"]:
            at, arrivals = (p, supplier), {}
            for t, rank in ranks.items():
                units, learned = plan["order"][f"{p}|{supplier}|{t}"], math.exp(-rank * data.delivery_learning[at])
                sound = units * (1 - data.defect_rate[at] * math.exp(-rank * data.quality_learning[at]))
                arrivals[t, t] = sound * (1 - (data.late_rate[at] + data.wrong_rate[at]) * learned)
                arrivals[t, t + 1] = sound * data.late_rate[at] * learned * (t + 1 in ranks)
            for (placed, t), units in arrivals.items():
                total = sum(own for (_, when), own in arrivals.items() if when == t)
                price = data.base_price[at] * total ** -data.price_economy[at] if units else 0
                costs[placed, supplier, p] = costs.get((placed, supplier, p), 0) + units * price
    return {at: cost for at, cost in costs.items() if cost}


def test_each_line_has_its_own_cost(fronts):
    stored = load_data(find_paper("rezaei2011"), Instance(data=RELEASE_2 / "rezaei2011/inputs.xlsx"))
    for front, data in (
        (fronts["rezaei2011"], data_of("rezaei2011")),
        (read_front(RELEASE_2 / "rezaei2011/run"), stored),
    ):
        tables, plan = plan_tables(choose_point(front, point=1)), front.plan(1)
        lines = tables["purchase list"][1:]
        assert {tuple(row[:3]): row[-1] for row in lines if row[3]} == pytest.approx(own_costs(plan, data), abs=0.01)
        shared = sum(row[-1] for row in lines if not row[3])
        assert shared == pytest.approx(plan["ordering_cost"][""] + plan["transport_cost"][""], abs=0.2)
        assert ["total of the purchase list", pytest.approx(sum(row[-1] for row in lines))] in tables["summary"]


def test_hardly_served_products_are_named(cli):
    shutil.copytree(RELEASE_2 / "mousavi2016/run", "run")
    last = len(front := read_front("run"))
    low = [label for label, rate in front.plan(last)["product_fill_rate"].items() if rate < 0.5]
    assert f"for {len(low)} of the" in (text := cli("choose", "run", "--point", last, "--out", "plan.xlsx"))
    assert "min_fill_rate" in text and openpyxl.load_workbook("plan.xlsx")["as written"].sheet_state == "hidden"


def test_limits_are_shown_as_they_are_stated():
    front = solve(
        "taleizadeh2009", "lexicographic", data=generated("taleizadeh2009", product=3), require="fill_rate>=0.99"
    )
    [(used, limit)] = [row[3:] for row in front.binding if row[:2] == (1, "required")]
    assert (used, limit) == pytest.approx((front.plan(1)["fill_rate"][""], 0.99))
    front = solve(load_problem("raza2016"), "lexicographic")
    plan, rows = (
        {name: own[""] for name, own in front.plan(1).items()},
        {row[1]: row[3:] for row in front.binding if row[0] == 1},
    )
    assert rows["discount_capacity"] == pytest.approx((plan["discount_demand"], 300 * plan["discount_share"]))


@pytest.mark.parametrize("sheet", ["purchase list", "order grid"])
def test_what_is_struck_through_is_removed(fronts, tmp_path, sheet):
    front = fronts["mousavi2016"]
    (path := tmp_path / "plan.xlsx").write_bytes(workbook_bytes(tables := plan_tables(choose_point(front, point=1))))
    book, (period, product, units, *_) = openpyxl.load_workbook(path), tables["purchase list"][1]
    for cell in book[sheet][2] if sheet == "purchase list" else [book[sheet].cell(product + 1, period + 1)]:
        cell.font = openpyxl.styles.Font(strike=True)
    book.save(path)
    with pytest.warns(UserWarning, match="struck through is taken as removed, in row"):
        after = evaluate_plan(front.problem, path).quantities
    before = evaluate_plan(front.problem, front.plan(1)).quantities
    assert [after[at] - before[at] for at in before if at[0] == "units" and after[at] != before[at]] == [-units]
