"""Input files as people really save them."""

import csv
import datetime
import io
import re
import zipfile
from contextlib import nullcontext

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import data_of

from models.labels import index_label, split_label
from models.registry import PAPERS
from models.tables.files import Dialect, guard_text, unguard_text
from models.tables.numbers import parse_number, parse_value
from models.tables.reader import read_data
from models.tables.writer import data_tables, workbook_bytes
from solve import InputError, write_template


def each_cell(change, header=False):
    return lambda rows: [
        row if at == 0 and not header else [change(cell) for cell in row] for at, row in enumerate(rows)
    ]


def numbers(change):
    """Changes values, but not the numbers that name members."""
    keys = ("product", "period", "supplier", "tier", "grade")
    return lambda rows: (
        [rows[0]]
        + [
            [
                change(cell) if not isinstance(cell, str) and name not in keys else cell
                for name, cell in zip(rows[0], row)
            ]
            for row in rows[1:]
        ]
    )


def continental(number):
    return f"{number:,.4f}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "clean": (lambda rows: rows, {}),
    "bom": (lambda rows: rows, {"encoding": "utf-8-sig"}),
    "utf-16 with tabs": (lambda rows: rows, {"encoding": "utf-16", "delimiter": "\t"}),
    "semicolons and decimal commas": (numbers(continental), {"delimiter": ";"}),
    "currency and thousands": (numbers(lambda n: f"${n:,.4f}"), {}),
    "percentages": (numbers(lambda n: f"{100 * n:.6g} %"), {}),
    "upper case and spaces": (each_cell(lambda cell: f" {str(cell).upper()}\xa0", header=True), {}),
    "title and empty rows": (
        lambda rows: [["Plan, 2027"], [], rows[0], *(line for row in rows[1:] for line in (row, [""] * 3))],
        {},
    ),
    "reordered and extra columns": (
        lambda rows: [["remark" if at == 0 else "ok", *row[::-1]] for at, row in enumerate(rows)],
        {},
    ),
}


def save(tables, folder, encoding="utf-8", delimiter=","):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
    return folder


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", PAPERS)
def test_resaved_forms_read_the_same(tmp_path, name, form):
    data, (change, how) = data_of(name), FORMS[form]
    tables = {table.title(): change(rows) for table, rows in data_tables(data).items()} | {"Notes": [["anything"]]}
    (tmp_path / "book.xlsx").write_bytes(
        workbook_bytes({table: [row or [""] for row in rows] for table, rows in tables.items()})
    )
    for path in (save(tables, tmp_path / "csv", **how), tmp_path / "book.xlsx"):
        with pytest.warns(UserWarning, match="not used: 'remark'") if "extra" in form else nullcontext():
            assert read_data(data.schema, path).values == data.values


@pytest.mark.parametrize("name", PAPERS)
@pytest.mark.parametrize("target", ["book.xlsx", "folder"])
def test_templates_round_trip(tmp_path, name, target):
    write_template(name, tmp_path / target)
    again = read_data(PAPERS[name].schema, tmp_path / target)
    assert (again.values, again.notes) == (data_of(name).values, data_of(name).notes)
    with pytest.raises(InputError, match="already exists"):
        write_template(name, tmp_path / target)


def renamed(tables, key, names):
    for rows in tables.values():
        for row in rows[1:] if key in rows[0] else ():
            row[rows[0].index(key)] = names.get(row[rows[0].index(key)], row[rows[0].index(key)])
    return tables


