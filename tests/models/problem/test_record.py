"""Every source fills the same record."""

import pandas as pd
import pyomo.environ as pyo
import pytest
from support import ROOT, newsvendor, solve, triangle

from models.program.limits import Limit
from models.uncertainty.routing import Way, route
from solve import Problem, load_problem

DEMANDS = pd.DataFrame({"scenario": ["a", "b", "c"], "demand": [5, 10, 20]})
SOURCES = {
    "paper": lambda: load_problem("fuzzy_leakage"),
    "pyomo": lambda: Problem(triangle()),
    "file": lambda: load_problem(ROOT / "examples/plants.lp"),
    "master": lambda: load_problem(newsvendor(), scenarios=DEMANDS, recourse="sold"),
    "extensive": lambda: load_problem(newsvendor(), scenarios=DEMANDS, recourse="sold").extensive,
}


@pytest.mark.parametrize("source", SOURCES)
def test_the_released_members_work_for_every_source(source):
    problem = SOURCES[source]()
    program, names, first = problem.program, problem.names, problem.decisions[0]
    assert type(problem) is Problem
    assert (len(names.columns), len(names.rows)) == (program.size, len(program.row_lower))
    assert len(problem.initial_plan()) == program.size and len(problem.objectives) == len(problem.signs)
    columns = [problem.column(each) for each in problem.variables_named(first.name)]
    assert columns == problem.columns[first.name].ravel().tolist()
    assert first.name in problem.describe_excess(len(names.rows) + columns[0], 1.0)
    limit = Limit(problem.objective_names[0], problem.signs[0], 1.0)
    limited = problem.varied(required=[limit])
    assert limited.fingerprint == problem.fingerprint and limited.names.rows.name(-1) == f"required[{limit}]"
    assert limited.aiming_at(limit, []).objective_names[0] == "nearest to the limit"


@pytest.mark.parametrize(
    ("way", "changes", "asked"),
    [
        (Way.CERTAIN, {}, {}),
        (Way.SCENARIOS, {"set": {"budget": "normal(9e4, 10)"}, "scenarios": 3}, {}),
        (Way.SCENARIOS, {"set": {"demand[1,1]": "normal(100, 10)"}}, {"may_draw": True}),
        (Way.SIMULATION, {"set": {"demand[1,1]": "normal(100, 10)"}}, {}),
        (
            Way.SIMULATION,
            {"set": {"demand[1,1]": "normal(100, 10)", "inflation": "uniform(0, 0.1)"}},
            {"may_draw": True},
        ),
        (Way.EQUIVALENT, {"set": {"budget": "normal(9e4, 10)"}}, {"may_draw": True}),
        (Way.SIMULATION, {"set": {"budget": "normal(9e4, 10)"}}, {"simulate": True}),
    ],
)
def test_each_row_of_the_table_of_routes(way, changes, asked):
    found = route(load_problem("mousavi2016", **changes), [], 0.9, 0, **asked)
    assert found.way is way and (found.problem.stages is not None) == (way is Way.SCENARIOS)


@pytest.mark.parametrize("periods", [120, 3000])
def test_a_deeply_nested_model_is_copied(periods):
    m = newsvendor()
    owed = m.unserved
    for _ in range(periods):
        owed = 1.0001 * (owed + 0.0003 * m.unserved)
    m.owed = pyo.Objective(expr=owed)
    front = solve(m, "lexicographic", scenarios=DEMANDS, recourse="sold")
    factor = 1.0001**periods + 0.0003 * sum(1.0001**power for power in range(1, periods + 1))
    assert front.objectives[0].tolist() == pytest.approx([5 * 25 / 3 - 20, factor * 10 / 3])
