"""Fronts of small non-convex models, with a proven gap."""
