"""mousavi2016 when each demand may be 10% lower or 20% higher (assumed). No exact equivalent exists."""

from paretoplan import pareto_front

front = pareto_front("mousavi2016", set={"demand": "*triangular(0.9, 1, 1.2)"}, evaluations=3000, points=8)
print(*front.run["notes"], front.points[["cost", "se_cost", "space", "se_space"]], sep="\n")
