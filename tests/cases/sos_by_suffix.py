"""An SOS1 set that is declared by suffixes, as for AMPL solvers."""

import pyomo.environ as pyo

model = m = pyo.ConcreteModel()
m.x = pyo.Var(range(4), domain=pyo.Binary)
m.sosno, m.ref = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
for i in m.x:
    m.sosno[m.x[i]], m.ref[m.x[i]] = 1, i + 1
m.count = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
m.cost = pyo.Objective(expr=sum((i + 1) * m.x[i] for i in m.x))
