"""From genes to plans: what a heuristic searches over, and how the rest of a plan follows."""
