"""Writes one model with each tool, as the files beside this script. It needs pulp, linopy, gurobipy and cplex.

Four sites may be opened. Each that is makes up to its capacity, and together they must make 12.
"""

from pathlib import Path

HERE = Path(__file__).parent
SITES = range(4)
OPENING, MAKING, EMITTING, CAPACITY = [9, 14, 20, 5], [1, 2, 3, 5], [6, 3, 1, 4], [8, 7, 9, 5]
DEMAND, OVERHEAD = 12, 10


def total(*pairs):
    return sum(numbers[i] * variables[i] for numbers, variables in pairs for i in SITES)


def by_pulp():
    """It has one objective, so the emissions are a row. The cost is stated as a gain, to be maximised."""
    import pulp

    m = pulp.LpProblem("sites", pulp.LpMaximize)
    variable = getattr(m, "add_variable", pulp.LpVariable)
    opened = [variable(f"opened_{i}", cat="Binary") for i in SITES]
    made = [variable(f"made_{i}", 0, cat="Integer") for i in SITES]
    m += -total((OPENING, opened), (MAKING, made)), "gain"
    m += total((EMITTING, made)) <= 1000, "emissions"
    m += sum(made) >= DEMAND, "demand"
    for i in SITES:
        m += made[i] <= CAPACITY[i] * opened[i], f"capacity_{i}"
    m.writeLP(str(HERE / "pulp.lp"))
    m.writeMPS(str(HERE / "pulp.mps"))


def by_linopy():
    """Its names are numbers, so the emissions are the first variable, x0."""
    import linopy
    import pandas as pd

    m, sites = linopy.Model(), pd.RangeIndex(len(SITES), name="site")
    emissions = m.add_variables(name="emissions")
    opened = m.add_variables(coords=[sites], name="opened", binary=True)
    made = m.add_variables(0, coords=[sites], name="made", integer=True)
    opening, making, emitting, capacity = (pd.Series(each, sites) for each in (OPENING, MAKING, EMITTING, CAPACITY))
    m.add_constraints((made * emitting).sum() - emissions == 0, name="emitted")
    m.add_constraints(made.sum() >= DEMAND, name="demand")
    m.add_constraints(made - opened * capacity <= 0, name="capacity")
    m.add_objective((opened * opening).sum() + (made * making).sum())
    m.to_file(HERE / "linopy.lp", progress=False)
    m.to_file(HERE / "linopy_named.lp", progress=False, explicit_coordinate_names=True)
    m.to_file(HERE / "linopy.mps")


def by_pyomo():
    import pyomo.environ as pyo

    m = pyo.ConcreteModel("sites")
    m.opened, m.made = pyo.Var(SITES, domain=pyo.Binary), pyo.Var(SITES, domain=pyo.NonNegativeIntegers)
    m.cost = pyo.Objective(expr=OVERHEAD + total((OPENING, m.opened), (MAKING, m.made)))
    m.emissions = pyo.Constraint(expr=total((EMITTING, m.made)) <= 1000)
    m.demand = pyo.Constraint(expr=(DEMAND, sum(m.made.values()), 100))
    m.capacity = pyo.Constraint(SITES, rule=lambda m, i: m.made[i] <= CAPACITY[i] * m.opened[i])
    for suffix in ("lp", "mps"):
        m.write(str(HERE / f"pyomo.{suffix}"), io_options={"symbolic_solver_labels": True})


def by_gurobi():
    """The second file says the same with a range, indicators, semi-integers, a set and a negative weight."""
    import gurobipy as gp

    for name in ("gurobi", "gurobi_special"):
        m = gp.Model("sites")
        opened = m.addVars(SITES, vtype="B", name="opened")
        if name == "gurobi":
            made = m.addVars(SITES, vtype="I", name="made")
            m.addConstr(made.sum() >= DEMAND, "demand")
            m.addConstrs((made[i] <= CAPACITY[i] * opened[i] for i in SITES), "capacity")
            m.setObjectiveN(total((EMITTING, made)), 1, name="emissions")
        else:
            made, spare = m.addVars(SITES, lb=1, ub=CAPACITY, vtype="N", name="made"), m.addVars(2, name="spare")
            m.addRange(made.sum(), DEMAND, 100, "demand")
            m.addConstrs(((opened[i] == 0) >> (made[i] <= 0) for i in SITES), "capacity")
            m.addSOS(gp.GRB.SOS_TYPE1, list(spare.values()), [1, 2])
            m.setObjectiveN(-total((EMITTING, made)), 1, weight=-2, name="saved")
        m.setObjectiveN(OVERHEAD + total((OPENING, opened), (MAKING, made)), 0, priority=2, name="cost")
        for suffix in ("lp", "mps"):
            m.write(str(HERE / f"{name}.{suffix}"))


def by_cplex():
    import cplex

    m = cplex.Cplex()
    opened = list(m.variables.add(types="BBBB", names=[f"opened({i})" for i in SITES]))
    made = list(m.variables.add(types="IIII", names=[f"made({i})" for i in SITES]))
    m.linear_constraints.add([[made, [1] * 4]], "R", [DEMAND], [88], ["demand"])
    rows = [[[made[i], opened[i]], [1, -CAPACITY[i]]] for i in SITES]
    m.linear_constraints.add(rows, "LLLL", [0] * 4, names=[f"capacity({i})" for i in SITES])
    m.multiobj.set_num(2)
    m.multiobj.set_definition(0, [opened + made, OPENING + MAKING], OVERHEAD, priority=2, name="cost")
    m.multiobj.set_definition(1, [made, EMITTING], weight=0.5, name="emissions")
    for suffix in ("lp", "mps"):
        m.write(str(HERE / f"cplex.{suffix}"))


if __name__ == "__main__":
    for write in (by_pulp, by_linopy, by_pyomo, by_gurobi, by_cplex):
        write()
