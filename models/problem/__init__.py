"""What a run is about: a program, the names in it, and its stages if it has scenarios."""

from models.labels import Entry
from models.problem.origin import Origin
from models.problem.problem import Problem, PyomoModel
from models.program.picks import component_name
from models.program.statement import BLOCKS, paused_collector

__all__ = ["BLOCKS", "Entry", "Origin", "Problem", "PyomoModel", "component_name", "paused_collector"]
