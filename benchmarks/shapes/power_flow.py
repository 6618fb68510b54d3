"""AC optimal power flow on a MATPOWER case: the cost of generation against the network's losses.

paretoplan power_flow.py --set case=FOLDER/case118_ieee.m
"""

import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo


def tables(path):
    text = re.sub(r"%.*", "", Path(path).read_text())
    found = re.findall(r"mpc\.(bus|gen|gencost|branch) = \[(.*?)\];", text, re.S)
    return {name: np.array([row.split() for row in body.split(";") if row.strip()], float) for name, body in found}


def build(case="case118_ieee.m"):
    data = tables(case)
    running = data["gen"][:, 7] > 0
    bus = {int(row[0]): row for row in data["bus"]}
    unit, price, line = data["gen"][running], data["gencost"][running], data["branch"][data["branch"][:, 10] > 0]
    m = pyo.ConcreteModel()
    m.buses, m.units, m.ends = (
        pyo.Set(initialize=list(bus)),
        pyo.RangeSet(0, len(unit) - 1),
        pyo.RangeSet(0, len(line) - 1) * pyo.Set(initialize=[0, 1]),
    )
    m.voltage = pyo.Var(m.buses, bounds=lambda m, b: (bus[b][12], bus[b][11]), initialize=1)
    m.angle = pyo.Var(m.buses, initialize=0)
    m.real = pyo.Var(
        m.units,
        bounds=lambda m, g: (unit[g, 9] / 100, unit[g, 8] / 100),
        initialize=lambda m, g: unit[g, [8, 9]].sum() / 200,
    )
    m.reactive = pyo.Var(
        m.units,
        bounds=lambda m, g: (unit[g, 4] / 100, unit[g, 3] / 100),
        initialize=lambda m, g: unit[g, [3, 4]].sum() / 200,
    )
    m.p, m.q = (
        pyo.Var(m.ends, bounds=lambda m, k, end: (-line[k, 5] / 100, line[k, 5] / 100), initialize=0) for _ in "pq"
    )
    m.angle[next(b for b in bus if bus[b][1] == 3)].fix(0)

    m.ohm, m.heat, m.swing = pyo.ConstraintList(), pyo.ConstraintList(), pyo.ConstraintList()
    leaving = {b: [] for b in bus}
    for k, (start, stop, r, x, charging, rating, _, _, ratio, shift, _, least, most) in enumerate(line[:, :13]):
        series, tap = 1 / complex(r, x), (ratio or 1) * np.exp(1j * np.radians(shift))
        own = series + 0.5j * charging
        for end, here, there, near, far in (
            (0, start, stop, own / abs(tap) ** 2, -series / tap.conjugate()),
            (1, stop, start, own, -series / tap),
        ):
            v, w, d = m.voltage[int(here)], m.voltage[int(there)], m.angle[int(here)] - m.angle[int(there)]
            m.ohm.add(m.p[k, end] == near.real * v**2 + v * w * (far.real * pyo.cos(d) + far.imag * pyo.sin(d)))
            m.ohm.add(m.q[k, end] == -near.imag * v**2 + v * w * (far.real * pyo.sin(d) - far.imag * pyo.cos(d)))
            m.heat.add(m.p[k, end] ** 2 + m.q[k, end] ** 2 <= (rating / 100) ** 2)
            leaving[int(here)].append((k, end))
        m.swing.add((np.radians(least), m.angle[int(start)] - m.angle[int(stop)], np.radians(most)))

    at = {b: np.flatnonzero(unit[:, 0] == b).tolist() for b in bus}
    m.real_balance = pyo.Constraint(
        m.buses,
        rule=lambda m, b: (
            sum(m.real[g] for g in at[b]) - sum(m.p[e] for e in leaving[b])
            == (bus[b][2] + bus[b][4] * m.voltage[b] ** 2) / 100
        ),
    )
    m.reactive_balance = pyo.Constraint(
        m.buses,
        rule=lambda m, b: (
            sum(m.reactive[g] for g in at[b]) - sum(m.q[e] for e in leaving[b])
            == (bus[b][3] - bus[b][5] * m.voltage[b] ** 2) / 100
        ),
    )
    m.cost = pyo.Objective(
        expr=sum(price[g, 4] * (100 * m.real[g]) ** 2 + price[g, 5] * 100 * m.real[g] + price[g, 6] for g in m.units)
    )
    m.losses = pyo.Objective(expr=100 * sum(m.real.values()) - sum(row[2] for row in bus.values()))
    return m
