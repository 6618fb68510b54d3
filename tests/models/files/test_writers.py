"""Each writer gets awkward names and every kind of bound, and our reading must be the model that it was given."""

import itertools
import math
import random
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from models.files.reading import read_matrix
from solve import InputError, pareto_front

FILES = Path(__file__).parents[2] / "cases/files"
USUAL = ["x", "y_1", "e1", "E12", "gen", "bin", "st", "inf", "free", "end", "s1", "S2", "RHS", "bounds", "semi", "max"]
BRACKETED = ["z(1,2)", "flow(a_b)"]
WILD = ["2x", "3rd", "z[a[1],2]", "cap[a>b]", "buy_2025-01", "buy_2025-02", "to_NY-LA", "a*b", "$cash", "größe"]
BOUNDS = [
    (0, math.inf),
    (-math.inf, math.inf),
    (-math.inf, 2),
    (-math.inf, -2),
    (-3, 4),
    (2, 2),
    (1, math.inf),
    (-5, -1),
]
pytestmark = pytest.mark.filterwarnings("ignore")


class Given(NamedTuple):
    names: list
    bounds: list
    kinds: list
    """C, I or B; S and N are semi-continuous and semi-integer."""
    costs: list
    rows: list
    """Coefficients, a relation and a limit."""
    sense: int


def drawn(seed, names, kinds):
    r = random.Random(seed)
    names = r.sample(names, r.randint(3, 8))
    kinds = [r.choice(kinds) for _ in names]
    bounds = [{"B": (0, 1), "S": (2, 7), "N": (2, 7)}.get(kind) or r.choice(BOUNDS) for kind in kinds]
    costs = [(at + 1) * r.choice([1, -1]) for at in range(len(names))]
    rows = [[r.choice([0, 0, 1, 1, -1, 2.5]) for _ in names] for _ in range(4)] + [[1] * len(names)]
    rows = [(row, r.choice("<>="), r.choice([0, 4, -1.5])) for row in rows if np.count_nonzero(row)]
    return Given(names, bounds, kinds, costs, rows, r.choice([1, -1]))


def related(body, relation, limit):
    return body <= limit if relation == "<" else body >= limit if relation == ">" else body == limit


def total(row, variables):
    return sum(number * each for number, each in zip(row, variables) if number)


def by_gurobi(given, path):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as m:
        x = [m.addVar(*own, vtype=kind, name=name) for name, own, kind in zip(given.names, given.bounds, given.kinds)]
        m.setObjective(total(given.costs, x), given.sense)
        for at, (row, *limit) in enumerate(given.rows):
            m.addConstr(related(total(row, x), *limit), name=["r-1", "cap[a>b]", "2nd", "st", "c"][at]).Lazy = at % 3
        m.write(str(path))


def by_cplex(given, path):
    m = pytest.importorskip("cplex").Cplex()
    m.set_warning_stream(None), m.set_results_stream(None)
    m.variables.add(given.costs, *map(list, zip(*given.bounds)), "".join(given.kinds), given.names)
    for row, relation, limit in given.rows:
        m.linear_constraints.add([[list(range(len(row))), row]], {"<": "L", ">": "G", "=": "E"}[relation], [limit])
    m.objective.set_sense(given.sense)
    m.write(str(path))


def by_xpress(given, path):
    xp = pytest.importorskip("xpress")
    kinds = {"C": xp.continuous, "I": xp.integer, "B": xp.binary, "S": xp.semicontinuous, "N": xp.semiinteger}
    m, x = xp.problem(), []
    m.controls.outputlog = 0
    for name, (low, high), kind in zip(given.names, np.clip(given.bounds, -xp.infinity, xp.infinity), given.kinds):
        ends = {"threshold": low, "ub": high} if kind in "SN" else {"lb": low, "ub": high}
        x.append(m.addVariable(name=name, vartype=kinds[kind], **ends))
    m.setObjective(total(given.costs, x), sense=xp.minimize if given.sense == 1 else xp.maximize)
    m.addConstraint([related(total(row, x), *limit) for row, *limit in given.rows])
    m.writeProb(str(path), "l" * (path.suffix == ".lp"))


