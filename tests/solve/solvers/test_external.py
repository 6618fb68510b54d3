"""Other solvers' bounds, endings and failures."""

import sys

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from support import case, minimised, non_dominated, random_discrete, solve, triangle

from solve import InfeasibleError, InputError, UnboundedError, load_problem, pareto_front
from solve.solvers.capabilities import family
from solve.solvers.external import External, open_solver
from solve.solvers.highs import LinearHighs
from solve.solvers.scip import Scip
from solve.solvers.subproblem import Effort, Outcome, Subproblem


def needs(name):
    """The free editions of the commercial solvers exist only for some systems."""
    return pytest.param(name, marks=pytest.mark.skipif(open_solver(name) is None, reason=f"{name} is not installed"))


def near_ties(size=16):
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    weights, gains = rng.integers(10, 100, (3, size)), [1e5 + 10 * rng.random(size), rng.integers(1, 20, size)]
    limits = weights.sum(axis=1) // 2
    m.x = pyo.Var(range(size), domain=pyo.Binary)
    m.rows = pyo.Constraint(
        range(3), rule=lambda m, r: sum(w.item() * m.x[i] for i, w in enumerate(weights[r])) <= limits[r].item()
    )
    m.goal = pyo.Objective(
        [0, 1], rule=lambda m, k: sum(g.item() * m.x[i] for i, g in enumerate(gains[k])), sense=pyo.maximize
    )
    plans = np.arange(2**size)[:, None] >> np.arange(size) & 1
    return m, plans[(plans @ weights.T <= limits).all(axis=1)] @ np.sum(gains, axis=0)


MILP_SOLVERS = [*map(needs, ("xpress", "gurobi_persistent", "cplex_persistent", "xpress_persistent", "glpk")), "cbc"]


@pytest.mark.parametrize("solver", MILP_SOLVERS)
def test_near_ties(solver):
    """Many plans lie within a solver's usual gap of the best, which is found here by trying all of them."""
    model, every = near_ties()
    front = solve(model, "weighted", weights="1,1", normalise=False, solver=solver)
    # CBC prints its bound with too few digits for a proof.
    assert front.rows[0]["status"] == "optimal" or solver == "cbc"
    assert front.objectives.sum() == pytest.approx(every.max(), abs=1e-3)
    assert ((every < every.max() - 0.1) & (every > (1 - 1e-4) * every.max())).sum() > 10


@pytest.mark.parametrize("solver", MILP_SOLVERS)
def test_fronts_and_endings(solver):
    model, every = random_discrete(2, size=6)
    front = solve(model, "complete", solver=solver)
    assert front.complete and non_dominated(minimised(front)).tolist() == non_dominated(every).tolist()
    assert solve(triangle(), solver=solver, points=5).gap < 0.3
    with pytest.raises(InfeasibleError, match="at_most"):
        solve(case("other_solvers:infeasible"), solver=solver)
    model = triangle()
    model.second.deactivate()
    model.y.domain = pyo.Reals
    with pytest.raises(UnboundedError):
        solve(model, solver=solver, priorities="right")


@pytest.mark.parametrize(("solver", "gap"), [("scip_direct", "limits/gap"), ("gurobi_direct", "MIPGap")])
def test_a_solve_that_stops_at_its_gap_is_not_optimal(solver, gap):
    if open_solver(solver) is None:
        pytest.skip(f"{solver} is not installed")
    options = {"weights": "3,1", "normalise": False, "solver": solver, "solver_options": {gap: 2}, "time_limit": 6}
    row = solve(case("other_solvers:nonconvex"), "weighted", **options).rows[0]
    assert row["status"] == "feasible" and row["gap"] > 1e-3


def test_beside_the_users_own_threads():
    def own_solve():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVar(0, 1)
        return highs.run()

    highspy.Highs.resetGlobalScheduler(True)
    assert own_solve() == highspy.HighsStatus.kOk
    assert len(solve(triangle(), points=3)) == 3
    assert own_solve() == highspy.HighsStatus.kOk
    with pytest.raises(InfeasibleError, match="at_least"):
        solve(case("other_solvers:infeasible"), solver_options={"threads": 2})


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script stands in for the solver")
def test_a_solver_that_cannot_start_shows_its_error(tmp_path):
    script = tmp_path / "ipopt"
    script.write_text(
        "#!/bin/sh\necho 'libcoinmumps.so.3: cannot open shared object file' >&2\nexit 127\n", encoding="utf-8"
    )
    script.chmod(0o755)
    with pytest.raises(Exception, match=r"127.*libcoinmumps") as failure:
        pareto_front(case("solver_cannot_start"), solver=script, set={"integer": 0}, starts=1)
    assert failure.value.exit_status in (InputError.exit_status, 4)


