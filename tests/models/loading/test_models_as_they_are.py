"""Models in the forms that people and frameworks write them."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support import case, solve, triangle

from models.loading.user_file import UserFile
from solve import InputError, evaluate_plan, read_front

DAT = "set I := a b c;\nparam: v w := a 5 4  b 4 3  c 1 2;\n"


def built(name):
    return UserFile(case(name)).build({})


def ends(front):
    return front.objectives[[0, -1]].round(6).tolist()


def test_objectives_by_name_and_as_expressions(cli):
    assert "from: total, cost, co2, x[0], x[1]" in cli(case("expressions_as_objectives"), status=2).replace(
        "cost, co2, total", "total, cost, co2"
    )
    cli(case("expressions_as_objectives"), "--objectives", "cost,co2", "--out", "run", "--workers", 0)
    assert ends(read_front("run")) == [[18, 36], [45, 9]]
    assert "checked against the model" in cli("choose", "run", "--at", "co2=20")
    m = built("expressions_as_objectives")
    assert ends(solve(m, objectives=[m.cost, m.co2])) == [[18, 36], [45, 9]]
    assert ends(solve(m, objectives="max:x[0],total")) == [[9, 36]] * 2
    front = solve(m, objectives={"clean": (-m.co2, pyo.maximize), "twice": 2 * m.cost})
    assert front.objective_names == ["clean", "twice"] and ends(front) == [[-9, 90], [-36, 36]]
    assert [each.name for each in m.component_objects(pyo.Objective, active=True)] == ["total"]


def test_an_abstract_model_with_its_data(cli, tmp_path):
    (tmp_path / "items.dat").write_text(DAT, encoding="utf-8")
    assert "--data" in cli(case("abstract_dat"), status=2)
    cli(case("abstract_dat"), "--data", "items.dat", "--out", "run", "--workers", 0)
    expected = [[10, 9], [9, 7], [6, 6], [5, 4], [4, 3], [1, 2], [0, 0]]
    assert read_front("run").objectives.tolist() == expected
    assert "The plan is feasible" in cli("evaluate", "run", "run/plans.csv", "--point", 2)
    assert solve(built("abstract_dat"), data=tmp_path / "items.dat").load(1).x["c"].value == 1


def test_a_scripts_only_model_under_any_name(cli, tmp_path):
    text = "import pyomo.environ as pyo\nplant = pyo.ConcreteModel()\nplant.x = pyo.Var(domain=pyo.Binary)\n"
    (tmp_path / "own.py").write_text(
        text + "plant.a, plant.b = pyo.Objective(expr=plant.x), pyo.Objective(expr=-plant.x)", encoding="utf-8"
    )
    assert "2 non-dominated plans" in cli("own.py", "--workers", 0)
    (tmp_path / "two.py").write_text(text + "other = plant.clone()", encoding="utf-8")
    assert "several models: plant, other" in cli("two.py", status=2)


def test_disjunctions_and_logic_come_back_in_the_users_variables():
    m = pyo.ConcreteModel()
    m.x, m.subsidised = pyo.Var(domain=pyo.Integers, bounds=(0, 8)), pyo.BooleanVar()
    m.small, m.large = Disjunct(), Disjunct()
    m.small.size, m.large.size = pyo.Constraint(expr=m.x <= 1), pyo.Constraint(expr=m.x >= 7)
    m.either = Disjunction(expr=[m.small, m.large])
    m.law = pyo.LogicalConstraint(expr=m.subsidised.equivalent_to(m.large.indicator_var))
    m.output, m.noise = pyo.Objective(expr=m.x, sense=pyo.maximize), pyo.Objective(expr=3 * m.x)
    before = [each.name for each in m.component_objects(active=True)]
    front = solve(m)
    assert front.complete and front.points["output"].tolist() == [8, 7, 1, 0]
    assert [each.name for each in m.component_objects(active=True)] == before
    assert set(front.plan(1)) == {"x", "subsidised", "small.binary_indicator_var", "large.binary_indicator_var"}
    for point, is_large in ((1, True), (3, False)):
        assert front.load(point) is m and m.subsidised.value is m.large.indicator_var.value is is_large
        assert evaluate_plan(m, front.plan(point)).is_feasible
        assert not evaluate_plan(m, front.plan(point), {"subsidised": 1 - is_large}).is_feasible


def test_arcs_are_expanded_on_a_copy():
    m = built("unexpanded_arc")
    assert solve(m).objectives.tolist() == [[3, 0], [2, 1], [1, 2], [0, 3]] and m.pipe.active


@pytest.mark.parametrize(
    ("name", "remedy"), [("dae_not_discretised", "dae.finite_difference"), ("kernel_block", "ConcreteModel")]
)
def test_what_cannot_be_read_gets_its_remedy(name, remedy):
    with pytest.raises(InputError, match=remedy):
        solve(case(name))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"priorities": "right:5%,up"}, (3.8, 0.6)),
        ({"priorities": "right within 5%, then up"}, (3.8, 0.6)),
        ({"priorities": ["up:0.5"]}, (1.5, 3.5)),
        ({"priorities": "right:100%"}, (0, 4)),
        ({"priorities": "right:10%,up", "goals": "right=3.5,up=4"}, (3.15, 2.55)),
    ],
)
def test_priorities_with_tolerances(options, expected):
    front = solve(triangle(), **options)
    assert front.objectives.tolist() == [pytest.approx(expected, abs=1e-6)] and not front.complete
