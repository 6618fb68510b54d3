"""A paper whose equations were changed is solved as it stands, whatever its hooks still hold."""

import itertools
from functools import cache
from pathlib import Path

import cloudpickle
import numpy as np
import pyomo.environ as pyo
import pytest
from support import generated, minimised, non_dominated, solve

from models.authoring.paper import Paper
from models.mousavi2016 import model as paper
from models.problem.hooks import remember_as_built
from models.registry import PAPERS
from models.tables.changes import apply_changes
from solve import Guide, load_problem, read_front
from solve.results.rebuilding import problem_of

SMALL = {"demand[1,1]": 7, "demand[1,2]": 9, "box_size": 4, "box_limit": 4, "inflation": 0, "lost_sale_cost": "*9"}
SMALL |= {"from_units[*,1]": 0, "from_units[*,2]": 8, "from_units[*,3]": 12, "budget": 1e4, "truck_limit": 12}
LEFT_OUT = "hooks and cuts were left out"


@cache
def data():
    return apply_changes(generated("mousavi2016", 1, product=1, period=2), SMALL)


def spoil(m):
    for key, row in m.stock_balance.items():
        row.set_value(m.opening[key] - m.demand[key] == m.stock[key] / 0.5 - m.shortage[key])


def tax(m):
    m.cost.expr += 3 * sum(m.stock.values())


def redefine(m):
    m.arriving[1, 2].expr = m.units[1, 2] / 2


def replace_space(m):
    m.del_component(m.space)
    m.space = pyo.Objective(expr=sum(m.units.values()))


def by_enumeration(m):
    """The front of the spoiling model: each plan's stock is worked out here, and scored by Pyomo."""
    every = []
    for boxes in itertools.product(range(4), repeat=2):
        for period, count in enumerate(boxes, start=1):
            m.boxes[1, period].value = count
            for tier in (1, 2, 3):
                is_in = count == tier
                m.in_tier[1, tier, period].value, m.tier_boxes[1, tier, period].value = int(is_in), count * is_in
            left = pyo.value(m.opening[1, period] - m.demand[1, period])
            m.stock[1, period].value = max(left, 0) / 2
            m.short_share[1, period].set_value(max(-left, 0) / pyo.value(m.demand[1, period]), skip_validation=True)
        every += [(pyo.value(m.cost), pyo.value(m.space))] * (pyo.value(m.opening[1, 2]) >= 0)
    return non_dominated(np.round(every, 3))


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (spoil, "stock_balance"),
        (redefine, "arriving"),
        (lambda m: m.truck_capacity.deactivate(), "truck_capacity"),
    ],
    ids=["row", "expression", "deactivated"],
)
def test_a_changed_equation_voids_the_hooks(change, name):
    change(m := load_problem("mousavi2016", data=data()).model)
    problem = load_problem(m.clone())
    assert problem.guide.complete is problem.guide.repair is None
    assert f"as {name} changed" in problem.contents.notes[0]


@pytest.mark.parametrize("change", [tax, replace_space, lambda m: m.stock_cost.set_value(2 * m.stock_cost.expr)])
def test_a_changed_objective_voids_only_the_cuts(change):
    change(m := load_problem("mousavi2016", data=data()).model)
    guide = load_problem(m).guide
    assert guide.complete and guide.repair and guide.is_on_trial and not (guide.cuts or guide.useful_upper)


def test_a_hook_that_worsens_a_plan_under_a_new_objective_is_left_out():
    m = pyo.ConcreteModel()
    m.x, m.spare = pyo.Var(domain=pyo.Integers, bounds=(0, 3)), pyo.Var(bounds=(0, 5))
    m.covered = pyo.Constraint(expr=m.spare >= m.x)
    m.cost, m.output = pyo.Objective(expr=10 + m.x + m.spare), pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.guide = Guide(decisions=("x",), complete=lambda batch: batch.__setitem__("spare", batch["x"]))
    remember_as_built(m).cost.expr = 10 + m.x - m.spare
    front = solve(m)
    assert sorted(front.objectives[:, 0]) == pytest.approx([5, 6, 7, 8]) and "worsens" in front.run["notes"][0]


@pytest.fixture(scope="module")
def spoilt_front():
    spoil(m := load_problem("mousavi2016", data=data()).model)
    return by_enumeration(m)


def test_the_changed_model_gets_its_own_front(spoilt_front):
    spoil(m := load_problem("mousavi2016", data=data()).model)
    front = solve(m, gap=0)
    assert np.allclose(non_dominated(minimised(front).round(3)), spoilt_front, atol=5e-3) and len(spoilt_front) > 2
    assert LEFT_OUT in front.run["notes"][0]


def test_a_copy_of_the_source_with_another_equation_shows_in_a_solvers_plan(spoilt_front, tmp_path):
    source = Path(paper.__file__).read_text(encoding="utf-8").replace("== m.stock[at] -", "== m.stock[at] / 0.5 -")
    (tmp_path / "data.pickle").write_bytes(cloudpickle.dumps(data()))
    loading = f"import pickle\ndef mine(): return build(pickle.load(open({str(tmp_path / 'data.pickle')!r}, 'rb')))"
    (tmp_path / "mine.py").write_text(source + loading, encoding="utf-8")
    front = solve(f"{tmp_path / 'mine.py'}:mine", gap=0, out=tmp_path / "run")
    assert np.allclose(non_dominated(minimised(front).round(3)), spoilt_front, atol=5e-3)
    assert "`complete` does not meet stock_balance" in front.run["notes"][0]
    assert problem_of(read_front(tmp_path / "run")).guide.complete is None


@pytest.mark.parametrize("name", PAPERS)
def test_each_paper_bears_the_stamp_of_its_equations(name):
    """After changing an equation, bring the hooks and cuts into line, and then renew the stamp."""
    assert PAPERS[name].stamp == PAPERS[name].current_stamp


def test_an_edit_of_the_package_itself_voids_the_cuts_too(spoilt_front, monkeypatch):
    original = paper._add_stock
    monkeypatch.setattr(paper, "_add_stock", lambda m, *more: (original(m, *more), spoil(m)))
    monkeypatch.setattr(Paper, "current_stamp", "edited")
    front = solve("mousavi2016", data=data(), gap=0)
    assert np.allclose(non_dominated(minimised(front).round(3)), spoilt_front, atol=5e-3)
    assert LEFT_OUT in front.run["notes"][0]


def test_new_rows_values_and_copies_keep_the_hooks():
    m = load_problem("mousavi2016", data=data()).model
    m.few = pyo.Constraint(expr=m.stock[1, 1] <= 3)
    m.budget, m.boxes[1, 1].ub = 9000, 2
    m.space.deactivate()
    problem = load_problem(m, set={"holding_cost": "*2"})
    assert problem.model is not m and problem.guide.complete and problem.guide.repair and not problem.contents.notes