def by_scip(given, path):
    import pyscipopt

    (m := pyscipopt.Model()).hideOutput()
    x = [m.addVar(name, kind, *own) for name, own, kind in zip(given.names, given.bounds, given.kinds)]
    m.setObjective(total(given.costs, x), "minimize" if given.sense == 1 else "maximize")
    m.addConss([related(total(row, x), *limit) for row, *limit in given.rows])
    m.writeProblem(str(path), verbose=False)


def by_highs(given, path):
    import highspy

    (m := highspy.Highs()).silent()
    kinds = {kind: highspy.HighsVarType(code) for kind, code in zip("CIBSN", (0, 1, 1, 2, 3))}
    x = [m.addVariable(*own, cost, kinds[kind], name) for name, own, kind, cost in zip(*given[:4])]
    for row, *limit in given.rows:
        m.addConstr(related(total(row, x), *limit))
    m.changeObjectiveSense(highspy.ObjSense(given.sense))
    m.writeModel(str(path))


def by_pulp(given, path):
    pulp = pytest.importorskip("pulp")
    m, ends = (
        pulp.LpProblem("m", given.sense),
        [[None if math.isinf(end) else end for end in own] for own in given.bounds],
    )
    kinds = {"C": "Continuous", "I": "Integer", "B": "Binary"}
    x = [pulp.LpVariable(name, *own, kinds[kind]) for name, own, kind in zip(given.names, ends, given.kinds)]
    m += total(given.costs, x)
    for row, *limit in given.rows:
        m += related(total(row, x), *limit)
    (m.writeLP if path.suffix == ".lp" else m.writeMPS)(str(path))


def as_jump_does(given, path):
    """Its LP layout, without Julia: nothing is indented, and each name in a list has a line."""

    def terms(row):
        return " + ".join(f"{number} {name}" for number, name in zip(row, given.names) if number).replace("+ -", "- ")

    def listed(heading, kinds):
        names = [name for name, kind in zip(given.names, given.kinds) if kind in kinds]
        return [heading, *names] if names else []

    lines = ["minimize" if given.sense == 1 else "maximize", f"obj: {terms(given.costs)}", "subject to"]
    lines += [f"c{at}: {terms(row)} {kind.strip('=')}= {limit}" for at, (row, kind, limit) in enumerate(given.rows)]
    lines.append("Bounds")
    for name, (low, high), kind in zip(given.names, given.bounds, given.kinds):
        open_ended = f"{name} free" if low == -math.inf else f"{name} >= {low}"
        closed = f"{name} = {low}" if low == high else f"{'-infinity' if low == -math.inf else low} <= {name} <= {high}"
        lines += [open_ended if high == math.inf else closed] * (kind != "B")
    lines += [*listed("General", "IN"), *listed("Binary", "B"), *listed("Semicontinuous", "SN"), "End"]
    path.write_text("\n".join(lines))


def converted_by(program, *arguments):
    def write(given, path):
        from solve.solvers.choice import find_executable

        if not (found := shutil.which(program) or find_executable(program)):
            pytest.skip(f"needs {program}")
        by_highs(given, source := path.with_name("source.mps"))
        writing = {".lp": "--wlp", ".mps": "--wfreemps"}[path.suffix]
        subprocess.run([found, *(each.format(source, path, writing) for each in arguments)], capture_output=True)

    return write


WRITERS = {
    "gurobi": (by_gurobi, USUAL + BRACKETED + WILD, "CCIBSN"),
    "cplex": (by_cplex, USUAL + BRACKETED + WILD, "CCIBSN"),
    "xpress": (by_xpress, USUAL + BRACKETED + WILD, "CCIBSN"),
    "scip": (by_scip, USUAL + BRACKETED + WILD, "CCIB"),
    "highs": (by_highs, USUAL + BRACKETED + WILD, "CCIBSN"),
    "pulp": (by_pulp, USUAL + BRACKETED + WILD, "CCIB"),
    "jump": (as_jump_does, USUAL + BRACKETED, "CCIBSN"),
    "glpk": (
        converted_by("glpsol", "--freemps", "{0}", "--check", "{2}", "{1}"),
        USUAL + BRACKETED + WILD[:-2],
        "CCIB",
    ),
    "cbc": (converted_by("cbc", "{0}", "-presolve", "off", "-export", "{1}"), USUAL + BRACKETED, "CCIB"),
}


