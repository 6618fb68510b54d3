"""From what the user names (a built-in, a file or a model) to a `Problem`."""

from models.loading.instance import Model, load_data, load_problem
from models.loading.keywords import DataKeywords
from models.options import DataSource, Instance, Picks, ScenarioSource

__all__ = ["DataKeywords", "DataSource", "Instance", "Model", "Picks", "ScenarioSource", "load_data", "load_problem"]
