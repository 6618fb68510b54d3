"""Fronts of models with both integer and continuous variables, with a proven gap."""
