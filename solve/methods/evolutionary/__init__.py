"""The metaheuristics of `heuristics/`, as methods and beside exact ones."""
