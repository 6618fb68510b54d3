"""The compiled form of a model: arrays that solvers and heuristics read, with no Pyomo in them."""

from models.program.checking import FEASIBILITY_TOLERANCE, UNDEFINED_EXCESS, Scores
from models.program.formulation import SpecialOrderedSet
from models.program.program import Program

__all__ = ["FEASIBILITY_TOLERANCE", "UNDEFINED_EXCESS", "Program", "Scores", "SpecialOrderedSet"]
