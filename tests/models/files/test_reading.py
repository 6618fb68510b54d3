"""LP and MPS files: against brute force, against HiGHS's own reader, and broken on purpose."""

import gzip
import itertools
import re
import time

import highspy
import numpy as np
import pyscipopt
import pytest
from file_forms import FILES, assert_same_program, fuzz, random_model
from scipy import sparse
from support import minimised, non_dominated, solve

from models.files.reading import read_matrix
from solve import InfeasibleError, InputError, export_model, load_problem

pytestmark = pytest.mark.filterwarnings("ignore:A .mop file", "ignore:An .mps file")
TOOLS = {
    "pulp.lp": ("gain,emissions", 0),
    "pulp.mps": ("gain,emissions", 0),
    "linopy.lp": ("obj,x0", 0),
    "linopy_named.lp": ("obj,emissions#0", 0),
    "linopy.mps": ("Obj,x0", 0),
    "pyomo.lp": ("cost,c_u_emissions_", 10),
    "pyomo.mps": ("cost,c_u_emissions_", 10),
    **{f"{tool}.{kind}": (None, 10) for tool in ("gurobi", "gurobi_special", "cplex") for kind in ("lp", "mps")},
}
"""Each file's objectives, and the constant in its cost."""
LP = "Minimize multi-objectives\n a: x + y\n b: x - y\nSubject To\n c: x + y >= 1\n{}\nEnd\n"
MPS = "NAME m\nROWS\n N a\n N b\n G c\nCOLUMNS\n x a 1 c 1\n y b 1 c 1\n{}\nENDATA\n"


@pytest.fixture
def written(tmp_path):
    def write(kind, text):
        (path := tmp_path / f"model.{kind}").write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return write


@pytest.mark.parametrize("name", TOOLS)
def test_every_tool_gives_one_front(name):
    plans = np.array([each for each in itertools.product(range(9), range(8), range(10), range(6)) if sum(each) >= 12])
    costs = (plans > 0) @ [9, 14, 20, 5] + plans @ [1, 2, 3, 5] + TOOLS[name][1]
    front = solve(FILES / name, objectives=TOOLS[name][0], method="complete")
    assert front.complete
    assert np.allclose(np.unique(minimised(front).round(6), axis=0), non_dominated(np.c_[costs, plans @ [6, 3, 1, 4]]))


@pytest.mark.parametrize("name", ["pulp.lp", "pulp.mps", "linopy.lp", "linopy.mps", "pyomo.lp", "pyomo.mps"])
def test_highs_reads_the_same_matrix(name):
    highs, ours = highspy.Highs(), read_matrix(FILES / name)
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(FILES / name))
    lp, rows = highs.getLp(), [ours.rows.index(each) for each in highs.getLp().row_names_]
    columns = [ours.columns.index(each) for each in lp.col_names_]
    theirs = sparse.csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)).toarray()
    assert np.array_equal(ours.terms.toarray()[rows][:, columns], theirs)
    assert np.array_equal([ours.row_lower[rows], ours.row_upper[rows]], [lp.row_lower_, lp.row_upper_])
    assert np.array_equal([ours.lower[columns], ours.upper[columns]], [lp.col_lower_, lp.col_upper_])
    assert np.array_equal(ours.integer[columns], [bool(int(each)) for each in lp.integrality_])


def test_quadratic_terms_ranges_and_the_fixed_format():
    by_lp, by_mps = (load_problem(FILES / f"curved.{kind}") for kind in ("lp", "mps"))
    assert_same_program(by_lp.program, by_mps.program)
    assert by_lp.program.graph(np.array([[1.0, 2.0]])).tolist() == [[8, 5, 7, -1]]
    assert (by_lp.program.row_lower[1], by_lp.program.row_upper[1]) == (-6, 5)
    front = solve(FILES / "curved.mps", points=5)
    assert np.sqrt(np.abs(front.objectives + [3, 0])).sum(axis=1) == pytest.approx(2, abs=1e-3)
    assert list(front.plan(1)) == ["my x", "y"]


