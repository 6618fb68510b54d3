"""Fronts of linear and convex models, from weighted sums and convex combinations."""
