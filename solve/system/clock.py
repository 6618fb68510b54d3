"""The time limit of a whole run, which Ctrl-C brings forward to now."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    def __init__(self, limit: float | None = None, started: float | None = None) -> None:
        self.started = time.monotonic() if started is None else started
        self.limit = math.inf if limit is None else limit
        self.reserved = 0.0
        """Seconds kept back for writing the results."""
        self.is_stopped = False

    @property
    def is_limited(self) -> bool:
        return math.isfinite(self.limit)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.is_stopped else self.limit - self.reserved - self.elapsed

    def deadline(self, grace: float) -> float:
        """The `time.monotonic()` by which a last step must end."""
        return time.monotonic() + max(self.remaining, 0) + grace

    def stop(self) -> None:
        self.is_stopped = True

    @contextmanager
    def reserving(self, seconds: float) -> Iterator[None]:
        self.reserved += seconds
        try:
            yield
        finally:
            self.reserved -= seconds

    @contextmanager
    def stopping_on_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C only stops the clock, so a method ends in good order. A second one raises as usual."""

        def handle(*_: object) -> None:
            if self.is_stopped:
                raise KeyboardInterrupt
            self.stop()

        numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        taken = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
        for number in taken:
            signal.signal(number, handle)
        try:
            yield
        finally:
            for number in taken:
                signal.signal(number, signal.default_int_handler)