def test_codes_dates_and_code_pages(tmp_path):
    data = data_of("mousavi2016")
    tables = renamed(data_tables(data), "product", {1: "007", 2: "Käse", 3: 7})
    renamed(tables, "period", {n: datetime.datetime(2027, n, 1) for n in (1, 2, 3)})
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes(tables))
    with pytest.warns(UserWarning, match="Windows-1252"):
        from_csv = read_data(data.schema, save(tables, tmp_path / "csv", "cp1252"))
    for again in (from_csv, read_data(data.schema, tmp_path / "book.xlsx")):
        assert again.members == {
            "product": ["007", "Käse", 7, 4, 5, 6],
            "period": ["2027-01-01", "2027-02-01", "2027-03-01"],
        }
    folder = save(renamed(tables, "product", {"Käse": "Сырок"}), tmp_path / "cyrillic", "cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read_data(data.schema, folder)
    assert "Сырок" in read_data(data.schema, folder, Dialect("cp1251")).members["product"]


def test_all_faults_are_reported_at_once(tmp_path):
    data = data_of("mousavi2016")
    tables = renamed(data_tables(data), "product", {1: "Apples"})
    tables["demand"][1][0] = "Aples"
    tables["demand"][5][2] = "triangular(3, 2, 1)"
    tables["demand"].append(tables["demand"][7])
    tables["products"][2][4] = 1.5
    tables["discounts"][3][2] = 10
    workbook = openpyxl.load_workbook(io.BytesIO(workbook_bytes(tables)))
    workbook["settings"]["B4"] = "=20000+4000"
    workbook.save(tmp_path / "bad.xlsx")
    with pytest.raises(InputError) as caught:
        read_data(data.schema, tmp_path / "bad.xlsx")
    for expected in (
        "has 6 faults",
        "sheet 'settings', row 4, column 'value': the formula has no saved value",
        "sheet 'products', row 3, column 'backorder_share': backorder_share is 1.5; expected a number from 0 to 1",
        "row 2, column 'product': unknown product 'Aples'. Did you mean 'Apples'?",
        "row 20, column 'period': product '3', period '1' repeats row 8",
        "must be in rising order",
        "sheet 'discounts', row 4, column 'from_units': price breaks must rise",
    ):
        assert expected in str(caught.value)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("settings", "budget,24000", "budget,24,000", "row 4: the cells do not line up"),
        ("demand", "1,1,250,", "1,1,1,250,", "row 2: the cells do not line up"),
        ("discounts", "6,1,0,13,", '6,1,0,13,"old', "row 14: a quote is opened and never closed"),
        ("products", "backorder_share", "backorder_share (%)", "implies a scale"),
        ("products", "1,8,9,8,0.4,", "1" + "," * 5_000_000, "too large"),
    ],
    ids=["thousands", "shifted", "quote", "unit", "wide"],
)
def test_slips_in_a_csv_file_are_not_misread(tmp_path, file, old, new, message):
    write_template("mousavi2016", tmp_path)
    path = tmp_path / f"{file}.csv"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_data(PAPERS["mousavi2016"].schema, tmp_path)


def test_copies_are_ignored_and_dates_are_sorted(tmp_path):
    data = data_of("mousavi2016")
    tables = renamed(data_tables(data), "period", {n: f"2027-0{n}-01" for n in (1, 2, 3)})
    tables["periods"][1:] = tables["periods"][:0:-1]
    tables["demand"] = [["demand (last year)" if at == 0 else 1, *row] for at, row in enumerate(tables["demand"])]
    with pytest.warns(UserWarning, match="calendar order"), pytest.warns(UserWarning, match="last year"):
        again = read_data(data.schema, save(tables | {"products (2)": tables["products"]}, tmp_path))
    assert list(again.demand.values()) == list(data.demand.values())
    assert parse_value("triangular(1,125, 2.5, 3,375)", ",").points == (1.125, 2.5, 3.375)


def test_an_ambiguous_number_is_refused(tmp_path):
    data = data_of("raza2016", quality_cost=1, rework_share=1, leakage_sensitivity=0)
    tables = data_tables(data)
    tables["settings"][1][1] = "1,200"
    folder = save(tables, tmp_path, delimiter=";")
    with pytest.raises(InputError, match=re.escape("could be 1.200 or 1200")):
        read_data(data.schema, folder)
    assert read_data(data.schema, folder, Dialect(decimal=",")).capacity == 1.2


def test_oversized_and_damaged_files(tmp_path):
    schema = PAPERS["raza2016"].schema
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 60_000_000)
    (tmp_path / "long.csv").write_text("parameter,value\n" + "capacity,1\n" * 300_000, encoding="utf-8")
    (tmp_path / "text.xlsx").write_text("not a workbook", encoding="utf-8")
    for name, message in (
        ("bomb.xlsx", "too large"),
        ("long.csv", "too large"),
        ("text.xlsx", "not an .xlsx"),
        ("gone", "does not exist"),
    ):
        with pytest.raises(InputError, match=message):
            read_data(schema, tmp_path / name)
    with pytest.raises(InputError, match="up to 1,000,000"):
        data_of("taleizadeh2009", mean_demand=1e12)


@given(
    st.decimals(-(10**9), 10**9, places=2),
    st.sampled_from(["{}", "€ {}", "{} USD", " {}\xa0"]),
    st.sampled_from(["", ",", " ", "'"]),
)
def test_written_numbers_read_back(number, frame, grouping):
    text = f"{number:,}".replace(",", grouping)
    assert parse_number(frame.format(text), None) == float(number)
    assert parse_number(frame.format(text.translate(str.maketrans(",.", ".,"))), None) == float(number)


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1..2", "1,23,4", "12 34", "1e", "5 kg", "normal(1)", "gamma(1, 2)"]
)
def test_nonsense_is_no_value(text):
    with pytest.raises(ValueError, match="not a number|expected|no fuzzy number"):
        parse_value(text)


@given(st.lists(st.text("a|\\'=+ ", min_size=1), min_size=1, max_size=3))
def test_any_names_survive_a_label(names):
    label = guard_text(index_label(tuple(names)))
    assert label[0] not in "=+" and split_label(unguard_text(label)) == names
