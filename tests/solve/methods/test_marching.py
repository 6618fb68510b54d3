"""Continuous models that are not convex, as engineers write them."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq
from support import minimised, solve, true_gap

from models.errors import InputError, NoPlanError
from models.problem import Problem


def tanks(count=3, scaled=True):
    """Stirred tanks in SI units. Any volumes and temperatures within their bounds make a plan."""
    m, stages = pyo.ConcreteModel(), range(count)
    m.volume = pyo.Var(stages, bounds=(0.05, 5), initialize=1)
    m.temperature = pyo.Var(stages, bounds=(300, 370), initialize=330)
    m.left, m.rate = pyo.Var(stages, initialize=1000), pyo.Var(stages, initialize=5e-4)
    m.arrhenius = pyo.Constraint(stages, rule=lambda m, n: m.rate[n] == 3e10 * pyo.exp(-11300 / m.temperature[n]))
    m.balance = pyo.Constraint(
        stages,
        rule=lambda m, n: 1e-3 * ((m.left[n - 1] if n else 2000) - m.left[n]) == m.volume[n] * m.rate[n] * m.left[n],
    )
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor[m.rate], m.scaling_factor[m.arrhenius], m.scaling_factor[m.rate[0]] = 1e3, 1e3, 1e4
    m.waste, m.size = pyo.Objective(expr=m.left[count - 1]), pyo.Objective(expr=sum(m.volume.values()))
    return m


def least_waste(size, count):
    """Equal tanks, as hot as they may be."""
    return 2000 / (1 + size / count * 3e13 * np.exp(-11300 / 370)) ** count


@pytest.mark.parametrize(("count", "scaled"), [(2, False), (5, True)])
def test_a_train_of_tanks_meets_its_closed_form(count, scaled):
    """From the start, the solve for the least waste runs away."""
    waste, size = solve(tanks(count, scaled), points=8, proof_boxes=0).objectives.T
    assert len(size) == 8
    assert (size.min(), size.max()) == pytest.approx((0.05 * count, 5 * count), rel=1e-2)
    assert waste == pytest.approx(least_waste(size, count), rel=1e-3)


def test_scaling_factors_set_the_scales_that_solvers_get():
    problem = Problem(m := tanks())
    plan, columns = problem.initial_plan(), [problem.column(each) for each in m.rate.values()]
    assert problem.presolved.apply(plan)[columns] / plan[columns] == pytest.approx([2**13, 2**10, 2**10])
    assert [1 / problem.presolved.apply_dual(row, 1.0) for row in problem.rows["arrhenius"]] == [2**10] * 3


def test_a_huge_factor_on_a_tiny_term_does_not_scale_its_row_away():
    problem = Problem(tanks(scaled=False))
    assert all(problem.presolved.apply_dual(row, 1.0) <= 1 for row in problem.rows["arrhenius"])


def test_asking_for_a_proof_keeps_the_local_front():
    alone, proven = solve(tanks(2), points=5, proof_boxes=0), solve(tanks(2), "bounded", solver="scip", points=5)
    assert (proven.method, proven.run["solver"]) == ("bounded", "scip")
    assert true_gap(proven, minimised(alone)) < 1e-3


def test_the_users_values_lead_to_plans_that_no_random_start_finds():
    """Away from a narrow well, the row is flat."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(15), bounds=(-1000, 1000), initialize=417.2)
    m.well = pyo.Constraint(expr=pyo.exp(-sum((x - 417) ** 2 for x in m.x.values())) >= np.exp(-1))
    m.first, m.second = pyo.Objective(expr=m.x[0]), pyo.Objective(expr=m.x[1])
    points = solve(m, points=6).objectives - 417
    assert np.hypot(*points.T) == pytest.approx(np.ones(6), abs=1e-4)
    assert points.min(axis=0) == pytest.approx([-1, -1], abs=1e-4)


