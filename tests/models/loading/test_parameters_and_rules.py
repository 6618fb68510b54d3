"""What `--set` reaches, and the ways in which a model can restrict its plans beside constraints."""

import runpy

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements
from scipy import stats
from support import case, command, solve, triangle

from models.registry import PAPERS
from models.uncertain import Uncertain
from solve import InfeasibleError, InputError, Problem, load_problem


def script(name):
    return runpy.run_path(case(name).rpartition(":")[0])["model"]


def ends(front):
    return front.objectives[[0, -1]].ravel()


def test_an_integer_fixed_within_the_tolerance():
    m = script("fixed_nearly_whole")
    assert solve(m).objectives.tolist() == [[10 + x, x] for x in range(6)]
    m.opened.fix(0.99, skip_validation=True)
    with pytest.raises(InfeasibleError, match="opened"):
        solve(m)


@pytest.mark.parametrize(
    ("name", "changes", "need"),
    [
        ("param_without_value", {"demand": 100}, 100),
        ("param_without_value", {"demand": "normal(100, 10)"}, stats.norm(100, 10).ppf(0.9)),
        ("poisson_whole_param", {"demand": "poisson(2.5)"}, 5),
        ("poisson_whole_param", {"demand": "normal(3, 1)"}, 4),
        ("random_fixed_var", {"offtake": 120}, 120),
        ("random_fixed_var", {"offtake": "*normal(1, 0.1)"}, stats.norm(100, 10).ppf(0.9)),
    ],
)
def test_what_set_reaches(name, changes, need):
    assert ends(solve(case(name), set=changes)) == pytest.approx(need * np.array([1, 2, 3, 1]))


def test_an_uncertain_argument_in_a_fixed_var():
    front = solve(case("random_fixed_var"), set={"demand": "normal(100, 10)"}, evaluations=1000, points=4)
    assert 111 < front.points["cost"].min() < 125


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("random_fixed_var", {"x": 3}, "a variable, and not fixed"),
        ("param_without_value", {"demand": "*2"}, "no value yet"),
        ("poisson_whole_param", {"demand": 2.5}, "NonNegativeIntegers"),
        ("poisson_whole_param", {"demand": "uniform(-1, 3)"}, "must lie in NonNegativeIntegers"),
    ],
)
def test_what_set_refuses(name, changes, message):
    with pytest.raises(InputError, match=message):
        load_problem(case(name), set=changes)


def test_a_normal_value_is_clipped_to_its_domain():
    front = solve(case("normal_below_domain"), set={"demand": "normal(20, 6)"}, evaluations=600, points=5)
    assert front.points["stock"].to_numpy() == pytest.approx(-4.416 * np.log(front.points["risk"]), rel=5e-3)


@pytest.mark.parametrize(("kind", "points"), [("normal", (1, 2)), ("uniform", (0, 2.7)), ("poisson", (2.5,))])
@pytest.mark.parametrize("is_whole", [False, True])
def test_the_mean_is_that_of_the_clipped_value(kind, points, is_whole):
    value = Uncertain(kind, points, (0, 3), is_whole)
    assert value.mean == pytest.approx(value.quantile((np.arange(10**5) + 0.5) / 10**5).mean(), abs=1e-4)


@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_bounds_do_not_depend_on_the_mean_of_a_mutable_parameter(name):
    """A crisp equivalent puts other values into the built model. Both distributions have the same support."""
    problem, shaping = load_problem(name), []
    for parameter in problem.model.component_objects(pyo.Param):
        if not parameter.mutable or parameter.name in problem.evaluator.completion.read:
            continue
        try:
            low, high = (
                load_problem(name, set={parameter.name: f"*trapezoidal(0.5, 0.5, {core}, 1.5)"}) for core in (0.6, 1.4)
            )
        except InputError:
            continue
        low.model.component(parameter.name).store_values(high.model.component(parameter.name).extract_values())
        numbers = [
            np.concatenate([p.lower, p.upper, p.row_lower, p.row_upper, p.graph(np.linspace(0.1, 1, p.size)[None])[0]])
            for p in (Problem(low.model).program, Problem(high.model).program)
        ]
        shaping += [parameter.name] * (len(numbers[0]) != len(numbers[1]) or not np.allclose(*numbers, equal_nan=True))
    assert not shaping


def test_ordered_sets_by_suffix():
    m = script("sos_by_suffix")
    assert sorted(solve(m).objectives.tolist()) == [[0, 0], [1, 1]]
    m.sosno.set_all_values(-1)
    m.ref[m.x[0]] = 9
    assert sorted(solve(m).objectives.tolist()) == [[0, 0], [1, 1], [2, 5]]
    del m.ref[m.x[0]]
    with pytest.raises(InputError, match="no ref"):
        solve(m)


def test_rules_that_cannot_be_read_are_refused():
    with pytest.raises(InputError, match="window is a special ordered set of level 3"):
        solve(script("sos_of_three"))
    m = triangle()
    m.lazy, m.colour = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.colour[m.x] = 1
    with pytest.warns(UserWarning, match="colour is not passed on"):
        Problem(m)
    m.lazy[m.first] = -1
    with pytest.raises(InputError, match="suffix lazy"):
        Problem(m)
    m = triangle()
    m.either = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    with pytest.raises(InputError, match="complementarity"):
        Problem(m)


def test_the_command_line_leaves_scipy_whole(tmp_path):
    ended = command(case("model_uses_scipy").rpartition(":")[0], "--workers", 0, "--out", tmp_path / "run")
    assert ended.returncode == 0 and "The front is complete" in ended.stdout, ended.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_data_file_as_windows_saves_it(tmp_path, encoding):
    m, path = pyo.AbstractModel(), tmp_path / "DATA.DAT"
    m.names = pyo.Set()
    m.top = pyo.Param(m.names)
    m.x = pyo.Var(m.names, bounds=lambda m, n: (0, m.top[n]))
    m.goal = pyo.Objective([1, -1], rule=lambda m, sign: sign * sum(m.x.values()))
    path.write_bytes('set names := "Käse";\r\nparam top := "Käse" 7;\r\n'.encode(encoding))
    assert solve(m, data=path).plan(1)["x"].keys() == {"Käse"}


@pytest.mark.parametrize("domain", [pyo.Integers, pyo.NonNegativeIntegers, pyo.PositiveIntegers])
def test_a_random_bound_keeps_the_exact_route_in_any_domain(domain, caplog):
    m = pyo.ConcreteModel()
    m.flow = pyo.Param(initialize=50.0, mutable=True)
    m.hydro = pyo.Var(domain=domain, bounds=(0.2 * m.flow, m.flow))
    m.water, m.power = pyo.Objective(expr=m.hydro), pyo.Objective(expr=m.hydro, sense=pyo.maximize)
    front = solve(m, set={"flow": "normal(50,8)"})
    assert sorted(front.objectives[:, 0]) == list(range(13, 40)) and front.complete and not caplog.records
