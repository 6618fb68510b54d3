"""Reductions against the programs that they came from, and against Pyomo."""

import dataclasses
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from forms import KINDS, Truth, stated
from hypothesis import given
from hypothesis import strategies as st
from support import solve, triangle

from models.program.compiler import Compiler
from models.program.intervals import slot_bounds
from models.program.limits import Limit
from models.program.statement import Statement
from models.reductions.crisp import crisp
from models.reductions.integers import fix_integers, relax_integers
from models.reductions.presolve import presolve
from solve import Problem, export_model, load_problem


def numbers_of(program):
    outputs = program.graph.outputs
    arrays = (program.lower, program.upper, program.row_lower, program.row_upper, outputs.toarray())
    return pickle.dumps((arrays, program.graph.nodes))


@given(st.integers(0, 9999), st.sampled_from(KINDS))
def test_presolve_keeps_objectives_and_leaves_its_input(seed, kind):
    program = Problem(stated(Truth.draw(seed, kind), seed)[0]).program
    before, presolved = numbers_of(program), presolve(program)
    reduced, rng = presolved.program, np.random.default_rng(seed)
    plan = reduced.snap(reduced.sizes.anchors + reduced.sizes.spans * rng.random(reduced.size))
    original = presolved.invert(plan)
    assert numbers_of(program) == before
    assert program.score(original).objectives == pytest.approx(reduced.score(plan[None]).objectives, rel=1e-6, abs=0)
    assert presolved.apply(original[0]) == pytest.approx(plan, rel=1e-6, abs=1e-6)


def test_a_program_cannot_be_changed():
    program = Problem(triangle()).program
    with pytest.raises(ValueError, match="read-only"):
        program.upper[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        program.upper = program.lower


def test_only_a_restriction_loses_the_bounds():
    program = Problem(stated(Truth.draw(1, "mixed"), None)[0]).program
    assert relax_integers(program).then(presolve).keeps_bounds
    assert not presolve(program).then(fix_integers, np.zeros(program.size)).then(presolve).keeps_bounds


def curved():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0.5, 2)), pyo.Var(bounds=(-1, 3))
    m.a, m.b = pyo.Param(initialize=2, mutable=True), pyo.Param(initialize=3, mutable=True)
    m.wear = pyo.Expression(expr=pyo.exp(m.a * m.x) / (1 + m.y**2) + m.b)
    m.first, m.second = pyo.Objective(expr=m.x**m.a * m.b + abs(m.y)), pyo.Objective(expr=m.wear - m.x * m.y)
    m.room = pyo.Constraint(expr=m.a * (m.x + m.y) <= 4)
    return m


def test_crisp_values_and_added_rows_match_pyomo():
    m, plans = curved(), np.random.default_rng(0).uniform(0.5, 2, (5, 2))
    problem = load_problem(m, set={"a": "uniform(1, 3)", "b": "normal(3, 1)"})
    limited = problem.varied(required=[Limit("wear", 1, 9)]).program
    cased = crisp(problem.uncertain_program, [2, 3], {0: [{0: 2.5}, {0: 1.5}]}).program
    for plan, outputs, by_case in zip(plans, limited.graph(plans), cased.graph(plans)):
        m.x.value, m.y.value = plan
        assert outputs[:2] == pytest.approx([m.first(), m.second()])
        assert limited.row_upper - outputs[2:] == pytest.approx([m.room.uslack(), 9 - m.wear()])
        assert by_case[2:] == pytest.approx([2.5 * plan.sum(), 1.5 * plan.sum()])


def test_slot_bounds_hold_every_value():
    program = Problem(curved()).program
    low, high = slot_bounds(program.graph, program.lower, program.upper)
    slots = program.graph.slots(np.random.default_rng(0).uniform(program.lower, program.upper, (2000, 2)))
    assert np.isfinite([low, high]).all() and ((low <= slots.T) & (high >= slots.T)).all()


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (triangle(), {"require": "right>=1", "set": {"room": "normal(12, 1)"}, "points": 3}),
        ("mousavi2016", {"require": "space<=1e6", "method": "nsga2", "evaluations": 300}),
    ],
    ids=["crisp", "with cuts"],
)
def test_a_run_compiles_its_model_once(monkeypatch, tmp_path, model, options):
    made = []
    for kind in (Statement, Compiler):
        monkeypatch.setattr(
            kind, "__init__", lambda *given, own=kind.__init__: made.append(type(given[0])) or own(*given)
        )
    solve(model, out=tmp_path, **options)
    assert made == [Statement, Compiler]


def test_a_crisp_equivalent_leaves_the_model_as_it_was(tmp_path):
    problem = load_problem(triangle(), set={"room": "uniform(6, 11)"})
    before = str(problem.model.first.expr)
    reaches = [solve(problem, confidence=level).points["up"].max() for level in (0.5, 0.9, 0.5)]
    assert reaches == pytest.approx([8.5 / 3, 6.5 / 3, 8.5 / 3])
    assert "<= 6.5" in export_model(problem, tmp_path / "m.lp")[0].read_text(encoding="utf-8")
    assert str(problem.model.first.expr) == before
