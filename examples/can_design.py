"""A nonlinear model through the Python API: the most volume from the least sheet metal.

python examples/can_design.py
"""

import math

import pyomo.environ as pyo

from paretoplan import choose_point, pareto_front

m = pyo.ConcreteModel()
m.radius = pyo.Var(bounds=(2, 6))
m.height = pyo.Var(bounds=(4, 15))
m.volume = pyo.Objective(expr=math.pi * m.radius**2 * m.height, sense=pyo.maximize)
m.metal = pyo.Objective(expr=2 * math.pi * m.radius * (m.radius + m.height))

front = pareto_front(m, method="epsilon", points=12)
print(front.points[["point", "volume", "metal", "status"]])

front.load(choose_point(front, require="volume>=500").point)
print(f"For half a litre or more: radius {m.radius.value:.2f}, height {m.height.value:.2f}")
