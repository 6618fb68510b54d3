"""Production of graded goods under fuzzy demand and leakage. Equation numbers are the paper's.

A uniform fuzzy number makes every value in its interval fully possible. The credibility expectation of any
function of it is therefore the average of the function's best and worst values, which keeps the model linear.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.authoring.declare import model_with_data
from models.errors import InputError
from models.genes.guide import Batch, Guide
from models.tables.schema import Data
from models.uncertain import Uncertain, Value

STRUCTURAL = ("is_repaired", "min_production", "max_production")
PAPER_PRESET = {
    "spea2": {"population": 80, "generations": 50, "crossover": "average", "crossover_rate": 0.7}
    | {"mutation": "one_gene", "mutation_rate": 0.3}
}


def closed_form(data: Data, variant: str) -> tuple[str, ...]:
    if variant == "printed":
        return ("demand", "leakage")
    kinds = {value.kind for value in data.values["demand"].values() if isinstance(value, Uncertain)}
    return ("demand",) if variant == "default" and kinds <= {"fuzzy_uniform"} else ()


def build(data: Data, variant: str = "default") -> Any:
    m = model_with_data("fuzzy_leakage", data, STRUCTURAL)
    m.new_grades = pyo.Set(initialize=[grade for grade in m.grades if not m.is_repaired[grade]], doc="grade")
    m.repaired_grades = pyo.Set(initialize=[grade for grade in m.grades if m.is_repaired[grade]], doc="grade")
    m.production = pyo.Var(
        m.grades,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda m, grade: (m.min_production[grade], m.max_production[grade]),
        doc="x, Eqs. 6 to 8: units made",
    )
    if variant == "printed":
        _add_printed(m, data)
    else:
        _add_expected(m, data, over_interval="demand" in closed_form(data, variant))
    return m


def _support(value: Value) -> tuple[float, float]:
    if not isinstance(value, Uncertain):
        return value, value
    if value.kind in ("normal", "poisson"):
        raise InputError(f"The printed variant needs an interval for each demand and for leakage, not {value}.")
    return value.points[0], value.points[-1]


def _add_objectives(m: Any, leakage: Any, demand: Any) -> None:
    def realised_price(grade: Any) -> Any:
        cheaper = grade if grade == m.new_grades.last() else m.new_grades.next(grade)
        return (1 - leakage) * m.price[grade] + leakage * m.price[cheaper]

    m.sales = pyo.Objective(
        expr=sum(realised_price(grade) * m.sold[grade] for grade in m.new_grades)
        + sum(m.price[grade] * m.production[grade] for grade in m.repaired_grades),
        sense=pyo.maximize,
        doc="Eq. 1",
    )
    chance = m.sale_probability
    m.revenue = pyo.Expression(expr=sum(chance[grade] * m.price[grade] * m.production[grade] for grade in m.grades))
    m.making_cost = pyo.Expression(
        expr=sum(chance[grade] * m.production_cost * m.production[grade] for grade in m.new_grades)
        + sum(chance[grade] * (m.repair_cost + m.production_cost) * demand[grade] for grade in m.repaired_grades)
    )
    m.mismatch_cost = pyo.Expression(expr=sum(chance[grade] * m.mismatch[grade] for grade in m.new_grades))
    m.profit = pyo.Objective(expr=m.revenue - m.making_cost - m.mismatch_cost, sense=pyo.maximize, doc="Eq. 2")
    let_down = sum(m.shortage[grade] for grade in m.new_grades) + sum(demand[grade] for grade in m.repaired_grades)
    m.dissatisfaction = pyo.Objective(expr=m.dissatisfaction_cost * let_down, doc="Eq. 3")


def _add_expected(m: Any, data: Data, over_interval: bool) -> None:
    """Outside the closed form, both ends are the parameter `demand`, which a simulation then varies."""
    m.ends = pyo.Set(initialize=["low", "high"])
    spreads = {grade: np.ptp(_support(data.values["demand"][grade])) / 2 if over_interval else 0 for grade in m.grades}
    m.demand_spread = pyo.Param(m.grades, initialize=spreads, doc="half the width of the fuzzy demand")
    m.short_at = pyo.Var(m.new_grades, m.ends, domain=pyo.NonNegativeReals, doc="units short at one end of demand")
    m.worst_mismatch = pyo.Var(m.new_grades, domain=pyo.NonNegativeReals)

    def demand_at(grade: Any, end: str) -> Any:
        return m.demand[grade] + (1 if end == "high" else -1) * m.demand_spread[grade]

    def surplus_cost(grade: Any, end: str) -> Any:
        surplus = m.production[grade] - demand_at(grade, end) + m.short_at[grade, end]
        return (m.holding_cost[grade] + m.giveaway_share[grade] * m.giveaway_cost[grade]) * surplus

    @m.Constraint(m.new_grades, m.ends, doc="shortage is the positive part of demand less production")
    def shortage_counted(m: Any, grade: Any, end: str) -> Any:
        return m.short_at[grade, end] >= demand_at(grade, end) - m.production[grade]

    @m.Constraint(m.new_grades, m.ends, doc="Eq. 2: the worst case lies at one end of demand")
    def worst_case(m: Any, grade: Any, end: str) -> Any:
        return m.worst_mismatch[grade] >= m.shortage_cost * m.short_at[grade, end] + surplus_cost(grade, end)

    @m.Expression(m.new_grades, doc="expected cost of shortage and surplus")
    def mismatch(m: Any, grade: Any) -> Any:
        return (m.shortage_cost * m.short_at[grade, "low"] + surplus_cost(grade, "high") + m.worst_mismatch[grade]) / 2

    m.shortage = pyo.Expression(m.new_grades, rule=lambda m, g: sum(m.short_at[g, :]) / 2, doc="expected units short")
    m.sold = pyo.Expression(m.new_grades, rule=lambda m, g: m.demand[g] - m.shortage[g], doc="expected units sold")
    _add_objectives(m, m.leakage, m.demand)
    new = np.flatnonzero([not m.is_repaired[grade] for grade in m.grades])

    def complete(batch: Batch) -> None:
        gap = ((batch["demand"] - batch["production"])[..., None] + batch["demand_spread"][..., None] * [-1, 1])[:, new]
        overage = (batch["holding_cost"] + batch["giveaway_share"] * batch["giveaway_cost"])[:, new, None]
        batch["short_at"] = np.maximum(gap, 0)
        batch["worst_mismatch"] = np.maximum(batch["shortage_cost"][:, None, None] * gap, -overage * gap).max(axis=2)

    m.guide = _guide(("production",), complete)


def _add_printed(m: Any, data: Data) -> None:
    m.chosen_demand = pyo.Var(m.grades, bounds=lambda m, g: _support(data.values["demand"][g]), doc="D, τ: Eqs. 4, 5")
    m.chosen_leakage = pyo.Var(bounds=_support(data.values["leakage"][None]), doc="φ")
    m.sold = pyo.Var(m.new_grades, bounds=lambda m, grade: (0, m.max_production[grade]), doc="min(x, D): units sold")

    @m.Constraint(m.new_grades, doc="Eq. 1: no more is sold than is made")
    def sold_within_production(m: Any, grade: Any) -> Any:
        return m.sold[grade] <= m.production[grade]

    @m.Constraint(m.new_grades, doc="Eq. 1: no more is sold than is demanded")
    def sold_within_demand(m: Any, grade: Any) -> Any:
        return m.sold[grade] <= m.chosen_demand[grade]

    m.shortage = pyo.Expression(
        m.new_grades, rule=lambda m, g: m.chosen_demand[g] - m.production[g], doc="D − x, signed"
    )

    @m.Expression(m.new_grades, doc="Eq. 2's three signed terms")
    def mismatch(m: Any, grade: Any) -> Any:
        giveaway = m.giveaway_share[grade] * m.giveaway_cost[grade]
        return (m.shortage_cost - m.holding_cost[grade] + giveaway) * m.shortage[grade]

    _add_objectives(m, m.chosen_leakage, m.chosen_demand)
    new = np.flatnonzero([not m.is_repaired[grade] for grade in m.grades])

    def complete(batch: Batch) -> None:
        batch["sold"] = np.minimum(batch["production"], batch["chosen_demand"])[:, new]

    m.guide = _guide(("production", "chosen_demand", "chosen_leakage"), complete)


def _guide(decisions: tuple[str, ...], complete: Any) -> Guide:
    return Guide(
        decisions=decisions,
        reported=("sold", "shortage"),
        breakdown=("revenue", "making_cost", "mismatch_cost"),
        limits=(),
        complete=complete,
        paper_preset=PAPER_PRESET,
    )
