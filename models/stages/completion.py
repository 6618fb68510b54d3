"""A recourse that a model's own `complete` works out, for all scenarios at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.genes.guide import Batch, no_overrun
from models.program.graph import Array


@dataclass(frozen=True)
class Completion:
    complete: Callable[[Batch], None]
    columns: Mapping[str, Array]
    certain: Mapping[str, Array]
    varied: Mapping[str, Array]
    """Their first axis is the scenario."""

    def take(self, scenarios: Array) -> "Completion":
        return replace(self, varied={name: own[scenarios] for name, own in self.varied.items()})

    def __call__(self, plans: Array, scenarios: int) -> Array:
        """With the axes plan, scenario, variable."""
        flat = np.repeat(plans, scenarios if self.varied else 1, axis=0)
        varied = {name: np.concatenate([own] * len(plans)) for name, own in self.varied.items()}
        self.complete(Batch(flat, self.columns, {**self.certain, **varied}, no_overrun))
        return np.broadcast_to(flat.reshape(len(plans), -1, plans.shape[1]), (len(plans), scenarios, plans.shape[1]))