def assert_read_as_given(given, matrix):
    """A writer may rename and reorder the variables, so each is known by its cost."""
    [(objective, sense)], terms = matrix.senses.items(), matrix.terms.toarray()
    order = np.argsort(np.abs(terms[objective]), kind="stable")
    assert (sense * terms[objective, order]).tolist() == [given.sense * each for each in given.costs]
    assert list(zip(matrix.lower[order], matrix.upper[order])) == given.bounds
    is_fixed = matrix.lower[order] == matrix.upper[order]
    assert ((matrix.integer[order] == [kind in "IBN" for kind in given.kinds]) | is_fixed).all()
    assert np.isin(order, matrix.semicontinuous).tolist() == [kind in "SN" for kind in given.kinds]
    rows = np.delete(np.column_stack([terms[:, order], matrix.row_lower, matrix.row_upper]), objective, axis=0)
    ends = {"<": (-math.inf, 0), ">": (0, math.inf), "=": (0, 0)}
    assert sorted(rows.tolist()) == sorted([*row, *np.add(ends[kind], limit)] for row, kind, limit in given.rows)


@pytest.mark.parametrize(
    ("writer", "suffix"), [each for each in itertools.product(WRITERS, (".lp", ".mps")) if each != ("jump", ".mps")]
)
def test_our_reading_is_the_model_that_was_written(writer, suffix, tmp_path, seeds=range(12)):
    write, names, kinds = WRITERS[writer]
    refused = []
    for seed in seeds:
        given, path = drawn(seed, names, kinds), tmp_path / f"model{seed}{suffix}"
        write(given := given._replace(sense=1) if writer in ("glpk", "cbc") else given, path)
        try:
            assert_read_as_given(given, read_matrix(next(tmp_path.glob(f"{path.name}*"))))
        except InputError as error:
            refused.append(str(error))
    # Some writers leave no evidence that `a*b` is a name.
    assert all(".lp, line" in each for each in refused) and len(refused) <= 1 + len(seeds) / 10, refused


@pytest.mark.parametrize(("name", "first"), [("jump.lp", "obj"), ("jump.mps", "OBJ")])
def test_what_jump_wrote(name, first):
    """Three plants, of which wind needs a site for each 20 units. The ends are worked out by hand."""
    front = pareto_front(FILES / name, "lexicographic", objectives=[first, "co2"], workers=0)
    assert np.allclose(front.objectives, [[157, 200], [237, 40]], atol=1e-4)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("seed", range(5))
def test_a_files_priorities_give_what_gurobi_gives(seed, suffix, tmp_path):
    gurobipy, r = pytest.importorskip("gurobipy"), random.Random(seed)
    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env, gurobipy.Model(env=env) as m:
        x = [m.addVar(vtype="B") for _ in range(12)]
        m.addConstr(total([r.randint(5, 30) for _ in x], x) <= 90)
        m.ModelSense, priorities = -1, [[3, 2, 1], [2, 2, 1], [1, 2, 2], [0, 0, 0], [1, 2, 3]][seed]
        for k, priority in enumerate(priorities):
            tolerances = r.choice([0, 8]), r.choice([0, 0.1])
            m.setObjectiveN(
                total([r.uniform(1, 20) for _ in x], x),
                k,
                priority,
                r.choice([1, 2, 0.5]) if seed % 4 else 1,
                *tolerances,
                f"goal{k}",
            )
        m.write(str(path := tmp_path / f"m{suffix}")), m.optimize()
        expected = [m.getObjective(k).getValue() for k in range(3)]
    front = pareto_front(path, priorities="file", workers=0)
    assert front.objectives[:, :3] == pytest.approx(np.array([expected])) and not front.run["notes"]
    with pytest.raises(InputError, match="has none"):
        pareto_front(FILES / "jump.lp", objectives="obj,co2", priorities="file")
