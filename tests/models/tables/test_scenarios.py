"""Tables of scenarios, wide and long."""

import itertools

import numpy as np
import pandas as pd
import pytest

from models.tables.files import Dialect
from models.tables.scenarios import read_scenarios
from solve import InputError

KNOWN = {"price": [None], "demand": list(itertools.product(("Tea", "Green tea"), (1, 2))), "rate": range(300)}


def read(tmp_path, text):
    (path := tmp_path / "scenarios.csv").write_text(text, encoding="utf-8")
    return read_scenarios(path, KNOWN, Dialect())


@pytest.mark.parametrize(
    "text",
    [
        'scenario,probability,price,"demand[Tea,1]","demand[\'Green tea\', 2]"\nlow,0.25,1.5,1200,4\nhigh,0.75,2,5,6',
        "Plan 2027\n\nScenario,Probability,price,demand[Tea,1],demand[green "
        "tea,2],note\nlow,25%,1.5,1200,4,dry\nhigh,75%,2,5,6",
        "scenario;prob;price;demand[Tea,1];demand[Green tea,2]\nlow;0,25;1,5;1.200;4\nhigh;0,75;2;5;6",
        "scenario,probability,price,product,period,demand\nlow,0.25,1.5,Tea,1,1200\nhigh,0.75,2,Tea,1,5\n"
        "LOW,,1.5,Green tea,2,4\nhigh,0.75,,Green tea,2,6",
        "scenario,weight,price (EUR),demand[Tea,1],demand[Green tea,2],why,Total\n,days,EUR,kg,kg,,kg\n"
        "low,10,1.5,1200,4,dry,1204\nhigh,30,2,5,6,,11\nTotal,40,3.5,1205,10,,1215\nAverage,,1.75,602.5,5,,607.5",
        "scenario,probability,price,product,period,demand,source\nlow,0.25,1.5,Tea,1,1200,sales\nhigh,0.75,2,Tea,1,5,\n"
        "low,,1.5,Green tea,2,4,\nhigh,0.75,,Green tea,2,6,\nlow,,,Total,,1204,\nTotal,,,,,1215,\nTotal,,,Tea,1,1205,",
    ],
)
def test_every_form_gives_the_same_table(tmp_path, text):
    table = read(tmp_path, text)
    assert (table.names, table.entries) == (
        ["low", "high"],
        [("price", None), ("demand", ("Tea", 1)), ("demand", ("Green tea", 2))],
    )
    assert table.probabilities.tolist() == [0.25, 0.75] and table.values.tolist() == [[1.5, 1200, 4], [2, 5, 6]]


def test_a_wide_workbook_and_a_dataframe(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).random((2, 300)), columns=[f"rate[{at}]" for at in range(300)])
    frame.to_excel(tmp_path / "book.xlsx")
    for source in (frame, tmp_path / "book.xlsx"):
        assert read_scenarios(source, KNOWN, Dialect()).values == pytest.approx(frame.to_numpy())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,probability,price\na,-0.5,1\nb,1.5,2", "scenario a has the probability -0.5, which is negative"),
        ("scenario,probability,price\na,0.5,1\nb,0.4,2", "sum to 0.9, not to 1"),
        ("scenario,probability,price\na,1,1\nb,,2", "scenario b has no value for its probability"),
        ("scenario,prize\na,1", "no parameter 'prize'. Did you mean 'price'"),
        ("scenario,rate[300]\na,1", r"the model has no rate\[300\]"),
        ("scenario,price,rate[1]\na,1,2\nb,,2", "scenario b has no value for price"),
        ("scenario,at,rate\na,1,2\na,2,2\nb,1,3", r"scenario b has no value for rate\[2\]"),
        ("scenario,at,rate\na,1,2\na,1,2", "row 3.*already has a value"),
        ("scenario,price\na,1\na,2", "scenario a is there twice"),
        ("scenario,price,price\na,1,2", "column is there twice"),
        ("scenario,price\na,#N/A", "row 2, column 'price': the cell shows the error #N/A"),
        ("scenario,price\na,lots", "'lots' is not a number"),
        ("scenario,stage,parent,price\na,1,,3", "only two stages"),
        ("scenario,product,demand\na,Tea,3", "demand needs 2 index column"),
        ("scenario,price", "holds no scenario"),
        ("", "needs one table of scenarios"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("scenario,price\nlow,2\nhigh,3\nTotal,5", ["low", "high"]),
        ("scenario,price\nlow,2\nmid,2\nhigh,3\nAverage,2.33\nSum,7", ["low", "mid", "high"]),
        ("scenario,probability,price\nlow,0.5,2\nhigh,0.5,3\nTotal,1,2.5", ["low", "high"]),
        ("scenario,price\na,1\nb,2\nc,2\nAverage,1.7", ["a", "b", "c"]),
        ("scenario,weight,price\nlow,1,80\nhigh,3,120\nweighted average,4,110", ["low", "high"]),
        ("scenario,weight,price\nlow,1,80\nhigh,1,120\naverage,1,100", ["low", "high", "average"]),
        ("scenario,price,rate[1]\npartial,1,5\ntotal,1,9", ["partial", "total"]),
        ("scenario,price\nBelow,2\nAverage,2.5\nAbove,3", ["Below", "Average", "Above"]),
        ("scenario,price\nlow,2\nhigh,4\nAverage,2.5", ["low", "high", "Average"]),
        ("scenario,probability,price\nlow,0.25,2\nhigh,0.25,3\nAverage,0.5,2.5", ["low", "high", "Average"]),
    ],
)
def test_a_summary_is_no_scenario(tmp_path, text, names):
    table = read(tmp_path, text)
    assert table.names == names and sum("left out" in each for each in table.notes) == text.count("\n") - len(names)


@pytest.mark.parametrize(("share", "count"), [(0.333, 3), (0.33, 3), (0.17, 6), (0.1429, 7)])
def test_rounded_probabilities_are_scaled(tmp_path, share, count):
    table = read(tmp_path, "scenario,probability,price\n" + "".join(f"s{at},{share},{at}\n" for at in range(count)))
    assert table.probabilities == pytest.approx([1 / count] * count) and "scaled" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("scenario,probability,price\na,0.333,1\nb,0.333,2\nc,0.323,3", "sum to 0.989"),
        ("scenario,weight,price\na,0,1\nb,0,2", "weights of the 2 scenarios sum to 0"),
        ("scenario,price (thousand)\na,1\nb,2", "implies a scale"),
        ("scenario,price\n,'000\na,1\nb,2", "implies a scale"),
        ("price,rate[1]\nn/a,n/a\n2,3", "'n/a' is not a number"),
        ("scenario,price,prise\na,1,2\nb,2,3", "no parameter 'prise'"),
    ],
)
def test_what_would_change_the_numbers_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
