"""raza2016 with a random market size (the spread is assumed). Capacity must suffice 95% of the time."""

from paretoplan import pareto_front

market = {"set": {"market_size": "normal(500, 20)"}, "confidence": 0.95}

exact = pareto_front("raza2016", "lexicographic", **market)
print(*exact.run["notes"], exact.points[exact.objective_names], sep="\n")

simulated = pareto_front("raza2016", "nsga2", simulate=True, evaluations=1200, points=6, **market)
print(*simulated.run["notes"], simulated.points[["sales", "se_sales", "profit", "uniformity_loss"]], sep="\n")
