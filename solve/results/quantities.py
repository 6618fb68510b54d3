"""What each name in a plan means."""

from typing import Any

import pyomo.environ as pyo

from models.problem import Problem
from models.uncertainty.two_stage import TwoStageProblem


def describe_quantities(problem: Problem) -> dict[str, dict[str, Any]]:
    described = {}
    for component in problem.quantities:
        role = "breakdown" if component.name in problem.guide.breakdown else "derived"
        if component.ctype is pyo.Var and component.name not in problem.guide.reported:
            role = "decision"
        meaning = component.doc or ""
        if isinstance(problem, TwoStageProblem) and problem.waits(component):
            role, meaning = (
                "derived" if role == "decision" else role,
                f"{meaning}{', ' * bool(meaning)}expected over the scenarios",
            )
        keys = []
        for each in component.index_set().subsets(expand_all_set_operators=False) if component.is_indexed() else ():
            width = each.dimen if isinstance(each.dimen, int) else 1
            name = (each.doc if problem.guide.decisions else None) or (
                each.local_name if each.parent_block() else "index"
            )
            keys += [name] * width
        keys = [
            f"{key}_{at + 1}" if keys.count(key) > 1 or key in ("value", "variable") else key
            for at, key in enumerate(keys)
        ]
        described[component.name] = {"role": role, "keys": keys, "meaning": meaning}
    return described
