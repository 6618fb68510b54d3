"""A workbook, one period on."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import reorder_oracle as oracle
from support import data_of, solve

from models.errors import InputError
from models.mousavi2016 import SCHEMA
from models.tables.changes import apply_changes
from models.tables.files import Dialect
from models.tables.next_period import next_period
from models.tables.reader import read_data
from models.tables.writer import data_tables, workbook_bytes
from solve import roll_forward

NAMES = {"Compost 50L": "=1+1", "Gloves": "007", "Hose 25m": "Schläuche, 25 m"}
QUICK = {"variant": "reorder", "evaluations": 1, "points": 1, "scenarios": 8, "require": "fill_rate>=0.5"}


def shop(path, more=lambda tables: tables, **changes):
    """Three of the garden's products, over five months. Their lead times are 1, 2 and 3."""
    tables = data_tables(data_of("mousavi2016", 5, **changes))
    for name in ("products", "demand", "discounts"):
        tables[name][1:] = [[NAMES[row[0]], *row[1:]] for row in tables[name] if row[0] in NAMES]
    tables["periods"], tables["demand"][1:] = (
        tables["periods"][:6],
        [row for row in tables["demand"][1:] if row[1] < "2027-06"],
    )
    path.write_bytes(workbook_bytes(more(tables)))
    return path


def test_twelve_months_with_the_stock_adding_up(tmp_path):
    path, rng, front = shop(tmp_path / "0.xlsx", opening_backorders=30), np.random.default_rng(0), None

    def held(data):
        columns = data.opening_stock, data.opening_backorders
        stock, owed = (np.array(list(each.values())) for each in columns)
        return stock - owed + oracle.grid(data, data.incoming).sum(axis=1)

    data = read_data(SCHEMA, path, Dialect())
    balance, waits, ever = held(data), np.array(list(data.backorder_share.values())), 0
    for month in range(1, 13):
        # The month turns out as this forecast has it, so the expected stock is the count.
        first = data.members["period"][0]
        came = oracle.grid(data, data.demand)[:, 0] * rng.uniform(0.3, 2, 3)
        changes = {f"demand[{name},{first}]": each for name, each in zip(data.members["product"], came)}
        data = apply_changes(data, changes | {f"demand_sd[*,{first}]": 0})
        front = solve("mousavi2016", data=data, start=front, **QUICK)
        years = oracle.simulated(data, oracle.levels_of(data, front.plan(1)), oracle.grid(data, data.demand)[..., None])
        ordered, lost = years.units[:, 0, 0], (1 - waits) * years.short[:, 0, 0]
        balance, ever = balance + ordered - came + lost, ever + np.sign([ordered, lost])
        data = read_data(SCHEMA, roll_forward(front, tmp_path / f"{month}.xlsx", 1).path, Dialect())
        assert held(data) == pytest.approx(balance, abs=1e-2)
        assert list(data.opening_backorders.values()) == pytest.approx(years.owed[:, 0, 0], abs=1e-3)
        assert data.members["period"][0] == f"{2027 + month // 12}-{month % 12 + 1:02}-01"
    assert ever.any(axis=1).all() and len(data.members["period"]) == 5


@pytest.mark.parametrize("variant", ["default", "reorder"])
def test_roll_keeps_the_users_workbook_and_its_plan_is_a_start(cli, tmp_path, variant):
    source = shop(tmp_path / "jan.xlsx", min_fill_rate=0.6, demand_sd=0, space_limit=9000)
    before, run = source.read_bytes(), ["mousavi2016", "--variant", variant, "--evaluations", 300, "--points", 2]
    cli(*run, "--data", "jan.xlsx", "--out", "jan")
    cli("choose", "jan", "--point", 1, "--out", "plan.xlsx")
    (tmp_path / "link.xlsx").symlink_to(source)
    for name in ("jan.xlsx", source, "link.xlsx"):
        assert "was made from" in cli("roll", "jan", "--out", name, "--overwrite", status=2)
    assert "2027-02-01 to 2027-06-01" in cli("roll", "jan", "--point", 1, "--out", "feb.xlsx")
    assert "already exists" in cli("roll", "jan", "--out", "feb.xlsx", status=2) and source.read_bytes() == before
    old, new = (read_data(SCHEMA, Path(name), Dialect()) for name in ("jan.xlsx", "feb.xlsx"))
    assert new.members["product"] == old.members["product"] and new.space_limit == 9000
    assert all(new.values[name] == old.values[name] for name in ("min_fill_rate", "lead_time", "min_order"))
    assert (oracle.grid(new, new.demand) == np.roll(oracle.grid(old, old.demand), -1, axis=1)).all()
    book = openpyxl.load_workbook("feb.xlsx")
    header, *orders = openpyxl.load_workbook("plan.xlsx").worksheets[0].values
    placed = {line[1]: line[header.index("units")] for line in orders if line[0] == "2027-01-01"}
    months = new.members["period"]
    added = {
        at: units - old.incoming.get(at, 0) for at, units in new.incoming.items() if units != old.incoming.get(at, 0)
    }
    assert placed and added == {(p, months[new.lead_time[p] - 1]): each for p, each in placed.items()}
    assert {cell.data_type for sheet in ("products", "periods") for cell in book[sheet]["A"]} == {"s"}
    assert all("replace them by a count" in row[-1] for row in list(book["products"].values)[1:])
    assert [row[1] for row in book["demand"].values if "repeats 2027-01-01" in (row[-1] or "")] == ["2027-06-01"] * 3
    printed = cli(*run, "--data", "feb.xlsx", "--start", "plan.xlsx", "--out", "feb")
    assert "left out: the period '2027-01-01'" in printed and "not used" not in printed


