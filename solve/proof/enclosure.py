"""Encloses a graph's outputs over many boxes at once, by the natural and the mean-value form together."""

from typing import NamedTuple

import numpy as np

from models.program.arithmetic import OPERATIONS, Interval, multiply, raised, weighted_sum
from models.program.graph import Array, Graph, Node

TABLE_HALVINGS = 10
"""Boxes are seldom split more often along one variable, and the table costs less than one round."""
TESTS = ("less", "less_equal", "equal")


class Enclosed(NamedTuple):
    value: Interval
    slopes: dict[int, Interval]
    """By variable. Empty where only the value is wanted."""


class Bounds(NamedTuple):
    low: Array
    high: Array
    """Outputs by boxes. NaN where an output is defined nowhere in a box."""
    swings: Array
    """Outputs by variables by boxes: how much each variable can move each output."""


class Enclosure:
    def __init__(self, graph: Graph) -> None:
        self._graph, outputs = graph, graph.outputs
        ends = zip(outputs.indptr, outputs.indptr[1:])
        self._outputs = [
            Node("linear", tuple(outputs.indices[a:b].tolist()), tuple(outputs.data[a:b].tolist())) for a, b in ends
        ]
        supports = [*({column} for column in range(graph.inputs)), set()]
        for node in graph.nodes:
            supports.append(set().union(*(supports[slot] for slot in node.arguments)))
        nodes = range(graph.first_node, len(supports))
        self._joint = [slot for slot in nodes if len(supports[slot]) != 1]
        read = {slot for node in (*self._outputs, *map(self._node, self._joint)) for slot in node.arguments}
        alone = {column: [slot for slot in nodes if supports[slot] <= {column}] for column in range(graph.inputs)}
        read -= set(self._joint)
        self._alone = {
            column: (own, sorted(read.intersection(own))) for column, own in alone.items() if read.intersection(own)
        }
        self._tables: dict[int, tuple[Array, Array, Array]] = {}
        joint = [*map(self._node, self._joint), *self._outputs]
        widths = [*(len(supports[slot]) for slot in self._joint), *[graph.inputs] * len(self._outputs)]
        self.cost = sum((2 + width) * (1 + len(node.arguments)) for node, width in zip(joint, widths))
        """Array operations for each box, roughly."""

    def _node(self, slot: int) -> Node:
        return self._graph.nodes[slot - self._graph.first_node]

    def __call__(self, low: Array, high: Array) -> Bounds:
        """`low` and `high` are variables by boxes."""
        with np.errstate(all="ignore"):
            centre = (low + high) / 2
            offsets = [
                weighted_sum([Interval(a, b), Interval(c, c)], [1.0, -1.0]) for a, b, c in zip(low, high, centre)
            ]
            over, at_centre = self._outputs_over(low, high, True), self._outputs_over(centre, centre, False)
            lows, highs, swings = [], [], np.zeros((len(over), *low.shape))
            for swing, (value, slopes), (middle, _) in zip(swings, over, at_centre):
                moves = {column: multiply(slope, offsets[column]) for column, slope in slopes.items()}
                value = _tightened(value, middle, list(moves.values()))
                lows.append(value.low)
                highs.append(value.high)
                for column, move in moves.items():
                    swing[column] = move.size
        return Bounds(np.array(lows), np.array(highs), swings)

    def _outputs_over(self, low: Array, high: Array, with_slopes: bool) -> list[Enclosed]:
        slots = {column: _variable(column, a, b, with_slopes) for column, (a, b) in enumerate(zip(low, high))}
        for column in self._alone:
            slots |= self._of_one_variable(column, slots[column].value, with_slopes)
        for slot in self._joint:
            slots[slot] = self._applied(self._node(slot), slots, low.shape[1])
        return [self._applied(node, slots, low.shape[1]) for node in self._outputs]

    def _of_one_variable(self, column: int, x: Interval, with_slopes: bool) -> dict[int, Enclosed]:
        """The nodes of this variable alone. Its first box is tabulated finely, and halves of that are looked up."""
        distinct, places = np.unique(x.low + 1j * x.high, return_inverse=True)
        if column not in self._tables:
            edges = np.array([x.low.min(), x.high.max()])
            for _ in range(TABLE_HALVINGS):
                edges = np.insert(edges, np.arange(1, len(edges)), (edges[:-1] + edges[1:]) / 2)
            on_edges = self._tabulated(column, edges, edges, False)
            self._tables[column] = edges, self._tabulated(column, edges[:-1], edges[1:], True), on_edges
        edges, on_pieces, on_edges = self._tables[column]
        first, last = (np.searchsorted(edges, end).clip(max=len(edges) - 1) for end in (distinct.real, distinct.imag))
        is_listed = (edges[first] == distinct.real) & (edges[last] == distinct.imag) & ((first < last) == with_slopes)
        table = np.empty((*(on_pieces if with_slopes else on_edges).shape[:2], len(distinct)))
        if with_slopes:
            ends, padded = (
                np.column_stack([first, last])[is_listed].ravel(),
                np.pad(on_pieces, ((0, 0), (0, 0), (0, 1))),
            )
            for part, hull in enumerate((np.fmin, np.fmax, np.minimum, np.maximum) if len(ends) else ()):
                table[part][:, is_listed] = hull.reduceat(padded[part], ends, axis=1)[:, ::2]
        else:
            table[..., is_listed] = on_edges[..., first[is_listed]]
        if not is_listed.all():
            table[..., ~is_listed] = self._tabulated(
                column, distinct.real[~is_listed], distinct.imag[~is_listed], with_slopes
            )
        table = table[..., places]
        return {
            slot: Enclosed(Interval(*table[:2, at]), {column: Interval(*table[2:, at])} if with_slopes else {})
            for at, slot in enumerate(self._alone[column][1])
        }

    def _tabulated(self, column: int, low: Array, high: Array, with_slopes: bool) -> Array:
        """The ends of the values, and then of the slopes, by node and by interval."""
        (own, read), count = self._alone[column], len(low)
        # The centres ride along, for a mean-value form on each interval.
        centre = (low + high) / 2 if with_slopes else low[:0]
        slots = {column: _variable(column, np.append(low, centre), np.append(high, centre), with_slopes)}
        for slot in own:
            slots[slot] = self._applied(self._node(slot), slots, count + len(centre))
        if not with_slopes:
            return np.array([slots[slot].value for slot in read]).transpose(1, 0, 2)
        offset, rows = weighted_sum([Interval(low, high), Interval(centre, centre)], [1.0, -1.0]), []
        for value, slopes in (slots[slot] for slot in read):
            slope, middle = (
                Interval(*(end[:count] for end in slopes[column])),
                Interval(*(end[count:] for end in value)),
            )
            value = _tightened(Interval(*(end[:count] for end in value)), middle, [multiply(slope, offset)])
            rows.append([*value, *slope.unless(np.isnan(value.low) | np.isnan(slope.low))])
        return np.array(rows).transpose(1, 0, 2)

    def _applied(self, node: Node, slots: dict[int, Enclosed], count: int) -> Enclosed:
        operation, arguments, numbers = node
        one, zeros = self._graph.inputs, np.zeros(count)
        if operation == "linear":
            terms = [(slots[slot], number) for slot, number in zip(arguments, numbers) if slot != one]
            constant = sum(number for slot, number in zip(arguments, numbers) if slot == one)
            parts, weights = [part.value for part, _ in terms], [number for _, number in terms]
            value = weighted_sum(parts, weights, constant) if terms else Interval(zeros + constant, zeros + constant)
            by_column: dict[int, tuple[list[Interval], list[float]]] = {}
            for part, number in terms:
                for column, slope in part.slopes.items():
                    by_column.setdefault(column, ([], []))[0].append(slope)
                    by_column[column][1].append(number)
            return Enclosed(value, {column: weighted_sum(*own) for column, own in by_column.items()})
        inner = [Enclosed(Interval(zeros + 1, zeros + 1), {}) if slot == one else slots[slot] for slot in arguments]
        values = [part.value for part in inner]
        value, partials = (
            raised(values[0], numbers[0]) if operation == "constant_power" else OPERATIONS[operation](*values)
        )
        chained: dict[int, list[Interval]] = {}
        for part, partial in zip(inner, partials):
            for column, slope in part.slopes.items():
                chained.setdefault(column, []).append(_chained(partial, slope))
        if operation in TESTS:
            # A comparison with an undefined value is false, and only an infinite slope tells of one.
            is_broken = np.any([~np.isfinite(slope.size) for part in inner for slope in part.slopes.values()], axis=0)
            value = Interval(np.where(is_broken, 0.0, value.low), value.high)
        slopes = {
            column: own[0] if len(own) == 1 else weighted_sum(own, [1.0] * len(own)) for column, own in chained.items()
        }
        return Enclosed(value, slopes)


def _variable(column: int, low: Array, high: Array, with_slopes: bool) -> Enclosed:
    ones = np.ones(len(low))
    return Enclosed(Interval(low, high), {column: Interval(ones, ones)} if with_slopes else {})


def _chained(outer: Interval, inner: Interval) -> Interval:
    """A jump or a hole stays one, even behind a slope of zero."""
    return multiply(outer, inner).unless(~np.isfinite(outer.high - outer.low + (inner.high - inner.low)))


def _tightened(natural: Interval, middle: Interval, moves: list[Interval]) -> Interval:
    around = weighted_sum([middle, *moves], [1.0] * (len(moves) + 1))
    is_usable = np.isfinite(middle.size)
    low = np.where(is_usable & (around.low > natural.low), around.low, natural.low)
    return Interval(low, np.where(is_usable & (around.high < natural.high), around.high, natural.high))
