"""From what the user names (a built-in, a file or a model) to a `Problem`."""

from models.loading.instance import DataKeywords, DataSource, Instance, Picks, ScenarioSource, load_data, load_problem

__all__ = ["DataKeywords", "DataSource", "Instance", "Picks", "ScenarioSource", "load_data", "load_problem"]
