"""Modelling to generate alternatives (Brill, Chang and Hopkins, 1982): what else is nearly as good as one plan."""