@pytest.mark.parametrize("seed", range(60))
def test_a_written_model_reads_back(seed, tmp_path):
    problem = load_problem(random_model(seed))
    again = load_problem(export_model(problem, tmp_path / "model.mop")[0])
    assert_same_program(problem.program, again.program)
    assert (again.objective_names, again.signs.tolist()) == (problem.objective_names, problem.signs.tolist())


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_pyomos_own_writers_agree(kind, tmp_path):
    linear = (model for model in map(random_model, range(200)) if load_problem(model).program.is_linear)
    for model in itertools.islice(linear, 12):
        ours, path = load_problem(model), export_model(model, tmp_path / f"model.{kind}", overwrite=True)[0]
        matrix, plan = read_matrix(path), np.random.default_rng(0).uniform(1, 2, ours.program.size)
        names = read_matrix(export_model(model, tmp_path / "model.mop", overwrite=True)[0]).columns
        values = dict(zip(names, plan))
        body = matrix.terms @ [values.get(name, 1) for name in matrix.columns]
        [(row, sense)] = matrix.senses.items()
        fixed = ours.program.graph(plan[None])[0]
        assert sense * (body[row] + matrix.constants.get(row, 0)) == pytest.approx(fixed[0])
        slacks = np.r_[body - matrix.row_lower, matrix.row_upper - body]
        rows = fixed[ours.program.objective_count :]
        wanted = np.r_[rows - ours.program.row_lower, ours.program.row_upper - rows]
        assert all(np.isclose(slacks, each).any() for each in wanted[np.isfinite(wanted)])


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (" UP B x 4", (0, 4, False)),
        (" UP x -4", (-np.inf, -4, False)),
        (" LO B x 0\n UP B x -4", (0, -4, False)),
        (" MI B x", (-np.inf, np.inf, False)),
        (" FX B x 2\n PL B x", (2, np.inf, False)),
        (" BV x 1", (0, 1, True)),
        (" LI B x -2\n UI B x 1e30", (-2, np.inf, True)),
        (" FR B x\n UP B x Infinity", (-np.inf, np.inf, False)),
    ],
)
def test_mps_bounds(written, bounds, expected):
    matrix = read_matrix(written("mps", MPS.format(f"BOUNDS\n{bounds}")))
    assert (matrix.lower[0], matrix.upper[0], matrix.integer[0]) == expected


@pytest.mark.parametrize(
    ("opening", "sense"),
    [("OBJSENSE\n    MAX", -1), ("OBJSENSE\nMAXIMIZE", -1), ("OBJSENSE MIN", 1), ("*SENSE:Maximize", -1)],
)
def test_mps_senses(written, opening, sense):
    assert (
        load_problem(written("mop", MPS.format("").replace("ROWS", f"{opening}\nROWS"))).signs.tolist() == [sense] * 2
    )


@pytest.mark.parametrize(
    ("kind", "width", "limits"), [("G", -2, (3, 5)), ("L", 2, (1, 3)), ("E", 2, (3, 5)), ("E", -2, (1, 3))]
)
def test_mps_ranges(written, kind, width, limits):
    matrix = read_matrix(written("mps", MPS.format(f"RHS\n R c 3\nRANGES\n R c {width}").replace(" G c", f" {kind} c")))
    assert (matrix.row_lower[2], matrix.row_upper[2]) == limits


@pytest.mark.parametrize("top", ["<= 6", ""])
@pytest.mark.parametrize("value", [0, 1])
def test_indicators_and_semicontinuous_variables_with_and_without_bounds(written, top, value):
    rows = f" d: z = {value} -> x <= 0\nBounds\n 3 <= x {top}\nBinary\n z\nSemis\n x"
    text = LP.format(rows).replace("x + y\n b: x - y", f"x + 5 y {'+-'[value]} z\n b: y")
    front = solve(written("lp", text), "lexicographic")
    assert front.objectives.tolist() == [[4 - value, 0]] and front.plan(1).keys() == {"x", "y", "z"}


