"""A forecast's spread and scenarios among a model's tables, and units of time in headings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from models.loading import Instance, load_data
from models.registry import find_paper
from models.tables.writer import data_tables
from models.uncertain import Uncertain
from solve import InputError, load_problem

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MONTHS, WEEKS = ["Jan 2027", "Feb 2027", "Mar 2027"], ["2027-01-04", "2027-01-11", "2027-01-18"]


def tables(periods=MONTHS, scenarios=None, demand=(), **product):
    product = {"product": ["tea"], "box_size": 3, "unit_space": 2, "backorder_share": 0.5} | product
    costs = {"order_cost": 4, "backorder_cost": 5, "lost_sale_cost": 11}
    return {
        "settings": {"inflation": 0, "period_length": 1, "budget": 50, "truck_limit": 13, "box_limit": 5},
        "products": pd.DataFrame(product | ({} if any("olding" in name for name in product) else {"holding_cost": 1})),
        "periods": pd.DataFrame({"period": periods}),
        "demand": pd.DataFrame({"product": "tea", "period": periods, "demand": [7, 4, 9]} | costs | dict(demand)),
        "discounts": pd.DataFrame({"product": ["tea"], "tier": 1, "from_units": 0, "unit_cost": 3}),
    } | ({} if scenarios is None else {"scenarios": pd.DataFrame(scenarios)})


def read(given, **changes):
    return load_data(find_paper("mousavi2016"), Instance(data=given, set=changes))


@pytest.mark.parametrize(
    ("periods", "unit", "typed", "expected"),
    [
        (MONTHS, "days", 31, 1),
        (MONTHS, "days", 45, 2),
        (MONTHS, "Wochen", 2, 1),
        (MONTHS, "months", 2, 2),
        (["Nov", "Dec", "Jan"], "in days", 60, 2),
        (["2027-01-31", "2027-02-28", "2027-03-31"], "months", 1, 1),
        (["2027-01-01", "2027-04-01", "2027-07-01"], "months", 4, 2),
        (WEEKS, "days", 14, 2),
        (WEEKS, "weeks", 1.5, 2),
        (["2027-01-04", "2027-01-05", "2027-01-06"], "hours", 480, 20),
        ([1, 2, 3], "periods", 2, 2),
        ([1, 2, 3], "days", 0, 0),
    ],
)
def test_a_lead_time_is_converted_to_periods(periods, unit, typed, expected):
    assert read(tables(periods, **{f"Lead time ({unit})": typed})).lead_time == {"tea": expected}


@pytest.mark.parametrize(
    ("periods", "unit", "message"),
    [
        ([1, 2, 3], "days", "evenly spaced dates"),
        (["2027-01-04", "2027-01-11", "2027-02-18"], "days", "evenly spaced"),
        (MONTHS, "working days", "no unit of time"),
    ],
)
def test_a_lead_time_that_cannot_be_converted_is_refused(periods, unit, message):
    with pytest.raises(InputError, match=f"Lead time .{unit}.*{message}"):
        read(tables(periods, **{f"Lead time ({unit})": 14}))


@pytest.mark.parametrize(("unit", "expected"), [("€/unit/year", 2), ("€ per month", 24), ("€", 24), ("annual", 2)])
def test_a_rate_is_converted_to_the_periods_length(unit, expected):
    assert read(tables(**{f"Holding cost ({unit})": 24})).holding_cost["tea"] == pytest.approx(expected)


GRID = {
    "Scenario": ["low", "high"],
    "Product": "Tea",
    "Probability": ["25%", 0.75],
    "2027-01-01": [5, 9],
    "Feb 27": [1, 6],
}


def test_scenarios_may_have_their_periods_as_columns_and_follow_a_change():
    data = read(tables(scenarios=GRID), demand="*2")
    assert data.scenarios.values.tolist() == [[10, 2], [18, 12]] and data.scenarios.probabilities.tolist() == [
        0.25,
        0.75,
    ]
    again = read({name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in data_tables(data).items()})
    assert again.scenarios.rows == data.scenarios.rows
    assert load_problem("mousavi2016", data=data).staged.table.names == ["low", "high"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Probability": [0.5, 0.6]}, "sum to 1.1"),
        ({"Probability": [1, None]}, "high has no value for its probability"),
        ({"Feb 27": [1, None]}, r"high has no value for demand.tea,Feb 2027"),
        ({"Feb 27": [1, -2]}, "demand is -2"),
        ({"Product": "Tae"}, "unknown product 'Tae'"),
        ({"Scenario": "low"}, "already has"),
    ],
)
def test_faults_in_the_scenarios_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        read(tables(scenarios=GRID | changes))


def test_a_spread_means_scenarios_and_excludes_other_uncertainty():
    spread = {"demand_sd": [2, None, 3]}
    problem = load_problem("mousavi2016", data=tables(demand=spread))
    assert [index[1] for _, index in problem.staged.table.entries] == ["Jan 2027", "Mar 2027"]
    assert problem.staged.table.values.std(axis=0) == pytest.approx([2, 3], rel=0.1)
    assert abs(np.corrcoef(problem.staged.table.values.T)[0, 1]) < 0.05
    assert not load_problem("mousavi2016", data=tables(demand=spread), set={"demand_sd": 0}).origin.uncertain
    with pytest.raises(InputError, match="not both"):
        read(tables(scenarios=GRID, demand=spread))
    with pytest.raises(InputError, match="plain numbers"):
        read(tables(demand=spread), demand="*normal(1,0.1)")


def test_the_mean_of_a_clipped_normal_value():
    expected = stats.norm(1, 2).expect(lambda x: min(max(x, 0), 4))
    assert Uncertain("normal", (1, 2), (0, 4)).mean == pytest.approx(expected)
