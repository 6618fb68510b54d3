"""The figures that the paper gives outside its tables of plans."""

BEST = {"sales": 10727, "profit": 3856.6, "uniformity_loss": 0}
WORST = {"sales": 0, "profit": -3654.8, "uniformity_loss": 8.0743e15}
NADIR = {"sales": 1225.8, "profit": 730.51, "uniformity_loss": 2.0672e14}
COUNTS = {"ideal": 292, "uniform": 118, "normal": 123}
"""The non-dominated runs of 300, by type of goal."""
VOLUMES = {"ideal": 0.2248, "uniform": 0.4357, "normal": 0.2816}
MONEY, ITEMS = 0.3, 0.01
"""What rounding the decisions to three decimals can change."""
EXTREME = 0.5
"""What rounding an extreme to five digits can change."""
