"""Random models as LP and MPS text, and a fuzzer that damages such files."""

import random
import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from models.errors import InputError
from solve import load_problem

FILES = Path(__file__).parent / "cases/files"
JUNK = "[ ] / ^ * + - <= = -> : :: 1e999 nan inf free end st gen S1 S3 RHS BOUNDS N E UP SC 'MARKER' IF 0 1 $ \\ é \0"


def random_model(seed):
    """With every kind of bound and row, constants, mixed senses, and sometimes products and a special ordered set."""
    r, m = random.Random(seed), pyo.ConcreteModel()
    bounds = [(0, None), (None, None), (None, -2), (-3, 4), (2, 2), (1, None), (0, 1), (-5, -1), (None, 7)]
    names = r.sample(["a", "e1", "x y", "RHS", "gen", "é", "1", "S1", "a-b"], r.randint(2, 6))
    m.x = pyo.Var(names, domain=lambda m, _: r.choice([pyo.Reals, pyo.Integers]), bounds=lambda m, _: r.choice(bounds))
    x = list(m.x.values())

    def expression():
        terms = [r.choice([1, -1, 0.1, 1e-7, 12345.678, 1 / 3]) * each for each in r.sample(x, r.randint(1, len(x)))]
        products = [
            r.uniform(-2, 2) * (r.choice(x) + r.choice([0, 2])) * r.choice(x) for _ in range(r.choice([0, 0, 2]))
        ]
        return sum(terms + products) + r.choice([0, 0, 2.5, -7])

    m.rows = pyo.ConstraintList()
    for _ in range(r.randint(0, 5)):
        low, high = r.choice([(None, 3), (-1.5, None), (0, 0), (2, 2), (-4, 9), (None, 0)])
        m.rows.add((low, expression(), high))
    for k in range(r.randint(2, 4)):
        m.add_component(f"goal{k}", pyo.Objective(expr=expression(), sense=r.choice([1, -1])))
    if len(positive := [each for each in x if each.lb is not None and each.lb >= 0]) > 1 and r.random() < 0.4:
        m.choice = pyo.SOSConstraint(rule=lambda _: positive[::-1], sos=r.choice([1, 2]))
    return m


def assert_same_program(first, second):
    """By their values at random plans. A row's constant may have moved to its limits."""
    for name in ("lower", "upper", "integer"):
        assert np.array_equal(getattr(first, name), getattr(second, name)), name
    assert first.ordered_sets == second.ordered_sets
    plans, count = np.random.default_rng(0).uniform(-3, 3, (6, first.size)), first.objective_count
    one, other = first.graph(plans), second.graph(plans)
    assert np.allclose(one[:, :count], other[:, :count], rtol=1e-12)
    for side in ("row_lower", "row_upper"):
        assert np.allclose(one[:, count:] - getattr(first, side), other[:, count:] - getattr(second, side), atol=1e-9)


def damaged(text, r):
    parts = re.split(r"(\s+)", text)
    for _ in range(r.choice([1, 1, 2, 6])):
        at, other = r.randrange(len(parts)), r.choice(parts)
        parts[at : at + 1] = r.choice(
            [[], ["\n"], [r.choice(JUNK.split())], [other], [parts[at], " ", other], [other * 3]]
        )
    text = "".join(parts)
    return text[: r.randrange(len(text))] if r.random() < 0.05 else text


def fuzz(seed, folder):
    """Raises whatever is no InputError. Returns the message, if the file was refused."""
    r = random.Random(seed)
    source = r.choice(sorted(each for each in FILES.iterdir() if each.suffix in (".lp", ".mps")))
    (path := Path(folder, f"damaged{source.suffix}")).write_bytes(damaged(source.read_text("utf-8"), r).encode())
    try:
        load_problem(path)
    except InputError as error:
        return str(error)
    return None
