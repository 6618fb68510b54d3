"""What a problem is: the papers' Pyomo models, their input tables, and the compiler that evaluates them.

Nothing heavy is imported here, so that solver processes can load `models.program` without Pyomo.
"""

from models.moved import keep_old_names

keep_old_names(__name__)
