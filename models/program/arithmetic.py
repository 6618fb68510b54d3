"""Interval arithmetic on arrays, rounded outward.

An interval holds every value that its operation takes where it is defined, and is NaN if that is nowhere. Each
operation also encloses its slopes. Those are infinite where it jumps or is undefined in part.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models.program.graph import Array

ROUNDING = 2.0**-51
"""Of one basic operation, with room to round the widening itself."""
LIBRARY_ERROR = 2.0**-46
"""Of NumPy's functions, which are within four units in the last place."""
TINY, LARGEST = 1e-300, 1e308


class Interval(NamedTuple):
    low: Array
    high: Array

    @property
    def size(self) -> Array:
        return np.maximum(-self.low, self.high)

    def negated(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def unless(self, unknown: Array) -> "Interval":
        """Any value at all where `unknown`."""
        if not unknown.any():
            return self
        return Interval(np.where(unknown, -np.inf, self.low), np.where(unknown, np.inf, self.high))


Result = tuple[Interval, list[Interval]]
"""A value, and its slope in each argument."""


def outward(low: Array, high: Array, error: float = ROUNDING) -> Interval:
    """A zero keeps its side, so that a pole at a bound stays one-sided."""
    lower = low * (1 - np.copysign(error, low)) + np.minimum(np.copysign(TINY, low), 0)
    higher = high * (1 + np.copysign(error, high)) + np.maximum(np.copysign(TINY, high), 0)
    return Interval(np.minimum(lower, LARGEST), np.maximum(higher, -LARGEST))


def weighted_sum(parts: list[Interval], weights: list[float], constant: float = 0.0) -> Interval:
    if len(parts) == 1 and abs(weights[0]) == 1 and not constant:
        return parts[0] if weights[0] > 0 else parts[0].negated()
    factors, error = np.array(weights)[:, None], ROUNDING * (len(parts) + 1)
    ends = []
    for side in (0, 1):
        terms = np.array([part[side if weight > 0 else 1 - side] for part, weight in zip(parts, weights)]) * factors
        doubt = error * np.minimum(np.abs(terms).sum(axis=0) + abs(constant), LARGEST)
        total = terms.sum(axis=0) + constant
        ends.append(np.maximum(total, -LARGEST) + doubt if side else np.minimum(total, LARGEST) - doubt)
    return Interval(*ends)


def multiply(first: Interval, second: Interval) -> Interval:
    a, b, c, d = first.low * second.low, first.low * second.high, first.high * second.low, first.high * second.high
    low, high = np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))
    if (is_lost := np.isnan(low)).any():
        # Zero times any real number is zero, though zero times infinity is not.
        is_zero = is_lost & ~np.isnan(first.low + 0 * np.sign(second.low))
        low, high = np.where(is_zero, 0.0, low), np.where(is_zero, 0.0, high)
    return outward(low, high)


def reciprocal(x: Interval) -> Interval:
    low, high = np.where(x.high == 0, -np.inf, 1 / x.high), np.where(x.low == 0, np.inf, 1 / x.low)
    return outward(low, high).unless((x.low < 0) & (x.high > 0))


def absolute(x: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(x.low, -x.high), 0.0) + 0.0, x.size)


def _within(x: Interval, low: float, high: float = math.inf) -> tuple[Interval, Array]:
    """The part of x in a domain, and where that is not all of it."""
    is_empty = (x.high < low) | (x.low > high)
    part = (np.where(is_empty, np.nan, np.clip(end, low, high)) + 0.0 for end in x)
    return Interval(*part), (x.low < low) | (x.high > high)


def _rising(function: Callable[[Array], Array], x: Interval) -> Interval:
    return outward(function(x.low), function(x.high), LIBRARY_ERROR)


