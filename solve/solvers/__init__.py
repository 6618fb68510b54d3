"""The back ends, and their interface. Each is built once from a `Program`, and then solves many `Subproblem`s."""