def test_variables_may_have_the_names_of_keywords(written):
    text = "max\n obj: gen + end\n + 2 bin - st\nst\n gen + end\n + bin + st <= 4\n r: max >= 1\n"
    matrix = read_matrix(written("lp", text + "bounds\n gen <= 3\n bin free\ngen\n gen\n end\nend"))
    assert matrix.columns == ["gen", "end", "bin", "st", "max"] and matrix.integer.tolist() == [1, 1, 0, 0, 0]
    assert matrix.terms.toarray().tolist() == [[1, 1, 2, -1, 0], [1, 1, 1, 1, 0], [0, 0, 0, 0, 1]]


def test_rows_and_variables_as_objectives_and_limits(written):
    path = written("lp", LP.format(" d: x + 2 y <= 8"))
    front = solve(path, "lexicographic", objectives="max:d,max:x", require="y>=1")
    assert front.objectives.tolist() == [[8, 6]]
    with pytest.raises(InfeasibleError, match="nearest.* 4"):
        solve(path, require="y>=5")
    with pytest.raises(InfeasibleError, match=r"(?s)cannot all hold.*c\b.*e\b"):
        solve(written("lp", LP.format(" e: x + y <= 0")))
    with pytest.raises(InputError, match="Did you mean 'c_u_emissions_'"):
        solve(FILES / "pyomo.lp", objectives="cost,emissions")


@pytest.mark.parametrize(
    ("kind", "text", "line", "words"),
    [
        ("lp", LP.format(" d: x >= 2 y"), 6, "every variable before it"),
        ("lp", LP.format(" d: x y >= 2"), 6, "expected <="),
        ("lp", LP.format(" d: x + >= 2"), 6, "a term"),
        ("lp", LP.format(" d: 1 <= x >= 2"), 6, "the same way"),
        ("lp", LP.format(" d: [ x ^ 3 ] <= 2"), 6, "a product"),
        ("lp", LP.format(" d: y = 1 -> x <= 2"), 6, "y is not binary"),
        ("lp", LP.format(" d: y = 1 <-> x <= 2"), 6, "<-> is not supported"),
        ("lp", LP.format("General Constraints\n g: x = MAX ( y , 1 )"), 6, "'General Constraints' is not supported"),
        ("lp", LP.format("SOS\n s: S3:: x:1 y:2"), 7, "S3"),
        ("lp", LP.format("Bounds\n x <= ten"), 7, "a number"),
        ("lp", LP.format("")[:-5], 5, "cut short"),
        ("lp", LP.format("") + "Bounds\n x <= 1", 8, "Bounds"),
        ("lp", "max: 3 x + 2 y;", 1, "Minimize or Maximize"),
        ("mps", MPS.format(" z a 1,5"), 9, "'1,5' is not a number"),
        ("mps", MPS.format(" z cc 1"), 9, "no row 'cc'"),
        ("mps", MPS.format(" y b 2"), 9, "a repeat"),
        ("mps", MPS.format("* a comment\nBOUNDS\n UP B w 1"), 11, "no column 'w'"),
        ("mps", MPS.format("BOUNDS\n XX B x 1"), 10, "a kind of bound"),
        ("mps", MPS.format("") + "QMATRIX\n x x 1\nENDATA", 11, "comes after ENDATA"),
        ("lp", LP.format(" d: x + 2 y = s1"), 6, "then a number"),
        ("lp", LP.format(" d: x + 2 y = S1\n e: S1 >= 1"), 6, "the variable or a kind of set"),
        ("lp", LP.format(" d: x–y >= 2"), 6, "signs as in ASCII"),
        ("lp", LP.format(" d: 1,5x >= 2"), 6, "'1,5x': write numbers with a decimal point"),
        ("lp", LP.format(" d: 1,5 x >= 2"), 6, "decimal point"),
        ("lp", LP.format(" d: −x + y >= 2"), 6, "signs as in ASCII"),
        ("lp", LP.format(" d: x – y ≥ 2"), 6, "signs as in ASCII"),
        ("lp", LP.format(" d: x + to_NY-LA >= 2"), 6, "one name, or terms"),
        ("lp", "\\ LP format - for model browsing\n" + LP.format(" d: 2x >= 2"), 7, "one name, or terms"),
        ("lp", LP.format(" d: gen >= 0\nbin\nx\ngen\ny"), 9, "the variable or a section"),
        ("mps", MPS.format("PWLOBJ\n x 1 1"), 9, "'PWLOBJ' is not supported"),
        ("mps", MPS.format(" M 'MARKER' 'SOSORG'"), 9, "SOSORG"),
        ("mps", MPS.format("")[:-8], 8, "cut short"),
    ],
)
def test_a_broken_file_gets_its_line(written, kind, text, line, words):
    with pytest.raises(InputError, match=rf"model\.{kind}, line {line}: .*{re.escape(words)}"):
        load_problem(written(kind, text))