def test_two_buses_with_no_values_meet_the_power_flow_equations():
    """A far, cheap unit sends power over a line with losses to a load that also has a dear one."""
    m, line = pyo.ConcreteModel(), 1 / complex(0.05, 0.2)

    def sent(angle, cos=np.cos, sin=np.sin):
        return line.real * (1 - cos(angle)) - line.imag * sin(angle)

    m.angle, m.far, m.near = pyo.Var(), pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 1))
    m.at_source = pyo.Constraint(expr=m.far == sent(m.angle, pyo.cos, pyo.sin))
    m.at_load = pyo.Constraint(expr=m.near - 1 == sent(-m.angle, pyo.cos, pyo.sin))
    m.cost, m.losses = pyo.Objective(expr=10 * m.far + 30 * m.near), pyo.Objective(expr=m.far + m.near - 1)
    cost, losses = solve(m, points=7, proof_boxes=0).objectives.T
    angles = np.arccos(1 - np.maximum(losses, 0) / (2 * line.real))
    widest = brentq(lambda angle: 1 + sent(-angle), 0, 1)
    assert cost[:-1] == pytest.approx((10 * sent(angles) + 30 * (1 + sent(-angles)))[:-1], rel=1e-4)
    assert (cost.min(), cost.max()) == pytest.approx((10 * sent(widest), 30), rel=1e-2)


@pytest.mark.parametrize("start", [-1, 1])
def test_a_poor_basin_hides_no_stretch_of_the_front(start):
    """Each well is the better one for half of the front."""
    m = pyo.ConcreteModel()
    m.x, m.well = pyo.Var(bounds=(0, 1), initialize=0.5), pyo.Var(bounds=(-1.5, 1.5), initialize=start)

    def height(x, well):
        return 2 * (1 - x) + 3 * (well**2 - 1) ** 2 + 0.3 * well * (x - 0.5)

    m.first, m.second = pyo.Objective(expr=m.x), pyo.Objective(expr=height(m.x, m.well))
    x, heights = solve(m, points=11, proof_boxes=0).objectives.T
    assert len(x) >= 11
    assert heights == pytest.approx(height(x, np.linspace(-1.5, 1.5, 3001)[:, None]).min(axis=0), abs=1e-4)


@pytest.mark.parametrize("copies", [3, 9])
def test_equalities_that_repeat_each_other_are_no_obstacle(copies):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 10))
    m.rows = pyo.Constraint(range(copies), rule=lambda m, k: sum(m.x.values()) + k * (m.x[2] - 2 * m.x[1]) == 4)
    m.first, m.second = pyo.Objective(expr=pyo.sin(m.x[0] / 3)), pyo.Objective(expr=m.x[1])
    first, second = solve(m, points=5, proof_boxes=0).objectives.T
    assert first == pytest.approx(np.sin((4 - 3 * second) / 3), abs=1e-6)
    assert (second.min(), second.max()) == pytest.approx((0, 4 / 3), abs=1e-5)


def test_with_no_plan_the_broken_row_and_the_bare_variables_are_named():
    m = pyo.ConcreteModel()
    m.x, m.known = pyo.Var(), pyo.Var(bounds=(0, 1), initialize=0.5)
    m.out_of_reach = pyo.Constraint(expr=pyo.atan(m.x) ** 2 + m.known**2 <= -0.5)
    m.first, m.second = pyo.Objective(expr=m.known), pyo.Objective(expr=-m.known)
    with pytest.raises(NoPlanError, match=r"(?s)out_of_reach, by 0\.5.*had no value: x\..*had no bounds: x\."):
        solve(m)


def test_an_external_function_is_named():
    m = tanks()
    m.steam_table = pyo.ExternalFunction(lambda temperature: temperature)
    m.steam = pyo.Constraint(expr=m.steam_table(m.temperature[0]) <= 400)
    with pytest.raises(InputError, match="In steam: steam_table is an external function"):
        solve(m)


def test_many_variables_at_their_bounds_do_not_carry_a_plan_past_its_limit():
    """Ipopt relaxes each bound by a little, and the second objective is a small difference of large sums."""
    m = pyo.ConcreteModel()
    m.base, m.x = pyo.Var(range(200), bounds=(100, 101), initialize=100), pyo.Var(bounds=(0, 1), initialize=0.5)
    m.first = pyo.Objective(expr=pyo.cos(m.x) + sum(each - 100 for each in m.base.values()))
    m.second = pyo.Objective(expr=m.x + sum(m.base.values()) - 20_000)
    front = solve(m, points=6)
    assert front.objectives[:, 1] == pytest.approx(np.linspace(1, 0, 6), abs=1e-3)
    assert not any("no answer" in note for note in front.run["notes"])
    assert front.run["solves"].keys() == {"total", "optimal"}
