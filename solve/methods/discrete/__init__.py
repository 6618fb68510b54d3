"""Complete fronts of models whose objectives change in steps."""