def power(x: Interval, exponent: float) -> Interval:
    if exponent in (0, 1):
        return x if exponent else Interval(*np.ones((2, *np.shape(x.low))))
    if exponent < 0:
        return reciprocal(power(x, -exponent))
    base = absolute(x) if exponent % 2 == 0 else x if exponent % 2 == 1 else _within(x, 0)[0]
    return _rising(lambda end: end**exponent, base)


def raised(x: Interval, exponent: float) -> Result:
    is_broken = (x.low < 0) & bool(exponent % 1) | (exponent < 0) & (x.low <= 0) & (x.high >= 0)
    slope = weighted_sum([power(x, exponent - 1)], [exponent])
    # `exponent - 1` is itself rounded, which the logarithm of the base magnifies.
    return power(x, exponent), [(outward(*slope, 1e-12) if exponent % 1 else slope).unless(is_broken)]


def _one_plus(x: Interval, factor: float = 1.0) -> Interval:
    return weighted_sum([x], [factor], 1.0)


def _holds_phase(x: Interval, phase: float, period: float) -> Array:
    first, last = (x.low - phase) / period, (x.high - phase) / period
    doubt = 1e-14 * (1 + np.maximum(np.abs(first), np.abs(last)))
    return (np.floor(last + doubt) >= first - doubt) | np.isinf(x.size)


def _wave(function: Callable[[Array], Array], x: Interval, peak: float) -> Interval:
    ends = function(x.low), function(x.high)
    low, high = outward(np.minimum(*ends), np.maximum(*ends), LIBRARY_ERROR)
    return Interval(
        np.where(_holds_phase(x, peak + math.pi, math.tau), -1.0, np.maximum(low, -1)),
        np.where(_holds_phase(x, peak, math.tau), 1.0, np.minimum(high, 1)),
    )


def _sine(x: Interval) -> Interval:
    return _wave(np.sin, x, math.pi / 2)


def _cosine(x: Interval) -> Interval:
    return _wave(np.cos, x, 0.0)


def _tangent(x: Interval) -> Result:
    has_pole = _holds_phase(x, math.pi / 2, math.pi)
    value = _rising(np.tan, x).unless(has_pole)
    return value, [_one_plus(power(value, 2)).unless(has_pole)]


def _monotone(
    function: Callable[[Array], Array],
    slope: Callable[[Interval], Interval],
    low: float = -math.inf,
    high: float = math.inf,
) -> Callable[[Interval], Result]:
    def operation(x: Interval) -> Result:
        inside, is_cut = _within(x, low, high) if low > -math.inf else (x, np.False_)
        return _rising(function, inside), [slope(inside).unless(np.asarray(is_cut))]

    return operation


def _exponential(x: Interval) -> Result:
    value = _rising(np.exp, x)
    return value, [value]


def _arc_cosine(x: Interval) -> Result:
    value, [slope] = _monotone(lambda end: np.arccos(-end), _arc_slope, -1, 1)(x.negated())
    return value, [slope.negated()]


def _arc_slope(x: Interval) -> Interval:
    return power(_one_plus(power(x, 2), -1), -0.5)


def _hyperbolic_cosine(x: Interval) -> Interval:
    return _rising(np.cosh, absolute(x))


def _flat(is_broken: Array) -> Interval:
    return Interval(*np.zeros((2, len(is_broken)))).unless(is_broken)


def _step(function: Callable[[Array], Array]) -> Callable[[Interval], Result]:
    def operation(x: Interval) -> Result:
        value = Interval(function(x.low), function(x.high))
        return value, [_flat(value.low != value.high)]

    return operation


def _truth(is_certain: Array, is_possible: Array) -> Result:
    return Interval(is_certain * 1.0, is_possible * 1.0), [_flat(is_certain != is_possible)] * 2


def _share(is_certain: Array, is_impossible: Array) -> Interval:
    return Interval(is_certain * 1.0, ~is_impossible * 1.0)


def _greater_of(x: Interval, y: Interval) -> Result:
    is_first, is_second = x.low > y.high, y.low > x.high
    value = Interval(np.maximum(x.low, y.low), np.maximum(x.high, y.high))
    return value, [_share(is_first, is_second), _share(is_second, is_first)]


