"""Optional columns that several of the models share."""

from models.tables.schema import Field

OPENING_STOCK = Field("opening_stock", "X0", "units on hand at the start; they take space", "units", is_rule=True)
MIN_ORDER = Field("min_order", "Q min", "an order is nothing, or at least this", "units", is_rule=True)
MIN_FILL_RATE = Field(
    "min_fill_rate", "φ", "least share of the demand met from stock in its own period", maximum=1, is_rule=True
)
FILL_RATE = "share of the demand that is met from stock in its own period"


def demand_sd(of: str) -> Field:
    meaning = "standard deviation of the demand, which is then normal and clipped at 0"
    return Field("demand_sd", "σ", meaning, "units", is_rule=True, spread_of=of)
