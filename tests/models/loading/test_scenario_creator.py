"""A file for mpi-sppy gets the arguments that mpi-sppy would give it."""

import pytest
from support import solve

from solve import InputError, load_problem

pytest.importorskip("mpisppy")
SOURCE = """
import pyomo.environ as pyo
from mpisppy.utils import sputils

def scenario_creator(name, {signature}):
    m = pyo.ConcreteModel()
    m.order, m.short = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, None))
    m.meet = pyo.Constraint(expr=m.order + m.short >= 4 + 4 * sputils.extract_num(name))
    m.cost = pyo.Objective(expr=m.order + {price} * m.short)
    sputils.attach_root_node(m, m.order, [m.order])
    return m

def inparser_adder(cfg):
    cfg.num_scens_required()
    cfg.add_to_config("price", "of a missing unit", float, 1.5)

def kw_creator(cfg):
    return {keywords}
"""
FORMS = {
    "default": ("price=0.25", "price", "{'price': cfg.price}"),
    "kwargs": ("**own", "own['price'] * own['num_scens'] / 2", "{'price': cfg.price, 'num_scens': cfg.num_scens}"),
    "cfg": ("cfg", "cfg.price", "{'cfg': cfg}"),
    "derived": ("half=0", "2 * half", "{'half': cfg.price / 2}"),
}


def written(tmp_path, signature, price, keywords):
    (path := tmp_path / "model.py").write_text(SOURCE.format(signature=signature, price=price, keywords=keywords))
    return str(path)


def least_mean(path, /, **changes):
    return solve(path, "lexicographic", scenarios=2, set=changes).objectives[:, 0].min()


@pytest.mark.parametrize("form", FORMS)
def test_options_reach_the_model_and_a_typo_is_refused(tmp_path, form):
    path = written(tmp_path, *FORMS[form])
    assert (least_mean(path), least_mean(path, price="0.5")) == pytest.approx((7, 3))
    with pytest.raises(InputError, match="'prcie'. Did you mean 'price'"):
        least_mean(path, prcie="0.5")
    with pytest.raises(InputError, match="price"):
        least_mean(path, price="dear")


def test_an_argument_may_be_text(tmp_path):
    path = written(tmp_path, "path=None", "{'./dear.dat': 1.5}[path]", "{}")
    assert least_mean(path, path="./dear.dat") == pytest.approx(7)


def test_each_file_sees_its_own_folder_called_models(tmp_path):
    for price in (2, 3):
        (folder := tmp_path / str(price) / "models").mkdir(parents=True)
        (folder / "errors.py").write_text(f"PRICE = {price}")
        (path := folder.with_name("model.py")).write_text(
            "import pyomo.environ as pyo\nfrom models.errors import PRICE\nm = pyo.ConcreteModel()\n"
            "m.x = pyo.Var(bounds=(0, 1))\nm.a, m.b = pyo.Objective(expr=PRICE * m.x), pyo.Objective(expr=-m.x)"
        )
        assert load_problem(str(path)).program.graph.linear[0, 0] == price
    assert __import__("models.errors").errors.InputError is InputError
