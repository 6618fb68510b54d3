"""Stopping, and what the notes say of solves that failed."""

import pytest
from support import random_discrete, solve, true_gap

from solve import Interrupted
from solve.solvers.scip import Scip
from solve.solvers.subproblem import Outcome, Reason


@pytest.mark.parametrize("method", ["bounded", "complete", "epsilon", "nsga2"])
def test_ctrl_c_ends_a_method_in_good_order(method):
    model, every = random_discrete(1, 3, 12)
    calls = []

    def progress(stage, share):
        calls.append(stage)
        if len(calls) == 5:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        solve(model, method, progress=progress)
    front = stop.value.front
    assert front.run["interrupted"] and not front.complete and len(front) >= 3
    assert method == "nsga2" or true_gap(front, every) <= front.gap + 1e-9


@pytest.mark.parametrize(("reason", "is_noted"), [(Reason.TIME, False), (Reason.SOLVER, True)])
def test_the_reason_decides_what_is_noted_and_not_the_wording(reason, is_noted):
    class Failing(Scip):
        def __init__(self, program):
            super().__init__(program, {})

        def solve(self, subproblem):
            if subproblem.aimed.any():
                return Outcome("unknown", message="no time for a licence", reason=reason)
            return super().solve(subproblem)

    notes = solve(random_discrete(0)[0], "bounded", solver=Failing).run["notes"]
    assert any("licence" in note for note in notes) == is_noted
