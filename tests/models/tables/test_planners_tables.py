"""Tables as an invented wholesaler keeps them."""

import warnings

import openpyxl
import pytest
from support import ROOT, data_of, decisions, solve

from models.registry import PAPERS
from models.tables.calendar import Calendar, in_calendar_order
from models.tables.reader import read_data
from models.tables.writer import data_tables, workbook_bytes
from solve import InputError, evaluate_plan, write_template

TABLES = ROOT / "tests/cases/tables"
NO_RULES = {"lead_time": 0, "min_order": 0, "opening_stock": 0}


def read(model, path):
    """The data, and all that was said of them."""
    with warnings.catch_warnings(record=True, action="always") as said:
        data = read_data(PAPERS[model].schema, TABLES / path)
    return data, "\n".join(str(each.message) for each in said)


def test_a_cost_for_each_lost_unit_makes_the_cheapest_plan_buy_all():
    for cost, units in ((0, 45), (20, 100)):
        options = {"data": TABLES / "lost_sale.xlsx", "set": {"lost_unit_cost": cost}, "priorities": "cost"}
        plan = solve("mousavi2016", **options).plan(1)
        assert [*plan["units"].values(), plan["fill_rate"][""]] == pytest.approx([units, units / 100])


def test_a_plan_with_no_shortage_shows_its_service():
    data, plan = TABLES / "mousavi_25x12.xlsx", TABLES / "mousavi_full_service_plan.xlsx"
    scored = evaluate_plan("mousavi2016", plan, data=data, set=NO_RULES)
    assert scored.is_feasible and scored.quantities["fill_rate", None] == 1
    assert not evaluate_plan("mousavi2016", plan, data=data).is_feasible


def test_rules_count_and_other_columns_are_named(tmp_path):
    data, said = read("mousavi2016", "ignored_columns.xlsx")
    assert [data.values[name]["Beans"] for name in ("opening_stock", "lead_time", "min_order")] == [100, 1, 500]
    assert not said
    workbook = openpyxl.load_workbook(TABLES / "ignored_columns.xlsx")
    workbook["products"]["I1"], workbook["products"]["I2"] = "Shelf life", 12
    workbook.save(tmp_path / "more.xlsx")
    assert "not used: 'Shelf life'" in read("mousavi2016", tmp_path / "more.xlsx")[1]


@pytest.mark.parametrize(("file", "message"), [("moq_first_tier", "as min_order"), ("no_discount", "normal price")])
def test_messages_say_what_to_do(file, message):
    with pytest.raises(InputError, match=message):
        read("mousavi2016", f"{file}.xlsx")


def test_the_planning_variant_orders_once_and_prices_in_cents():
    front = solve(
        "rezaei2011", data=TABLES / "sole_supplier.xlsx", variant="planning", set={"price_step": 0.01}, points=3
    )
    assert [period for (*_, period), units in decisions(front, 1, "order").items() if units] == ["Dec"]
    assert all(abs(price - round(price, 2)) < 1e-9 for n in (1, 2, 3) for price in front.plan(n)["price"].values())


def test_periods_by_name_and_date():
    assert list(read("mousavi2016", "months_sorted_az.xlsx")[0].members["period"]) == [
        f"{month} 2027" for month in ("Jan", "Feb", "Mar", "Apr")
    ]
    demands = [
        list(read("mousavi2016", path)[0].demand.values()) for path in ("dates_differ", "small.ods", "small.xls")
    ]
    assert demands[0] == demands[1] == demands[2]


@pytest.mark.parametrize(
    "names",
    [
        ["Nov", "Dec", "Jan", "Feb"],
        ["Dez 26", "Jan 27", "März 27"],
        ["2026-12", "2027-01", "2027-02"],
        ["01.12.2026", "01.01.2027", "01.02.2027"],
        ["12/1/2026", "1/1/2027", "2/1/2027"],
        ["28 Dec 2026", "Jan 4th, 2027", "11-Jan-27"],
    ],
    ids=lambda names: names[0],
)
def test_calendar_order(names):
    assert in_calendar_order(sorted(names)) == in_calendar_order(names) == names


def test_spellings_match_only_their_own_period():
    calendar = Calendar(["Dec 2026", "Jan 2027"])
    assert [calendar.find(each) for each in ("2027-01-01", "January", "01/2027", "Jan 2026", "week 1")] == [
        *["Jan 2027"] * 3,
        *[None] * 2,
    ]
    assert in_calendar_order(["spring", "autumn"]) is None


def test_sparse_tables_blank_columns_and_grids():
    data, said = read("rezaei2011", "sparse_offers.xlsx")
    assert data.capacity["Espresso beans 1 kg", "Packaging East"] == data.market_size["Lebkuchen box", "Jan 2027"] == 0
    assert "no row means no offer" in said and "no row means no demand" in said
    data, said = read("taleizadeh2009", "blank_quadratic.xlsx")
    assert not any(data.holding_quadratic.values()) and said.count("taken as 0") == 2
    header, *rows = openpyxl.load_workbook(TABLES / "months_across.xlsx")["demand"].values
    assert read("mousavi2016", "months_across.xlsx")[0].demand == {
        (row[0], period): units for row in rows for period, units in zip(header[1:], row[1:])
    }


def test_rows_of_units_and_totals_and_one_fault_for_a_column(tmp_path):
    data = data_of("mousavi2016")
    tables = data_tables(data)
    tables["demand"].insert(1, ["", "", "pcs", "EUR", "EUR/pc", "EUR/pc"])
    tables["demand"].append(["Total", "", sum(data.demand.values())])
    (tmp_path / "sums.xlsx").write_bytes(workbook_bytes(tables))
    assert read("mousavi2016", tmp_path / "sums.xlsx")[0].values == data.values
    for row in tables["demand"][2:-1]:
        row[3] = "ask"
    (tmp_path / "bad.xlsx").write_bytes(workbook_bytes(tables))
    with pytest.raises(InputError, match="has 1 fault:.*\n.*Likewise in rows"):
        read("mousavi2016", tmp_path / "bad.xlsx")


def test_macos_side_files_are_ignored_and_accents_reach_excel(tmp_path):
    write_template("mousavi2016", tmp_path / "in")
    (tmp_path / "in/._products.csv").write_bytes(b"\x00\x05\x16\x07")
    assert read("mousavi2016", tmp_path / "in")[0].values == data_of("mousavi2016").values
    data = TABLES / "blank_quadratic.xlsx"
    with pytest.warns(UserWarning, match="has no values, so it is taken as 0"):
        solve("taleizadeh2009", "nsga2", data=data, evaluations=50, points=1, out=tmp_path / "run")
    text = (tmp_path / "run/plans.csv").read_bytes()
    assert text.startswith(b"\xef\xbb\xbf") and "Crème brûlée".encode() in text
