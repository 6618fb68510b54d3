import re
import shutil
import subprocess
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from support import minimised, non_dominated, parabolas, random_discrete, solve, triangle

from solve import InputError, export_model
from solve.solvers.choice import find_executable

# The `pounce` on PATH is a slow Python launcher of this executable.
POUNCE = Path(shutil.which("pounce", path=Path(find_spec("pounce").origin).parent / "bin"))


@pytest.mark.parametrize(
    "solver",
    ["cbc", find_executable("cbc"), "appsi_highs", "pyomo:highs", pyo.SolverFactory("highs")],
    ids=["name", "path", "appsi", "prefixed", "object"],
)
def test_external_milp_solvers(solver):
    model, every = random_discrete(3, size=7)
    front = solve(model, "complete", solver=solver)
    assert front.complete and non_dominated(minimised(front)).tolist() == non_dominated(every).tolist()


def test_an_nl_executable_by_path_and_from_idaes(tmp_path, monkeypatch):
    front = solve("raza2016", "gp", solver=POUNCE, goals="sales=10000,profit=4300", starts=2)
    ours = solve("raza2016", "gp", goals="sales=10000,profit=4300")
    assert front.objectives == pytest.approx(ours.objectives, rel=1e-3) and front.rows[0]["status"] == "local"
    (tmp_path / "bin").mkdir()
    shutil.copy(POUNCE, tmp_path / "bin" / f"ipopt{POUNCE.suffix}")
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    assert len(solve(parabolas(), "weighted", solver="pyomo:ipopt", points=4, starts=1, workers=1)) == 4


def test_bonmin():
    m = parabolas()
    m.x.domain = pyo.Integers
    front = solve(m, "epsilon", solver="bonmin", points=5, starts=1, workers=1)
    assert front.objectives.round(4).tolist() == [[0, 4], [1, 1], [4, 0]] and not front.complete


def test_special_ordered_sets():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1))
    m.either = pyo.SOSConstraint(var=m.x, sos=1)
    m.goal = pyo.Objective([1, 2], rule=lambda m, k: -m.x[k])
    assert solve(m).objectives.tolist() == [[-1, 0], [0, -1]]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("raza2016", {"solver": "highs"}, "nonlinear. Use --solver ipopt"),
        ("raza2016", {"solver": "cbc"}, "nonlinear. Use --solver ipopt"),
        ("mousavi2016", {"solver": "ipopt"}, "integer variables. Use --solver highs"),
        ("fuzzy_leakage", {"solver": "hihgs"}, "Did you mean 'highs'"),
        ("fuzzy_leakage", {"solver": "./no/such/solver"}, "not an executable"),
        ("fuzzy_leakage", {"solver_options": {"nonsense": 1}, "workers": 1}, "HiGHS does not accept"),
        ("fuzzy_leakage", {"solver": "scip", "solver_options": {"nonsense": 1}}, "SCIP does not accept"),
        ("raza2016", {"solver_options": {"nonsense": 1}}, "Ipopt does not accept"),
    ],
)
def test_unusable_solvers(model, options, message):
    with pytest.raises(InputError, match=message):
        solve(model, **options)


def by_scip(path, **parameters):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams(parameters)
    model.optimize()
    return model.getObjVal()


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".nl"])
def test_linear_exports(tmp_path, suffix):
    with pytest.warns(UserWarning, match="sign changed") if suffix == ".mps" else nullcontext():
        path, *names = export_model("taleizadeh2009", tmp_path / f"model{suffix}")
    assert by_scip(path) == pytest.approx(-14726.09 if suffix == ".mps" else 14726.09, abs=0.006)
    text = "".join(each.read_text(encoding="utf-8") for each in (path, *names))
    assert "warehouse" in text and re.search(r"packets[(\[]3", text)


def test_nonlinear_exports(tmp_path):
    path = export_model("raza2016", tmp_path / "raza.nl", objective="profit")[0]
    assert "process_mean" in (tmp_path / "raza.col").read_text(encoding="utf-8")
    output = subprocess.run([POUNCE, str(path), "-AMPL"], capture_output=True, text=True, check=True).stdout
    assert abs(float(re.search(r"Objective\.+:\s+\S+\s+(\S+)", output)[1])) == pytest.approx(4320.76, abs=0.01)
    path = export_model("mousavi2016", tmp_path / "cost.nl")[0]
    assert by_scip(path, **{"nlp/disable": True}) == pytest.approx(30096.75, abs=0.01)
    assert by_scip(export_model("mousavi2016", tmp_path / "space.lp", objective="space")[0]) == pytest.approx(15448)
    with pytest.raises(InputError, match="the objective cost is nonlinear"):
        export_model("mousavi2016", tmp_path / "cost.lp")
    with pytest.raises(InputError, match="already exists"):
        export_model("raza2016", tmp_path / "raza.nl")


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({"objective": "up", "require": "right>=3.5"}, 1.5),
        ({"weights": "1,2"}, -9),
        ({"goals": "4,4", "weights": "1,2", "normalise": False}, 3),
        ({"goals": "4,2", "form": "chebyshev"}, 0.5),
    ],
)
def test_scalarised_exports(tmp_path, options, value):
    m = triangle()
    m.scalarised = pyo.Var(["A-1", "A 1", "Käse"], bounds=(0, 1))
    m.awkward_names = pyo.Constraint(expr=sum(m.scalarised.values()) == 2.5)
    assert by_highs(export_model(m, tmp_path / "m.lp", workers=0, **options)[0]) == pytest.approx(value)
    assert m.right.active and m.up.active and len(list(m.component_objects(pyo.Block))) == 0
