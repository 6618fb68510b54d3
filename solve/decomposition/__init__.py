"""Decompositions that a method runs across its subproblems."""
