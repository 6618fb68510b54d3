"""Process models that others wrote, each with a second objective.

paretoplan process_models.py:column

GDPlib's checkout must be on PYTHONPATH (the release on PyPI is from 2020). `distillation` needs PYOMO_EXAMPLES, the
folder `examples` of Pyomo's checkout. `exchangers` needs an `ipopt` executable on PATH, even to be built.
"""

import contextlib
import importlib
import os
import sys
from pathlib import Path

import pyomo.environ as pyo


def from_gdplib(name):
    m = importlib.import_module(f"gdplib.{name}").build_model()
    own = next(m.component_data_objects(pyo.Objective, active=True))
    return m, own.expr * int(own.sense)


def minimising(m, first, second):
    for each in list(m.component_objects(pyo.Objective)):
        each.parent_block().del_component(each)
    m.f0, m.f1 = pyo.Objective(expr=first), pyo.Objective(expr=second)
    return m


def column():
    """Heat duty against trays."""
    m, _ = from_gdplib("gdp_col")
    return minimising(m, m.Qc + m.Qb, sum(m.tray[t].binary_indicator_var for t in m.conditional_trays))


def methanol():
    """Profit against feed."""
    m, own = from_gdplib("methanol")
    return minimising(m, own, m.flows[1] + m.flows[2])


def benzene():
    """Profit against fuel."""
    m, own = from_gdplib("hda")
    return minimising(m, own, m.qfuel[1])


def exchangers():
    """Capital against utilities."""
    m, own = from_gdplib("mod_hens")
    utilities = sum(m.utility_cost[s] for s in m.utility_streams)
    return minimising(m, own - utilities, utilities)


def batch():
    """Investment against production time."""
    m, own = from_gdplib("batch_processing")
    return minimising(m, own, sum(m.ProductionAmount[i] * pyo.exp(m.cycleTime_log[i]) for i in m.PRODUCTS))


def distillation():
    """A discretised control problem: tracking error against effort."""
    folder, names = Path(os.environ["PYOMO_EXAMPLES"]) / "dae", {}
    sys.path.insert(0, str(folder))
    with contextlib.chdir(folder):
        exec(Path("run_distill.py").read_text().partition("def obj_rule")[0], names)
    m = names["instance"]
    later = list(m.t)[1:]
    return minimising(m, sum((m.y[1, t] - m.y1_ref) ** 2 for t in later), sum((m.u1[t] - m.u1_ref) ** 2 for t in later))
