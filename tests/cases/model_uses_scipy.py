"""A model file that calls a SciPy routine which needs `scipy.spatial`."""

import pyomo.environ as pyo
from scipy.optimize import shgo

least = shgo(lambda x: 3 + x @ x, [(-1, 1)] * 2, sampling_method="sobol").fun
model = m = pyo.ConcreteModel()
m.on = pyo.Var(domain=pyo.Binary)
m.served = pyo.Objective(expr=m.on, sense=pyo.maximize)
m.cost = pyo.Objective(expr=float(least) * m.on)
