"""What each name in a plan means."""

from typing import Any

from models.problem import Problem


def describe_quantities(problem: Problem) -> dict[str, dict[str, Any]]:
    described, guide, stages = {}, problem.guide, problem.stages
    is_chosen_now = None if stages is None else ~stages.is_recourse & (stages.template.lower < stages.template.upper)
    for name, each in problem.names.listed.items():
        waits = is_chosen_now is not None and name in problem.staged.recourse and not is_chosen_now[each.columns].any()
        is_decision = each.columns is not None and name not in guide.reported
        role = "breakdown" if name in guide.breakdown and not is_decision else "derived"
        meaning = ", ".join(filter(None, [each.doc, "expected over the scenarios" * waits]))
        described[name] = {
            "role": "decision" if is_decision and not waits else role,
            "keys": list(each.keys),
            "meaning": meaning,
        }
    return described