def test_packed_files_and_their_limit(written, monkeypatch):
    text = (FILES / "gurobi.mps").read_bytes()
    usual = load_problem(FILES / "gurobi.mps").fingerprint
    assert load_problem(written("MPS.gz", gzip.compress(text))).fingerprint == usual
    assert load_problem(written("mps", text.decode().replace("\n", "\r\n").encode("utf-16"))).fingerprint == usual
    with pytest.raises(InputError, match="damaged gzip"):
        load_problem(written("mps.gz", gzip.compress(text)[:-20]))
    monkeypatch.setattr("models.files.reading.MOST_BYTES", 2**20)
    with pytest.raises(InputError, match="more than 1 MB unpacked"):
        load_problem(written("mps.gz", gzip.compress(text + b" " * 2**20)))


def test_damaged_files_give_no_traceback(tmp_path):
    messages = [fuzz(seed, tmp_path) for seed in range(1000)]
    assert sum(", line " in (each or "") for each in messages) > 500


@pytest.mark.parametrize("piece", ["a[", "a(", "+", " ", "1", "\n", "\ngen", "x:"])
def test_long_repeats_do_not_hang(written, piece):
    started = time.process_time()
    with pytest.raises(InputError):
        load_problem(written("lp", LP.format(f" d: {piece * 20_000} ?")))
    assert time.process_time() - started < 20


def described(matrix):
    """Each variable's coefficients by row, its bounds, and whether it is whole."""
    terms = matrix.terms.toarray()
    return {
        name: (terms[:, at].tolist(), matrix.lower[at], matrix.upper[at], bool(matrix.integer[at]))
        for at, name in enumerate(matrix.columns)
    }


@pytest.mark.parametrize(
    ("tail", "name", "expected", "note"),
    [
        ("Bounds\nx <= 2\n x Free", "x", ([1, 1, 1], -np.inf, 2, False), "which they keep: x"),
        (" d: buy_2025-01 + x >= 2", "buy_2025-01", ([0, 0, 0, 1], 0, np.inf, False), "one name: buy_2025-01"),
        (" d: +1 x +3 buy_2025-01 >= 2", "buy_2025-01", ([0, 0, 0, 3], 0, np.inf, False), "one name"),
        (" d: x-y + x >= 2", "y", ([1, -1, 1, -1], 0, np.inf, False), ""),
        (" d: 3*x + 2*w >= 2\n e: x-w >= 1", "w", ([0, 0, 0, 2, -1], 0, np.inf, False), ""),
        (" d: x + Köln–Bonn >= 2", "Köln–Bonn", ([0, 0, 0, 1], 0, np.inf, False), ""),
        ("s.t.\n -x >= -2", "x", ([1, 1, 1, -1], 0, np.inf, False), ""),
        ("Binary\n y\nst\n d: x <= 2", "x", ([1, 1, 1, 1], 0, np.inf, False), ""),
        (" d: 2x+y >= 2", "x", ([1, 1, 1, 2], 0, np.inf, False), ""),
        (" d: x + 3 2x >= 2", "2x", ([0, 0, 0, 3], 0, np.inf, False), ""),
        (" d: x + z[a[1],2] >= 2", "z[a[1],2]", ([0, 0, 0, 1], 0, np.inf, False), ""),
        (" cap[a>b]: x + cap[a>b] >= 2", "cap[a>b]", ([0, 0, 0, 1], 0, np.inf, False), ""),
        (" d: x + gen <= 7\nBinaries\ngen\nx", "gen", ([0, 0, 0, 1], 0, 1, True), ""),
        (" d: x + gen <= 7\nBinaries\ngen\nx", "x", ([1, 1, 1, 1], 0, 1, True), ""),
        (" st + x >= 4", "st", ([0, 0, 0, 1], 0, np.inf, False), ""),
        (" d: x + inf >= 4\nBounds\n inf <= 3", "inf", ([0, 0, 0, 1], 0, 3, False), ""),
        ("Integers\n x", "x", ([1, 1, 1], 0, np.inf, True), "would make them binary: x"),
    ],
)
def test_an_lp_file_is_read_by_its_own_evidence(written, tail, name, expected, note):
    matrix = read_matrix(written("lp", LP.format(tail)))
    assert described(matrix)[name] == expected
    assert note in matrix.notes[0] if note else not matrix.notes


