"""What a Pyomo user with a nonlinear model writes without us: an epsilon loop, with the solver's default settings.

python nonlinear_loop.py MODEL.py:FUNCTION SOLVER SECONDS [ARGUMENT ...]

The function builds a model with two objectives. The points are printed with both minimised. SOLVER is one of:
  ipopt   for a continuous model; it marches from the model's own values, and needs an `ipopt` executable
  scip    on the big-M form of any disjunctions
  gdpopt  Pyomo's logic-based outer approximation, on `ipopt` and HiGHS
"""

import contextlib
import logging
import runpy
import sys
import tempfile
import time

import numpy as np
import pyomo.environ as pyo

POINTS = 20


def with_limit(m):
    """The two objectives as expressions to minimise, and a mutable limit on the second."""
    given = list(m.component_data_objects(pyo.Objective, active=True))
    both = [each.expr * int(each.sense) for each in given]
    for each in given:
        each.deactivate()
    m.loop_level = pyo.Param(mutable=True, initialize=0)
    m.loop_limit, m.loop_aim = pyo.Constraint(expr=both[1] <= m.loop_level), pyo.Objective(expr=both[0])
    return both


def by_pyomo(m, name):
    both = with_limit(m)

    def solve(aim, level, seconds):
        m.loop_aim.expr, m.loop_level = both[aim], level or 0
        m.loop_limit.deactivate() if level is None else m.loop_limit.activate()
        before = [(each, each.value) for each in m.component_data_objects(pyo.Var, descend_into=True)]
        with contextlib.suppress(Exception):
            if name == "ipopt":
                solved = pyo.check_optimal_termination(
                    pyo.SolverFactory("ipopt").solve(m, options={"max_cpu_time": seconds})
                )
            else:
                result = pyo.SolverFactory("gdpopt.loa").solve(
                    m, mip_solver="appsi_highs", nlp_solver="ipopt", time_limit=max(int(seconds), 1)
                )
                solved = np.isfinite(result.problem.upper_bound)
            if solved:
                point = [pyo.value(each) for each in both]
                for each, value in before * aim:  # the march starts from the first objective's extreme
                    each.set_value(value, skip_validation=True)
                return point
        for each, value in before:
            each.set_value(value, skip_validation=True)
        return None

    return solve


def by_scip(m):
    import pyscipopt

    both = with_limit(m)
    m.loop_limit.deactivate()
    m.loop_value = pyo.Var(range(2))
    m.loop_naming = pyo.Constraint(range(2), rule=lambda m, k: m.loop_value[k] >= both[k])
    m.loop_aim.expr = m.loop_value[0]
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    path = f"{tempfile.mkdtemp()}/loop.nl"
    m.write(path, io_options={"symbolic_solver_labels": True})
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    columns = {each.name: each for each in scip.getVars()}
    names = {each.name: each for each in m.component_data_objects(pyo.Var, descend_into=True) if each.name in columns}

    def solve(aim, level, seconds):
        scip.freeTransform()
        scip.setObjective(columns[f"loop_value[{aim}]"] + 0)
        scip.chgVarUb(columns["loop_value[1]"], level)
        scip.setParam("limits/time", seconds)
        scip.optimize()
        if scip.getNSols():
            for name, each in names.items():
                each.set_value(scip.getVal(columns[name]), skip_validation=True)
            return [pyo.value(each) for each in both]
        return None

    return solve


def loop(solve, seconds):
    """Each extreme may take a quarter of the time, and each further solve an even share of the rest."""
    end = time.monotonic() + seconds
    points = list(filter(None, (solve(aim, None, seconds / 4) for aim in (0, 1))))
    if len(points) == 2:
        high, low = points[0][1], points[1][1]
        for done, level in enumerate(np.linspace(high, low + 1e-5 * (high - low), POINTS)[1:]):
            if (left := end - time.monotonic()) > 0:
                points += filter(None, [solve(0, float(level), left / (POINTS - 1 - done))])
    return points


if __name__ == "__main__":
    logging.disable(logging.ERROR)
    with contextlib.redirect_stdout(sys.stderr):
        path, _, function = sys.argv[1].rpartition(":")
        model = runpy.run_path(path)[function](*sys.argv[4:])
        found = loop(by_scip(model) if sys.argv[2] == "scip" else by_pyomo(model, sys.argv[2]), float(sys.argv[3]))
    for point in found:
        print("point", *point)
