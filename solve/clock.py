"""The time limit of a whole run."""

import math
import time


class Clock:
    def __init__(self, limit: float | None = None, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.limit = math.inf if limit is None else limit
        self.reserved = 0.0
        """Seconds kept back for writing the results."""

    @property
    def is_limited(self) -> bool:
        return math.isfinite(self.limit)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self.limit - self.reserved - self.elapsed
