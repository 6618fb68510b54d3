"""Each export gives the same optimum in every solver that reads it."""

import os
import re
import shutil
import subprocess
from importlib.util import find_spec

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from support import case, command, solve

from models.loading.user_file import UserFile
from solve import InputError, export_model
from solve.solvers.choice import find_executable

pytestmark = pytest.mark.filterwarnings("ignore:An .mps file")
KEYWORDS = "free end st bounds bin gen int inf max min sos semi e1 E obj pwlobj general integer lazy user cuts s1 RHS"


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(path)
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.optimize()
    return model.getObjVal()


def by_cbc(path):
    printed = subprocess.run([find_executable("cbc"), path, "-solve"], capture_output=True, text=True).stdout
    return float(re.search(r"Objective value: +(\S+)", printed)[1])


def by_glpk(path):
    kind = "--lp" if path.endswith("lp") else "--freemps"
    subprocess.run(["glpsol", kind, path, "-o", f"{path}.txt"], check=True, capture_output=True)
    with open(f"{path}.txt") as file:
        return float(re.search(r"Objective: .* = (\S+)", file.read())[1])


def by_gurobi(path):
    import gurobipy

    model = gurobipy.read(path)
    model.optimize()
    return model.ObjVal


def by_cplex(path):
    import cplex

    model = cplex.Cplex(path)
    model.solve()
    return model.solution.get_objective_value()


def by_xpress(path):
    import xpress

    model = xpress.problem()
    model.readProb(path)
    model.optimize()
    return model.attributes.objval


READERS = [by_highs, by_scip, by_cbc, by_gurobi]
READERS += [by_glpk] * bool(shutil.which("glpsol")) + [by_cplex, by_xpress] * bool(find_spec("cplex"))


@pytest.mark.filterwarnings("ignore:.*licen")
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("read", READERS, ids=lambda read: read.__name__[3:])
def test_awkward_names_and_bounds(tmp_path, read, suffix):
    m, sign = UserFile(case("other_solvers:names")).build({}), -1 if suffix == ".mps" else 1
    assert read(str(export_model(m, tmp_path / f"names{suffix}")[0])) == pytest.approx(22 * sign)
    for name in KEYWORDS.split():
        m.add_component(name, pyo.Var(domain=pyo.Integers, bounds=(None, -2)))
        m.a.expr += m.component(name)
    m.unlimited, m.below = pyo.Var(domain=pyo.Integers), pyo.Var(domain=pyo.Integers, bounds=(-4, None))
    m.on, m.unused = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    m.a.expr += 95 - m.unlimited - m.below + m.on
    path = export_model(m, tmp_path / f"more{suffix}", require=["unlimited>=-7.5", "b>=1"])[0]
    assert read(str(path)) == pytest.approx(sign * (129 - 2 * len(KEYWORDS.split())))


def test_picked_objectives_and_limits_on_quantities(tmp_path):
    model = case("expressions_as_objectives")
    path = export_model(model, tmp_path / "co2.lp", "co2", require="cost<=30", objectives="cost,co2")[0]
    assert by_highs(str(path)) == pytest.approx(24)


def test_an_nl_file_outside_utf8_locales(tmp_path):
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = command(case("other_solvers:names"), "--export", tmp_path / "names.nl", env=ascii_only)
    assert result.returncode == 0, result.stderr
    assert "北京" in (tmp_path / "names.col").read_text(encoding="utf-8")
    assert by_scip(str(tmp_path / "names.nl")) == pytest.approx(22)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".mop"])
def test_an_exact_linear_form_is_exported(suffix, tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(-5, 5), domain=pyo.Integers)
    m.apart = pyo.Constraint(expr=abs(m.x[1] - m.x[2]) <= 1)
    m.far, m.size = pyo.Objective(expr=abs(m.x[1] - 4) + 2 * abs(m.x[2] + 1) + 7), pyo.Objective(expr=m.x[2])
    [path] = export_model(m, tmp_path / f"m{suffix}")
    (highs := highspy.Highs()).silent()
    highs.readModel(str(path.rename(path.with_suffix(suffix.replace("mop", "mps"))))), highs.run()
    assert highs.getObjectiveValue() == pytest.approx(11) and "x(1)" in highs.getLp().col_names_


def test_what_is_nonlinear_is_named(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    m.apart, m.area = pyo.Constraint(expr=abs(m.x - m.y) >= 1), pyo.Constraint(expr=m.x * m.y <= 4)
    m.first, m.second = pyo.Objective(expr=abs(m.x - 1)), pyo.Objective(expr=m.y)
    named = r"the constraint apart is nonlinear \(abs, where it is not convex\); so is the constraint area"
    with pytest.raises(InputError, match=named):
        export_model(m, tmp_path / "m.lp")
    with pytest.raises(InputError, match=named):
        solve(m, solver="glpk")