@pytest.mark.parametrize(
    "tail",
    ["Bounds\n0.5 <= x <= 6\nBinary\ny\nSemicontinuous\nx", "Bounds\nx <= 6\nBinaries\ny\nSemi Continuous\nx > 0.5"],
    ids=["JuMP", "Xpress"],
)
def test_other_spellings_of_semicontinuous(written, tail):
    matrix = read_matrix(written("lp", LP.format(tail)))
    assert described(matrix)["x"][1:] == (0.5, 6, False) and matrix.semicontinuous == [0] and len(matrix.columns) == 2


@pytest.mark.parametrize(
    ("kind", "tail"),
    [
        ("mps", "SOS\n S1 s1\n    s1 x 1\n    s1 y 2"),
        ("mps", "SETS\n S1 few\n    few x 1\n    few y 2"),
        ("lp", " few: 1 x + 2 y = S1"),
    ],
)
def test_other_spellings_of_an_ordered_set(written, kind, tail):
    matrix = read_matrix(written(kind, {"lp": LP, "mps": MPS}[kind].format(tail)))
    assert matrix.ordered_sets == [(1, (0, 1))] and len(matrix.rows) == 3


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (MPS.format("RHS\n r c 1").replace(" G c", "LAZYCONS 2\n G c"), ""),
        (MPS.format("RHS\n r c 1 $the need"), ""),
        (MPS.format("RHS\n r c 1") + "written by hand\n", ""),
        (MPS.format("RHS\n r c 1\nRANGES\n r a 5"), "A range on an N row"),
        (MPS.format("RHS\n one c 1\n two c 9"), "only the first is read: one, two"),
    ],
)
def test_what_other_mps_readers_pass_over(written, text, note):
    matrix = read_matrix(written("mps", text))
    assert (matrix.row_lower.tolist(), matrix.row_upper.min()) == ([-np.inf, -np.inf, 1], np.inf)
    assert note in matrix.notes[0] if note else not matrix.notes


def test_a_square_with_no_half_counts_as_written_and_gets_a_note(written):
    matrix = read_matrix(written("lp", "Minimize\n a: x + [ 2 x^2 ]\nSubject To\n c: x >= 1\nEnd"))
    assert matrix.products == [(0, 0, 0, 2)] and "would halve" in matrix.notes[0]


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_scips_quadratic_rows(kind, tmp_path):
    (m := pyscipopt.Model()).hideOutput()
    x, y = m.addVar("x", ub=9, obj=1), m.addVar("y", ub=9, obj=2)
    m.addCons(3 * x * x + 2 * x * y + y * y + x <= 20, "round")
    m.writeProblem(str(path := tmp_path / f"model.{kind}"), verbose=False)
    matrix = read_matrix(path)
    plan = np.array([{"x": 2, "y": 5}[name] for name in matrix.columns])
    assert sum(value * plan[first] * plan[second] for _, first, second, value in matrix.products) == 12 + 20 + 25


def test_a_hand_edit_of_gurobis_file(written):
    matrix = read_matrix(written("lp", "\\ LP format - for model browsing\n" + LP.format(" mine:x + y <=5")))
    assert (matrix.columns, matrix.rows[-1], matrix.row_upper[-1]) == (["x", "y"], "mine", 5)
