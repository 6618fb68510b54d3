"""Limits on objectives and quantities, such as `fill_rate>=0.95`."""

from typing import NamedTuple


class Limit(NamedTuple):
    name: str
    sign: float
    """1 for at most, −1 for at least."""
    value: float
    is_strict: bool = False

    def __str__(self) -> str:
        relation = ("<" if self.sign > 0 else ">") + "=" * (not self.is_strict)
        return f"{self.name}{relation}{repr(float(self.value)).removesuffix('.0')}"
