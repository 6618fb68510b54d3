"""Reductions, as in CVXPY: each takes a program and returns a new one, with the way back."""
