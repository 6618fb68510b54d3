"""Named quantities, what changes between plans, the limits that bind, and what is said of a gap."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support import newsvendor, routing, solve, triangle

from solve import read_front, stress_front
from solve.results.risk_summary import stress_summary
from solve.results.summary import claim_lines


@pytest.fixture(scope="module")
def routed(tmp_path_factory):
    solve(routing(), out=(folder := tmp_path_factory.mktemp("routing")))
    return read_front(folder)


def arcs(front, point):
    return {f"drive[{index.replace('|', ',')}]" for index, value in front.plan(point)["drive"].items() if value}


def test_quantities_are_the_expressions_at_each_plan(routed):
    table = pd.read_csv(routed.folder / "quantities.csv", keep_default_na=False)
    counts = [sum(name.startswith("drive[0,") for name in arcs(routed, row["point"])) for row in routed.rows]
    assert list(table) == ["point", "name", "index", "value"] and table["value"].tolist() == counts
    assert routed.quantities["value"].tolist() == counts and counts[0] < counts[-1]
    assert "routes" not in routed.plan(1)


def test_large_and_uncertain_expressions_are_left_out_with_a_note():
    m = triangle()
    m.many, m.few = (pyo.Expression(range(count), rule=lambda m, n: n * m.x * m.y) for count in (500, 2))
    front = solve(m, points=4)
    assert front.run["notes"] == ["quantities.csv leaves out many, which are large."]
    assert np.allclose(front.named.values, front.objectives.prod(axis=1)[:, None] * [0, 1])
    m = newsvendor()
    m.outlay = pyo.Expression(expr=2 * m.order)
    front = solve(m, scenarios=pd.DataFrame({"demand": [50, 100, 150]}), recourse="sold")
    assert (
        front.named.entries == [("outlay", "")] and "leaves out unserved, which are uncertain" in front.run["notes"][-1]
    )


def test_what_changes_between_two_plans(routed):
    first, last = arcs(routed, 1), arcs(routed, len(routed))
    found = routed.differences(1, len(routed))
    assert (set(found.switched_on["drive"]), set(found.switched_off["drive"])) == (last - first, first - last)
    assert [row[0] for row in found.quantities] == ["km", "wait", "routes"]
    sizes = [abs(row[-1]) for row in found.moves["cargo"]]
    assert sizes == sorted(sizes, reverse=True) and "Switched on" in str(found)


def test_the_choices_that_all_share_and_where_the_others_are_on(routed):
    for name, index, is_shared, stretches in routed.choices.itertuples(index=False):
        ends = [[int(each) for each in part.split("-")] for part in stretches.split(", ")]
        points = [point for own in ends for point in range(own[0], own[-1] + 1)]
        assert points == [row["point"] for row in routed.rows if routed.plan(row["point"])[name][index]]
        assert is_shared == (len(points) == len(routed))


def test_the_terminal_leads_with_the_quantities(routed, cli):
    text = cli("choose", routed.folder, "--point", 1, "--against", 2, "--out", "plan.xlsx")
    assert text.index("routes") < text.index("drive[") and "From point 2 to point 1" in text


def test_no_limit_is_zero_against_zero():
    front = solve(routing(capacity=25), "lexicographic")
    assert front.binding and all(used > 0 and used == pytest.approx(limit) for *_, used, limit in front.binding)
    full = {index for index, value in front.plan(1)["cargo"].items() if value > 25 - 1e-6}
    assert {index for point, name, index, *_ in front.binding if (point, name) == (1, "full")} == full


@pytest.mark.parametrize("recourse", ["sold", None])
def test_a_broken_constraint_is_named(recourse):
    m = newsvendor()
    m.promise = pyo.Constraint(expr=m.sold >= m.demand if recourse else m.order >= m.demand)
    front = solve(m, scenarios=pd.DataFrame({"demand": [50, 100]}), recourse="sold")
    stress_front(front, pd.DataFrame({"demand": [50, 90, 95, 400]}), workers=0)
    assert "promise (" in (text := stress_summary(front)) and ("25% of them" in text) == (recourse is None)


@pytest.mark.parametrize(
    "options", [{"priorities": "up"}, {"goals": "3,9"}, {"points": 1}, {"method": "weighted", "weights": "1,1"}]
)
def test_one_plan_gets_no_word_of_the_fronts_gap(options):
    [line] = claim_lines(solve(triangle(), **options))
    assert "gap" not in line


def test_a_gap_over_the_whole_front_is_in_the_objectives_units():
    front = solve(triangle(), "lexicographic")
    front.run |= {"front_gap": 2.5, "blend_gap": 2.5}
    assert "within 10 in right and 10 in up" in (line := claim_lines(front)[0]) and "%" not in line