def _lesser_of(x: Interval, y: Interval) -> Result:
    value, slopes = _greater_of(x.negated(), y.negated())
    return value.negated(), slopes


def _choice(test: Interval, then: Interval, otherwise: Interval) -> Result:
    is_true, is_false = ~((test.low <= 0) & (test.high >= 0)), (test.low == 0) & (test.high == 0)
    first = Interval(*(np.where(is_false, np.nan, end) for end in then))
    second = Interval(*(np.where(is_true, np.nan, end) for end in otherwise))
    value = Interval(np.fmin(first.low, second.low), np.fmax(first.high, second.high))
    return value, [_flat(is_true == is_false), _share(is_true, is_false), _share(is_false, is_true)]


def _divide(x: Interval, y: Interval) -> Result:
    inverse = reciprocal(y)
    value, has_pole = multiply(x, inverse), (y.low <= 0) & (y.high >= 0)
    return value, [inverse.unless(has_pole), multiply(value, inverse).negated().unless(has_pole)]


def _variable_power(base: Interval, exponent: Interval) -> Result:
    """A negative base has values only at whole exponents, and those are at most the powers of its size."""
    logarithm = _rising(np.log, absolute(base))
    size, is_odd = _rising(np.exp, multiply(exponent, logarithm)), base.low <= 0
    value = Interval(np.where(base.low < 0, -size.high, size.low), size.high)
    by_base = multiply(multiply(size, exponent), reciprocal(base))
    return value, [by_base.unless(is_odd), multiply(size, logarithm).unless(is_odd)]


OPERATIONS: dict[str, Callable[..., Result]] = {
    "multiply": lambda x, y: (multiply(x, y), [y, x]),
    "divide": _divide,
    "power": _variable_power,
    "abs": lambda x: (absolute(x), [Interval(np.where(x.low >= 0, 1.0, -1.0), np.where(x.high < 0, -1.0, 1.0))]),
    "sqrt": lambda x: raised(x, 0.5),
    "exp": _exponential,
    "log": _monotone(np.log, reciprocal, 0),
    "log10": _monotone(np.log10, lambda x: outward(*weighted_sum([reciprocal(x)], [1 / math.log(10)])), 0),
    "floor": _step(np.floor),
    "ceil": _step(np.ceil),
    "sin": lambda x: (_sine(x), [_cosine(x)]),
    "cos": lambda x: (_cosine(x), [_sine(x).negated()]),
    "tan": _tangent,
    "sinh": _monotone(np.sinh, _hyperbolic_cosine),
    "cosh": lambda x: (_hyperbolic_cosine(x), [_rising(np.sinh, x)]),
    "tanh": _monotone(np.tanh, lambda x: power(_hyperbolic_cosine(x), -2)),
    "asin": _monotone(np.arcsin, _arc_slope, -1, 1),
    "acos": _arc_cosine,
    "atan": _monotone(np.arctan, lambda x: reciprocal(_one_plus(power(x, 2)))),
    "asinh": _monotone(np.arcsinh, lambda x: power(_one_plus(power(x, 2)), -0.5)),
    "acosh": _monotone(np.arccosh, lambda x: power(weighted_sum([power(x, 2)], [1.0], -1.0), -0.5), 1),
    "atanh": _monotone(np.arctanh, lambda x: reciprocal(_one_plus(power(x, 2), -1)), -1, 1),
    "max": _greater_of,
    "min": _lesser_of,
    "less": lambda x, y: _truth(x.high < y.low, x.low < y.high),
    "less_equal": lambda x, y: _truth(x.high <= y.low, x.low <= y.high),
    "equal": lambda x, y: _truth((x.low == y.high) & (x.high == y.low), (x.low <= y.high) & (y.low <= x.high)),
    "if": _choice,
}
