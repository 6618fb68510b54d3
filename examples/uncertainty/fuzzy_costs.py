"""taleizadeh2009 as its authors solved it: fuzzy simulation inside a harmony search on their goal program."""

from paretoplan import pareto_front

COLUMNS = ["profit", "service_rate"]
published = pareto_front("taleizadeh2009", "harmony", preset="paper")
print("The paper's settings:", published.points[COLUMNS], sep="\n")

ours = pareto_front("taleizadeh2009", "harmony", simulate=True, evaluations=1200, points=6)
print("Our settings, swept over goals:", ours.points[COLUMNS], sep="\n")
