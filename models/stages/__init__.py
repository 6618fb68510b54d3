"""Two-stage programs as arrays: a program for each scenario, and what is measured over them."""
