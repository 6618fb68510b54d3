import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_efficient, minimised, parabolas, random_discrete, solve

from heuristics import nrga, spea2
from heuristics.pymoo_adapter import ALGORITHMS as PYMOO
from heuristics.ranking import Population, crowding, fronts
from heuristics.registry import ALGORITHMS
from models.registry import PAPERS
from models.rezaei2011.claims import published_points
from solve import InputError, evaluate_plan, load_problem

POINTS = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=3, max_size=14).map(
    lambda rows: np.array(rows, float)
)


def beats(a, b):
    return (a <= b).all() and (a < b).any()


@given(POINTS)
def test_spea2_fitness_follows_its_definition(points):
    strength = [sum(beats(a, b) for b in points) for a in points]
    expected = [sum(s for a, s in zip(points, strength) if beats(a, b)) for b in points]
    assert spea2.raw_fitness(Population(points, points, np.zeros(len(points)))).tolist() == expected


@given(POINTS)
def test_spea2_truncation_follows_its_definition(points):
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag([np.inf] * len(points))
    kept = list(range(len(points)))
    while len(kept) > 2:
        kept.remove(min(kept, key=lambda row: sorted(distances[row, kept])))
    assert spea2.truncate(distances, 2).tolist() == kept


def test_fronts_and_crowding():
    points = np.array([[0, 4], [1, 2], [3, 1], [4, 0], [2, 3], [0, 0], [0, 0.0]])
    ranks = fronts(Population(points, points, np.array([0, 0, 0, 0, 0, 5, 2.0])))
    assert np.unique(ranks, return_inverse=True)[1].tolist() == [0, 0, 0, 0, 1, 3, 2]
    assert crowding(points, ranks)[:4].tolist() == [np.inf, 1.5, 1.25, np.inf]


def test_nrga_roulette_prefers_better_fronts():
    drawn = nrga.roulette(np.array([0, 0, 3, 3, 3, 7]), 60000, np.random.default_rng(0))
    assert np.bincount(drawn) / 60000 == pytest.approx([1 / 3, 1 / 6, 1 / 6, 1 / 9, 1 / 18, 1 / 6], abs=0.007)


@pytest.mark.parametrize("name", PAPERS)
@pytest.mark.parametrize("method", [*ALGORITHMS, "pymoo:nsga2"])
def test_every_heuristic_on_every_paper(name, method):
    problem = load_problem(name)
    front = solve(problem, method, evaluations=700)
    assert front.run["details"]["evaluations"] == 700
    plan = {
        (variable.name, index): value
        for variable in problem.decisions
        for index, value in zip(variable, front.plan(1)[variable.name].values())
    }
    again = evaluate_plan(problem, plan)
    assert again.is_feasible and list(again.objectives.values()) == pytest.approx(front.objectives[0])
    assert (solve(problem, method, evaluations=700).values == front.values).all()


@pytest.mark.parametrize("name", [name for name in PYMOO if "agemoea" not in name])
def test_pymoo_algorithms(name):
    front = solve(parabolas(), f"pymoo:{name}", evaluations=600, parameters={"population": 20})
    assert np.median(np.sqrt(front.objectives).sum(axis=1)) < 2.05


@pytest.mark.parametrize("method", ["nsga2", "spea2"])
def test_published_rezaei_plans_are_dominated(method):
    front = solve("rezaei2011", method)
    for point in published_points():
        assert any(beats(ours, np.array(list(point.values())) * front.signs) for ours in minimised(front))


@pytest.mark.parametrize("method", ["nsga2", "nrga", "mopso"])
def test_mousavi_within_two_percent(method):
    assert solve("mousavi2016", method).points["cost"].min() <= 1.02 * 30096.75


def test_harmony_within_ten_percent():
    assert solve("taleizadeh2009", "harmony", evaluations=8000).points["profit"].max() >= 0.9 * 14726.09
    row = solve("taleizadeh2009", "harmony", goals="profit=12000,service_rate=0.99", evaluations=2500).rows[0]
    assert row["deviation_profit"] == row["deviation_service_rate"] == 0


@pytest.mark.parametrize(
    ("name", "method"), [(name, method) for name in PAPERS for method in load_problem(name).guide.paper_preset]
)
def test_paper_presets(name, method):
    front = solve(name, method, preset="paper", evaluations=3000 if name == "mousavi2016" else 600)
    preset = load_problem(name).guide.paper_preset[method]
    used = front.run["details"]["parameters"]
    assert len(front) and all(
        used[key] == value for key, value in preset.items() if key not in ("goals", "weights", "normalise")
    )


def test_polish_makes_plans_efficient():
    model, every = random_discrete(1, size=13)
    rough = solve(model, "nsga2", evaluations=20, parameters={"population": 20})
    polished = solve(model, "nsga2", evaluations=20, parameters={"population": 20}, polish=True)
    assert_efficient(polished, every)
    assert {row["status"] for row in polished.rows} == {"optimal"}
    assert all(any(beats(new, old) for new in minimised(polished)) for old in minimised(rough))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"popsize": 9}}, "no parameter 'popsize'"),
        ({"parameters": {"population": 2.5}}, "whole number"),
        ({"preset": "paper"}, "no paper preset"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(InputError, match=message):
        solve("raza2016", "nsga2", **options)
