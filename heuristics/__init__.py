"""Metaheuristics that search on a problem's compiled Pyomo expressions. All objectives are minimised."""
