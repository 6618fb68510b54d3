"""What a worker runs on top of the back ends, to answer a subproblem that none takes as it is."""
