"""Methods that solve one single-objective problem for each point."""
