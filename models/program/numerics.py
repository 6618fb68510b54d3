"""Where a program's nonlinear terms pass what floats, or a global solver's arithmetic, can tell."""

import numpy as np

from models.program import Program
from models.program.graph import Array
from models.program.intervals import slot_bounds

USUAL_RANGE = 1e-9, 1e19
"""A global solver takes less for zero and more for infinite, and drops the plans that need such a value."""
GROWING, DAMPING = ("exp", "sinh", "cosh", "power"), ("log", "log10", "tanh")
NUDGE, UNSTEADY = 1e-12, 0.1
"""A divisor that moves by this share when the plan is nudged so has five true digits at the most."""


def argument_ranges(program: Program, operation: str) -> list[Array]:
    """The ends of the first argument of each such node."""
    slots = [node.arguments[0] for node in program.graph.nodes if node.operation == operation]
    return list(np.transpose(slot_bounds(program.graph, *program.sizes[:2]))[slots]) if slots else []


def _divisors(program: Program) -> dict[int, int]:
    """By the slot of each node that divides."""
    return {
        slot: arguments[-1]
        for slot, (operation, arguments, numbers) in enumerate(program.graph.nodes, program.graph.first_node)
        if operation == "divide" or (operation == "constant_power" and numbers[0] < 0)
    }


def leaves_usual_range(program: Program) -> bool:
    """Whether a term of usual size can rest on one outside that range, as 1/(1 + exp(50)) and log(1e-14) do."""
    graph, (least, most) = program.graph, USUAL_RANGE
    damped = [*_divisors(program).values(), *(node.arguments[0] for node in graph.nodes if node.operation in DAMPING)]
    if not damped:
        return False
    low, high = slot_bounds(graph, *program.sizes[:2])
    nodes = {slot: graph.nodes[slot - graph.first_node] for slot in graph.reached(damped)}
    # The interval of a curved argument is mostly far too wide to say anything.
    growing = [
        slot
        for slot, node in nodes.items()
        if node.operation in GROWING and all(graph.affine(each) is not None for each in node.arguments)
    ]
    # In x·log(x), the factor makes up for what is lost.
    terms = (graph.nodes[at] for at in np.unique(graph.nonlinear.indices))
    logarithms = [node.arguments[0] for node in terms if node.operation in ("log", "log10")]
    logarithms = [slot for slot in logarithms if graph.affine(slot) is not None]
    is_tiny = (low[logarithms] > 0) & (low[logarithms] < least / 2)
    return bool(is_tiny.any() or (np.maximum(-low[growing], high[growing]) > most).any())


@np.errstate(all="ignore")
def noisy_outputs(program: Program, plans: Array) -> Array:
    """Marks, by plan, the outputs that divide by what is zero but for rounding."""
    graph, marks = program.graph, np.zeros((len(plans), program.graph.outputs.shape[0]), bool)
    if not (divisors := _divisors(program)):
        return marks
    is_loose = ~program.integer & (program.lower < program.upper)
    nudges = NUDGE * is_loose * np.random.default_rng(0).uniform(-1, 1, (2, 1, program.size))
    values, *nudged = (graph.slots(plans * (1 + each))[list(divisors.values())] for each in (0, *nudges))
    is_noisy = np.zeros((graph.outputs.shape[1], len(plans)), bool)
    is_noisy[list(divisors)] = (np.abs(nudged - values) > UNSTEADY * np.abs(values)).any(axis=0)
    for slot, node in enumerate(graph.nodes if is_noisy.any() else (), graph.first_node):
        # A branch that is not taken may be undefined.
        is_noisy[slot] |= is_noisy[list(node.arguments)].any(axis=0) & (node.operation != "if")
    marks = (abs(graph.outputs) @ is_noisy).T > 0
    if len(program.switches):
        marks[:, program.objective_count :][program.absent_rows(plans)] = False
    return marks
