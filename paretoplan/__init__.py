"""Trade-off fronts for Pyomo models, with a proof of how good each front is. Start with `pareto_front`."""

from typing import TYPE_CHECKING

import solve
from solve import __version__ as __version__

if TYPE_CHECKING:
    from solve import *  # noqa: F403
else:
    __all__ = solve.__all__

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'paretoplan' has no attribute '{name}'")
        return getattr(solve, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
