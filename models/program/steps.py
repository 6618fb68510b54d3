"""The least amount by which each objective of a discrete program can change."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from models.program.formulation import Formulation, Steps

LARGEST_DENOMINATOR = 10**18
"""Admits any units. Whether a solver can resolve such steps is judged against the values, elsewhere."""
IRREGULAR = Fraction(-1)
"""Takes finitely many values, but on no grid that could be found."""
Step = Fraction | None
"""None for a continuous quantity; zero for a constant."""


def objective_steps(program: Formulation) -> Steps:
    graph, count = program.graph, program.objective_count
    if not program.integer.any():
        return Steps((0.0,) * count, (True,) * count)
    slots: list[Step] = [Fraction(1) if whole else None for whole in program.integer.tolist()]
    slots += [Fraction(1), *[None] * len(graph.nodes)]
    fixed = np.flatnonzero(program.lower == program.upper).tolist()
    for column in fixed:
        slots[column] = _fraction(program.lower[column])
    if graph.nodes:
        # Inside a product or a power a constant matters, so each step must first divide the value itself.
        _propagate(program, slots, with_constants=True)
    for column in (*fixed, graph.inputs):
        slots[column] = Fraction(0)
    steps = _propagate(program, slots, with_constants=False)
    sizes = tuple(0.0 if step in (None, IRREGULAR) else float(step or 1) for step in steps)
    return Steps(sizes, tuple(step is None for step in steps))


def grid_step(coefficients: Iterable[float]) -> float:
    """The largest number that divides them all, or zero if there is none."""
    step = _sum_step((Fraction(1), coefficient) for coefficient in coefficients)
    return 0.0 if step is None or step == IRREGULAR else float(step)


def _propagate(program: Formulation, slots: list[Step], with_constants: bool) -> list[Step]:
    """A continuous variable that an equality defines from discrete ones is discrete too. Returns the objectives'."""
    graph, count = program.graph, program.objective_count

    rows = np.flatnonzero(program.row_lower == program.row_upper).tolist()
    while True:
        for slot, (operation, arguments, numbers) in enumerate(graph.nodes if with_constants else (), graph.first_node):
            slots[slot] = _node_step(operation, [slots[each] for each in arguments], numbers)
        steps = [_sum_step((slots[slot], value) for slot, value in graph.form(k).items()) for k in range(count)]
        waiting = []
        for row in rows if None in steps else ():
            own = graph.form(count + row) | {graph.inputs: float(program.row_lower[row])}
            unknown = [slot for slot in own if slots[slot] is None]
            if len(unknown) == 1 and unknown[0] < program.size:
                pivot = own.pop(unknown[0])
                slots[unknown[0]] = _sum_step((slots[slot], value / pivot) for slot, value in own.items())
            elif unknown:
                waiting.append(row)
        if None not in steps or len(waiting) == len(rows):
            return steps
        rows = waiting


def _node_step(operation: str, steps: list[Step], numbers: tuple[float, ...]) -> Step:
    if operation in ("floor", "ceil", "less", "less_equal", "equal"):
        return Fraction(1)
    known = [step for step in steps if step is not None]
    if len(known) < len(steps):
        return None
    if IRREGULAR in known:
        return IRREGULAR
    if operation in ("linear", "abs", "min", "max", "if"):
        return _sum_step(zip(known, numbers or [1.0] * len(known)))
    if operation == "multiply":
        return known[0] * known[1]
    if operation == "constant_power" and numbers[0] > 0 and numbers[0] == int(numbers[0]):
        return known[0] ** int(numbers[0])
    return IRREGULAR


def _sum_step(terms: Iterable[tuple[Step, float]]) -> Step:
    distinct = set(terms)
    if any(step is None for step, _ in distinct):
        return None
    numerator, denominator = 0, 1
    for step, coefficient in distinct:
        if not step:
            continue
        if IRREGULAR in (step, _fraction(coefficient)):
            return IRREGULAR
        term = step * _fraction(coefficient)
        numerator, denominator = math.gcd(numerator, term.numerator), math.lcm(denominator, term.denominator)
        if denominator > LARGEST_DENOMINATOR:
            return IRREGULAR
    return Fraction(numerator, denominator)


@lru_cache(maxsize=4096)
def _fraction(number: float) -> Fraction:
    """The simple fraction that a float stands for, allowing for a few roundings."""
    size = abs(number)
    for guess in (Fraction(size).limit_denominator(10**4), Fraction(f"{size:.11g}")):
        if abs(guess - size) <= 1e-14 * size:
            return guess
    return IRREGULAR
