"""What a model may tell paretoplan beyond its Pyomo statement. Attach it as `model.guide`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.errors import InputError
from models.genes.policy import Policy
from models.program.graph import Array


class Batch:
    """Many plans at once, as arrays named after the Pyomo components.

    The first axis is the plan (length 1 for a parameter that all plans share). A component that is dense
    over several sets has an axis for each; any other is flat, in its own order.
    """

    def __init__(
        self,
        plans: Array,
        columns: Mapping[str, Array],
        parameters: Mapping[str, Array],
        overrun: Callable[[Array, str], Array],
        scenarios: tuple[Array, Mapping[str, Array]] | None = None,
    ) -> None:
        self.plans = plans
        self.probabilities: Array = scenarios[0] if scenarios else np.ones(1)
        self._by_scenario = scenarios[1] if scenarios else {}
        self._overrun = overrun
        self.written: set[str] = set()
        self.read: set[str] = set()
        self._columns = columns
        self._parameters = parameters

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, name: str) -> Array:
        self.read.add(name)
        if name in self._columns:
            return self.plans[:, self._columns[name]]
        return self._parameters[name]

    def __setitem__(self, name: str, values: Array) -> None:
        self.written.add(name)
        self.plans[:, self._columns[name]] = values

    def in_scenarios(self, name: str) -> Array:
        """For a repair: a parameter with an entry for each of `probabilities` on its first axis, or one for all."""
        return self._by_scenario[name] if name in self._by_scenario else self[name]

    def overrun(self, constraint: str) -> Array:
        """By how much each plan breaks each row of a constraint, in its own units and in its worst scenario.

        Negative where it holds.
        """
        return self._overrun(self.plans, constraint)


def no_overrun(plans: Array, constraint: str) -> Array:
    raise InputError("A guide's `complete` cannot ask for an overrun; only its `repair` can.")


Repair = Callable[[Batch, np.random.Generator], None]


@dataclass(frozen=True)
class Guide:
    """Every field is optional. Scores and feasibility always come from the Pyomo expressions."""

    decisions: tuple[str, ...] = ()
    """The variables that a planner chooses. Default: all."""
    reported: tuple[str, ...] = ()
    """Further variables and named expressions to write with each plan."""
    breakdown: tuple[str, ...] = ()
    """Scalar expressions that make up the money objective."""
    limits: tuple[str, ...] | None = None
    """The constraints that a planner reads as limits. Default: every inequality."""
    complete: Callable[[Batch], None] | None = None
    """Fills in the auxiliary variables from the decisions."""
    repair: Repair | None = None
    """Moves the decisions towards feasibility."""
    useful_upper: Mapping[str, Array] = field(default_factory=dict)
    """Values that no efficient plan needs to exceed. Built-in models only: an added constraint could void them."""
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Default options, by method."""
    paper_preset: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The paper's own settings, by method."""
    paper_repair: Repair | None = None
    """Replaces `repair` under the paper's preset."""
    purchases: tuple[str, ...] = ()
    """The reported quantities that hold each order's amount and its cost, for the purchase list."""
    cuts: tuple[str, ...] = ()
    """Inactive constraints that every plan meets, which tighten a solver's relaxation. Built-in models only."""
    recourse: tuple[str, ...] = ()
    """The variables that are chosen once a scenario is known, unless a run names others."""
    scenario_data: tuple[str, ...] = ()
    """Built-in models only: parameters that `complete` reads, though the model holds for all their values."""
    on_average: tuple[str, ...] = ()
    """Constraints that hold in expectation, and not in each scenario."""
    service: tuple[str, ...] = ()
    """Reported quantities whose expectations are also worked out on scenarios that a plan was not made for."""
    shares: tuple[str, ...] = ()
    """Reported quantities that lie between 0 and 1, though an estimate from a sample may not."""
    shared_costs: tuple[str, ...] = ()
    """Reported quantities that hold what several orders pay together, for the purchase list."""
    gap_cuts: tuple[str, ...] = ()
    """Further cuts for a run with `--gap`, whose solves relax all but the binaries. They would slow other solves."""
    at_confidence: tuple[str, ...] = ()
    """Constraints with a recourse in them that need only hold at the run's confidence, and not in each scenario."""
    policy: Policy | None = None
    """Built-in models only: the decisions are the levels of a rule, which `complete` follows."""
    is_on_trial: bool = False
    """Set for you where an objective is not the one that `complete` was written for."""
