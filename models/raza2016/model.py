"""Process mean and two prices, with demand that leaks to the cheaper grade. Equation numbers are the paper's."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.authoring.declare import model_with_data
from models.genes.guide import Batch, Guide
from models.raza2016.normal import cumulative, density, inverse_square_integral
from models.tables.schema import Data

DECISIONS = ("process_mean", "full_price", "discount_price", "differentiation_price")
STRUCTURAL = ("upper_limit", "lower_limit", "process_sd", "max_process_mean", "quality_floor")


def build(data: Data, variant: str = "default") -> Any:
    m = model_with_data("raza2016", data, STRUCTURAL)
    prices = (0, data.extremes("market_size")[1] / data.extremes("price_sensitivity")[0])
    m.process_mean = pyo.Var(bounds=(data.lower_limit, data.max_process_mean), doc="μ: target of the process")
    m.full_price = pyo.Var(bounds=prices, doc="p1: price of the better grade")
    m.discount_price = pyo.Var(bounds=prices, doc="p2: price of the lesser grade")
    m.differentiation_price = pyo.Var(bounds=prices, doc="ν: the price that splits the market")
    _add_demand(m)
    _add_process(m, variant)
    _add_objectives(m, data, variant)
    _add_constraints(m)
    m.guide = Guide(
        decisions=DECISIONS,
        reported=("full_demand", "discount_demand", "leakage", "full_share", "discount_share", "rework_items"),
        breakdown=("revenue", "production_cost", "giveaway_cost", "rework_cost"),
        repair=_order_prices,
    )
    return m


def _add_demand(m: Any) -> None:
    m.full_market = pyo.Expression(expr=m.market_size - m.price_sensitivity * m.full_price, doc="u1")
    m.discount_market = pyo.Expression(
        expr=m.price_sensitivity * (m.differentiation_price - m.discount_price), doc="u2"
    )
    m.leakage = pyo.Expression(
        expr=1 - pyo.exp(-m.leakage_sensitivity * (m.full_price - m.discount_price)),
        doc="θ, Eq. 3: share of full-price buyers who take the discount",
    )
    m.full_demand = pyo.Expression(expr=(1 - m.leakage) * m.full_market, doc="y1, Eq. 1: items sold at full price")
    m.discount_demand = pyo.Expression(
        expr=m.leakage * m.full_market + m.discount_market, doc="y2, Eq. 2: items sold at the discount"
    )


def _add_process(m: Any, variant: str) -> None:
    mean, sd = m.process_mean, m.process_sd
    m.upper_z = pyo.Expression(expr=(m.upper_limit - mean) / sd, doc="δ1")
    m.lower_z = pyo.Expression(expr=(m.lower_limit - mean) / sd, doc="δ2")
    m.full_share = pyo.Expression(expr=cumulative(-m.upper_z), doc="1 − Φ(δ1): share of the better grade")
    m.rework_rate = pyo.Expression(expr=cumulative(m.lower_z), doc="Φ(δ2)")
    m.discount_share = pyo.Expression(expr=1 - m.full_share - m.rework_rate, doc="share of the lesser grade")
    m.rework_items = pyo.Expression(expr=m.capacity * m.rework_rate, doc="z: items reworked")

    # The paper's tables were computed with the density of x in place of that of δ, which cancels σ.
    spread = 1 if variant == "tables" else sd
    mean_cost, cost_sd = m.fixed_cost + m.quality_cost * mean, m.quality_cost * spread
    upper_density, lower_density = density(m.upper_z), density(m.lower_z)
    m.full_cost = pyo.Expression(expr=mean_cost * m.full_share + cost_sd * upper_density, doc="c1, Eq. 8")
    m.discount_cost = pyo.Expression(
        expr=mean_cost * m.discount_share + cost_sd * (lower_density - upper_density), doc="c2, Eq. 10"
    )
    m.reject_cost = pyo.Expression(expr=mean_cost * m.rework_rate - cost_sd * lower_density, doc="c3, Eq. 11")
    m.unit_rework_cost = pyo.Expression(expr=m.rework_share * m.full_cost, doc="r")
    # As printed, Eq. 9 counts the whole item as given away, not just its quality above the limit.
    surplus = mean - m.upper_limit if variant == "default" else mean
    giveaway = surplus * m.full_share + spread * upper_density
    m.giveaway = pyo.Expression(expr=m.quality_cost * giveaway if variant == "tables" else giveaway, doc="g, Eq. 9")


def _add_objectives(m: Any, data: Data, variant: str) -> None:
    full, discounted, conforming = m.full_demand, m.discount_demand, 1 - m.rework_rate
    m.sales = pyo.Objective(
        expr=m.full_price * full + m.discount_price * discounted, sense=pyo.maximize, doc="Eq. 4: price times demand"
    )

    income = m.full_price * full * m.full_share + m.discount_price * discounted * m.discount_share
    m.revenue = pyo.Expression(
        expr=income / conforming,
        doc="sales of each grade, times its share of the conforming items; profit starts from this",
    )
    m.production_cost = pyo.Expression(expr=(m.full_cost * full + m.discount_cost * discounted) / conforming)
    m.giveaway_cost = pyo.Expression(expr=m.quality_cost * m.giveaway * full / conforming)
    charged = m.capacity if variant == "tables" else m.rework_items
    m.rework_cost = pyo.Expression(expr=(m.unit_rework_cost * m.rework_rate + m.reject_cost) * charged / conforming)
    m.profit = pyo.Objective(
        expr=m.revenue - m.production_cost - m.giveaway_cost - m.rework_cost, sense=pyo.maximize, doc="Eq. 13"
    )

    process = m.process_mean, data.process_sd
    m.full_loss = pyo.Expression(expr=inverse_square_integral(*process, data.upper_limit))
    m.discount_loss = pyo.Expression(expr=inverse_square_integral(*process, data.lower_limit, data.upper_limit))
    m.reject_loss = pyo.Expression(expr=inverse_square_integral(*process, data.quality_floor, data.lower_limit))
    m.loss_coefficient = pyo.Expression(expr=m.unit_rework_cost * m.upper_limit**2, doc="ρ")
    m.uniformity_loss = pyo.Objective(
        expr=m.loss_coefficient * (full * m.full_loss + discounted * m.discount_loss + m.rework_items * m.reject_loss)
        + m.quality_cost * m.giveaway * full
        + (m.full_price - m.discount_price) * discounted * m.discount_share
        + (m.full_price + m.unit_rework_cost) * m.rework_rate * m.rework_items,
        doc="Eq. 16",
    )


def _add_constraints(m: Any) -> None:
    @m.Constraint(doc="Eq. 18: the full price is at least the differentiation price")
    def full_price_fence(m: Any) -> Any:
        return m.full_price >= m.differentiation_price

    @m.Constraint(doc="Eq. 19: the discount price is at most the differentiation price")
    def discount_price_fence(m: Any) -> Any:
        return m.discount_price <= m.differentiation_price

    @m.Constraint(doc="demand at the full price is not negative")
    def market_limit(m: Any) -> Any:
        return m.price_sensitivity * m.full_price <= m.market_size

    @m.Constraint(doc="Eq. 20: enough of the better grade is made")
    def full_capacity(m: Any) -> Any:
        return m.full_demand <= m.full_share * m.capacity

    @m.Constraint(doc="Eq. 21: enough of the lesser grade is made")
    def discount_capacity(m: Any) -> Any:
        return m.discount_demand <= m.discount_share * m.capacity

    @m.Constraint(doc="Eq. 22: enough conforming items are made")
    def total_capacity(m: Any) -> Any:
        return m.full_demand + m.discount_demand <= (1 - m.rework_rate) * m.capacity


def _order_prices(batch: Batch, rng: np.random.Generator) -> None:
    names = ("discount_price", "differentiation_price", "full_price")
    for name, prices in zip(names, np.sort([batch[name] for name in names], axis=0)):
        batch[name] = prices
