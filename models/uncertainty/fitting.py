"""How many scenarios fit a run's time and the machine's memory. The costs are nominal, as measured on one core."""

import math
from typing import NamedTuple

import psutil

from models.errors import InputError
from models.stages.two_stage import TwoStage

FORM_SECONDS, FORM_BYTES = (1.5e-6, 28e-6), (500, 2500)
"""For each coefficient and each nonlinear term of a scenario, from the extensive form to a worker's copy of it."""
FORM_SHARE = 0.6
"""Of the time that is left. A form that takes longer to build could not be solved in the rest."""
SCORING_SECONDS, SCORING_BYTES = 2e-8, 80
"""For each value that scoring one plan in one scenario works out."""
FEWEST_SCORINGS = 50
"""Of plans in every scenario. The shortest run needs as many, with those of its results."""
ALWAYS_SECONDS = 3.0
"""Work that takes no longer is done whatever the limit."""


class Fit(NamedTuple):
    most: float
    is_for_memory: bool

    @classmethod
    def of(cls, seconds_each: float, bytes_each: float, seconds: float) -> "Fit":
        by_memory = psutil.virtual_memory().available / bytes_each
        return min(cls(max(seconds, ALWAYS_SECONDS) / seconds_each, False), cls(by_memory, True))

    def refusal(self, count: int, what: str) -> InputError:
        unit = 10 ** max(int(math.log10(max(self.most, 1))) - 1, 0)
        bound = "this machine's memory" if self.is_for_memory else "the time limit"
        return InputError(
            f"{count:,} scenarios are too many {what} within {bound}; about {max(int(self.most) // unit * unit, 1):,} "
            f"would fit. Take fewer{', or allow more time' * (not self.is_for_memory)}."
        )


def form_fit(stages: TwoStage, seconds: float) -> Fit:
    graph, linear = stages.template.graph, stages.scenarios.linear
    entries, nodes = (linear.pattern.nnz + 1, 0) if linear else (graph.outputs.nnz + 1, len(graph.nodes))
    each, held = (entries * own[0] + nodes * own[1] for own in (FORM_SECONDS, FORM_BYTES))
    return Fit.of(each, held, FORM_SHARE * seconds)


def scoring_seconds(stages: TwoStage) -> float:
    """For one plan in one scenario."""
    return SCORING_SECONDS * sum(stages.template.graph.outputs.shape)


def scoring_fit(stages: TwoStage, seconds: float) -> Fit:
    each = scoring_seconds(stages)
    return Fit.of(FEWEST_SCORINGS * each, SCORING_BYTES * each / SCORING_SECONDS, seconds)
