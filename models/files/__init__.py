"""Models in LP, MPS and MOP files. They become a `Program` without passing through Pyomo."""
