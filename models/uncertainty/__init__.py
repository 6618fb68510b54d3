"""Solving under uncertain parameters: exact equivalents, and simulation."""