@pytest.mark.parametrize("fault", ["missing", "broken"])
def test_auto_goes_on_to_a_solver_that_starts(monkeypatch, fault):
    def broken(*_):
        raise ImportError("libscip.so is damaged")

    if fault == "missing":
        monkeypatch.setitem(sys.modules, "pyscipopt", None)
    else:
        monkeypatch.setattr(Scip, "__init__", broken)
    front = solve(case("solver_cannot_start"))
    assert front.complete and len(front) == 5 and front.run["solver"] == "highs"
    assert ("libscip.so" in " ".join(front.run["notes"])) == (fault == "broken")


@pytest.mark.parametrize("has_time", [True, False])
def test_a_contradicted_solver_is_replaced_or_not_believed(monkeypatch, has_time):
    class Boasting(Scip):
        def __init__(self, program):
            super().__init__(program, {})

        def solve(self, subproblem):
            outcome = super().solve(subproblem)
            return Outcome(outcome.status, outcome.plan, outcome.bound + 0.2 * subproblem.span(subproblem.ranges))

    if not has_time:
        monkeypatch.setattr("solve.running.attempts._another", lambda *_: None)
    model, every = random_discrete(3)
    front = solve(model, "bounded", solver=Boasting, points=50, proof_boxes=0)
    assert "contradicted" in " ".join(front.run["notes"])
    if has_time:
        assert front.gap < 1e-5 and np.allclose(non_dominated(minimised(front)), non_dominated(every))
    else:
        assert front.gap is None and {row["status"] for row in front.rows} == {"feasible"}


def packing(columns, rows, domain=pyo.Binary):
    m, rng = pyo.ConcreteModel(), np.random.default_rng(1)
    m.x, m.c = pyo.Var(range(columns), domain=domain, bounds=(0, 1)), pyo.ConstraintList()
    for _ in range(rows):
        m.c.add(sum(int(rng.integers(1, 1000)) * x for x in m.x.values()) <= 150 * columns)
    m.f = pyo.Objective([0, 1], rule=lambda m, k: -sum(int(rng.integers(500, 1000)) * x for x in m.x.values()))
    return load_problem(m).program


def extreme(k, **more):
    return Subproblem.of(np.ones(2), weights=np.eye(2)[k], **more)


@pytest.mark.parametrize("name", [*map(needs, ("highs", "gurobi_persistent", "cplex_persistent", "xpress_persistent"))])
def test_a_node_limit_keeps_its_plan_and_holds_for_one_solve(name, capfd):
    program = packing(28, 6)
    kept = External(program, {}, open_solver(name), family(name), True)
    assert kept.solve(extreme(0, effort=Effort(nodes=1))).plan is not None
    assert kept.solve(extreme(1)).status == "optimal" and "MIPTOL" not in "".join(capfd.readouterr())


def test_the_time_of_earlier_lps_does_not_count_against_the_next():
    kept = External(packing(20, 5, pyo.Reals), {}, open_solver("highs"), "highs", True)
    kept.solve(extreme(0))
    kept.solve(extreme(1, effort=Effort(seconds=1)))
    assert kept.solver._solver_model.getOptionValue("time_limit")[1] > 1


@pytest.mark.parametrize("columns", range(12, 20))
def test_a_cutoff_is_no_bound_where_highs_stops_at_its_gap(columns):
    highs = LinearHighs(program := packing(columns, 3), {})
    plans = np.arange(2**columns)[:, None] >> np.arange(columns) & 1
    best = (plans @ program.graph.linear[[0]].toarray()[0])[(plans @ program.row_matrix.T <= program.row_upper).all(1)]
    assert highs.solve(extreme(0, cutoff=best.min() + 1, effort=Effort(gap=600))).bound <= best.min() + 1e-6


@pytest.mark.skipif(sys.platform != "linux", reason="needs a shell script, and Linux's library path")
def test_a_solver_from_idaes_finds_its_libraries(tmp_path, monkeypatch):
    (folder := tmp_path / "bin").mkdir()
    (folder / "ipopt").write_text(f'#!/bin/sh\necho "$LD_LIBRARY_PATH" > {tmp_path}/seen\necho Ipopt 3.14.0')
    (folder / "ipopt").chmod(0o755)
    monkeypatch.setenv("IDAES_DATA", str(tmp_path)), monkeypatch.setenv("LD_LIBRARY_PATH", "own")
    open_solver("ipopt", str(folder / "ipopt")).version()
    assert (tmp_path / "seen").read_text().strip() == f"own:{folder}"
