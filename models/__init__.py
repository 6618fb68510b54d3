"""What a problem is: the papers' Pyomo models, their input tables, and the compiler that evaluates them.

Nothing is imported here, so that solver processes can load `models.program` without Pyomo.
"""