def test_a_table_of_scenarios_rolls_too(tmp_path):
    def with_table(tables):
        rows = [
            [name, *row[:2], row[2] * share]
            for name, share in (("low", 0.5), ("high", 2))
            for row in tables["demand"][1:]
        ]
        return tables | {"scenarios": [["scenario", "product", "period", "demand"], *rows]}

    path = shop(tmp_path / "jan.xlsx", with_table, demand_sd=0)
    front = solve("mousavi2016", data=path, **QUICK | {"scenarios": None})
    data = read_data(SCHEMA, roll_forward(front, tmp_path / "feb.xlsx").path, Dialect())
    assert dict(zip(data.scenarios.entries, data.scenarios.values[1] / 2)) == {
        ("demand", at): own for at, own in data.demand.items()
    }


def test_what_a_run_was_given_beside_its_workbook_is_named(tmp_path):
    table = pd.DataFrame({"demand[007,2027-02-01]": [5.0, 900]})
    given = {"data": shop(tmp_path / "jan.xlsx"), "set": {"order_cost": "*2"}}
    rolled = roll_forward(solve("mousavi2016", **given, **QUICK | {"scenarios": table}), tmp_path / "feb.xlsx")
    assert "--set made of order_cost" in rolled.notes[0] and "rolled on too" in rolled.notes[1]
    assert read_data(SCHEMA, rolled.path, Dialect()).scenarios.values.max(axis=1).min() == 5


def test_other_models_are_refused(tmp_path):
    with pytest.raises(InputError, match="roll takes a run of mousavi2016"):
        roll_forward(solve("fuzzy_leakage", "lexicographic"), tmp_path / "next.xlsx")


@pytest.mark.parametrize(
    ("periods", "following"),
    [
        ("1;2;3", "4"),
        ("10;20", "30"),
        ("P08;P09", "P10"),
        ("2027-11-01;2027-12-01", "2028-01-01"),
        ("2027-11-30;2027-12-31;2028-01-31", "2028-02-29"),
        ("2027-01-01;2027-04-01", "2027-07-01"),
        ("2027-12-20;2027-12-27", "2028-01-03"),
        ("2027-01-07;2027-01-08;2027-01-11;2027-01-12;2027-01-13;2027-01-14;2027-01-15", "2027-01-18"),
        ("2027-11;2027-12", "2028-01"),
        ("Nov 2027;Dec 2027", "Jan 2028"),
        ("Januar 2027;Februar 2027", "März 2027"),
        ("Oct;Nov;Dec", "Jan"),
        ("13.11.2027;13.12.2027", "13.01.2028"),
        ("2026-W52;2026-W53", "2027-W01"),
        ("Q3 2027;Q4 2027", "Q1 2028"),
        ("Month 2 2027;Month 3 2027", "Month 4 2027"),
        ("Month 9 2027;Month 10 2027;Month 11 2027;Month 12 2027", "Month 1 2028"),
        ("Q3 27;Q4 27", "Q1 28"),
        ("Q4 27;Q1 28", "Q2 28"),
        ("Q1;Q2;Q3;Q4", "Q1"),
        ("W51;W52", "W01"),
        ("W52;W53;W54", "W55"),
        ("202711;202712", "202801"),
        ("202751;202752", "202801"),
        ("2027-02-01;2027-02-15;2027-03-01;2027-03-15;2027-04-01;2027-04-15", "2027-05-01"),
        ("2027-03-01;2027-04-05;2027-05-03;2027-06-07;2027-07-05", "2027-08-02"),
        ("spring;summer;autumn;winter", "spring"),
    ],
)
def test_periods_go_on_by_their_own_step(periods, following):
    assert str(next_period(periods.split(";"))) == following
