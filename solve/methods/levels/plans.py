"""Takes whole plans from the master, and has the model's own expressions score them on the run's scenarios."""

import numpy as np

from models.errors import NoPlanError
from models.program.graph import Array
from solve.methods.levels.accounts import Accounts
from solve.methods.levels.fitting import Fit
from solve.methods.levels.master import Master
from solve.results.given_plans import broken_in_scenarios
from solve.search import Search
from solve.search.points import Point

TRIES = 3
"""For a plan that meets the limits on the run's scenarios too."""
MOST_NAMED = 5


class Plans:
    def __init__(self, search: Search, accounts: Accounts, master: Master, columns: Array) -> None:
        """`columns` are those of the levels, by kind, product and period."""
        self._search, self._accounts, self._master, self._columns = search, accounts, master, columns
        self._stages, self._nearest = search.problem.staged.stages, list[str]()

    def _plan(self, levels: Array) -> Array:
        plan = np.zeros(self._stages.template.size)
        plan[self._columns] = levels
        return plan

    def checked(self, levels: Array) -> list[Point]:
        """Empty if they break a limit."""
        return self._search.checker.check_genes(self._plan(levels)[None, self._search.problem.evaluator.genes])

    def at(self, place: Array) -> list[Point]:
        for _ in range(TRIES):
            fit = self._master.whole(place)
            if points := self.checked(fit.columns.plan):
                return points
            most = self._master.incumbents.most.copy()
            self._learn_from(self._plan(fit.columns.plan), fit)
            if (self._master.incumbents.most == most).all():
                break
        return []

    def _learn_from(self, plan: Array, fit: Fit) -> None:
        """Where the run's scenarios are harder on a limit than the search's own draws, they are so for other plans."""
        stages, template, most = self._stages, self._stages.template, self._master.incumbents.most
        self._nearest = broken_in_scenarios(self._search.problem, plan, stages.outcomes_by_formula(plan), 0)
        [(_, inputs)] = stages.scenarios.parts(stages.by_formula(plan[None]))
        outputs = template.graph(inputs)
        for at, each in enumerate(self._accounts.criteria):
            sides = [sign * (outputs[:, own] - start) for (own, sign), start in zip(each.sides, each.origins(template))]
            if (value := each.value(np.max(sides, axis=0), stages.probabilities)) > each.most:
                most[at] = min(most[at], each.most - (value - fit.values[at]))

    def may_count(self, levels: Array, points: list[Point]) -> bool:
        """False if the search's own draws show that they break a limit, or that one of the points is as good."""
        values, accounts = self._master.incumbents.fitter.at_best(levels), self._accounts
        is_beaten = any((each.objectives <= values[: self._search.count]).all() for each in points)
        may_hold = all(value <= each.most for value, each in zip(values, accounts.criteria))
        return may_hold and not (is_beaten and accounts.has_true_objectives)

    def failure(self) -> NoPlanError:
        lines = ["No levels were found that meet all the limits. The nearest break:", *self._nearest[:MOST_NAMED]]
        advice = "That does not prove that there are none. Ease a limit, search for longer, or give levels as --start."
        return NoPlanError("\n  ".join(lines) + f"\n{advice}")
