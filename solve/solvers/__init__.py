"""Solver back ends. Each is built once from a `Program`, and then solves many `Subproblem`s."""
