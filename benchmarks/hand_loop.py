"""What a Pyomo user writes without us: an epsilon loop on one persistent HiGHS, with its default settings.

python hand_loop.py MODEL.py '{"hours": 730}' POINTS
"""

import json
import runpy
import sys

import numpy as np
import pyomo.environ as pyo

m = runpy.run_path(sys.argv[1])["build"](**json.loads(sys.argv[2]))
if getattr(m, "dual", True) is None:
    del m.dual, m.rc  # oemof-solph's placeholders, on which Pyomo's interface fails.
first, second = list(m.component_data_objects(pyo.Objective))[:2]
solver = pyo.SolverFactory("appsi_highs")
m.epsilon = pyo.Param(mutable=True, initialize=1e18)
m.cap = pyo.Constraint(expr=second.expr <= m.epsilon)

first.deactivate()
solver.solve(m)
low = pyo.value(second)
second.deactivate()
first.activate()
solver.solve(m)
high = pyo.value(second)
print(pyo.value(first), high)
for level in np.linspace(high, low + 1e-6 * (high - low), int(sys.argv[3]))[1:]:
    m.epsilon = float(level)
    solver.solve(m)
    print(pyo.value(first), pyo.value(second))
