"""How the solves ended, and what a user should be told of it."""

import math
from collections import Counter

from models.program.graph import Array
from solve.solvers.subproblem import Reason


class Tally:
    def __init__(self) -> None:
        self.solves: Counter[str] = Counter()
        self.failures: Counter[tuple[Reason, str]] = Counter()
        self.remedies: dict[str, None] = {}
        """What was tried after a failure."""
        self._cut_short: list[str] = []
        self.unproven = 0
        """Solves that should have given a proven bound beside their plan."""
        self.nearest_miss: Array | None = None
        """While there is no plan: where a local solve came nearest to one."""
        self._least_violation = math.inf

    def note_miss(self, plan: Array, violation: float) -> None:
        if violation < self._least_violation:
            self.nearest_miss, self._least_violation = plan, violation

    def fail(self, reason: Reason, message: str) -> None:
        if reason is not Reason.STOPPED:
            self.failures[reason, message or "no reason given"] += 1

    def cut_short(self, stage: str, done: int, total: int) -> None:
        self._cut_short.append(f"The time limit cut short the {stage}: {done} of {total} were done.")

    @property
    def first_failure(self) -> str:
        return next((message for _, message in self.failures), "the time limit was reached")

    def message_of(self, wanted: Reason) -> str | None:
        return next((message for reason, message in self.failures if reason is wanted), None)

    def notes(self, excuse_time: bool) -> list[str]:
        unproven = (
            f"{self.unproven:,} solve{'s' * (self.unproven > 1)} proved no bound, so the gap may be wide or missing."
        )
        advice = [f"{unproven} Give every variable bounds near its values, or try another --solver."] * bool(
            self.unproven
        )
        return (
            self._cut_short
            + advice
            + [
                f"{count:,} subproblem{'s' * (count > 1)} gave no answer ({message}), so the front may lack a part."
                for (reason, message), count in self.failures.items()
                if not (excuse_time and reason is Reason.TIME)
            ]
        )
