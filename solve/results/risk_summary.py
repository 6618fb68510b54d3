"""What a run with scenarios adds to a front's summary."""

from collections.abc import Iterable

import numpy as np

from models.errors import abridged
from solve.results.record import Record
from solve.results.service import RATE, Service
from solve.results.summary import entry_text, number, percent_up, table
from solve.wishes import read_limits

MOST_POINTS = 12


def scenario_lines(front: Record) -> list[str]:
    """The value of the stochastic solution, and of perfect information."""
    quantity, lines = front.run.get("scenarios", {}).get("quantity"), []
    if (vss := front.run.get("vss")) is not None:
        lines.append(
            f"Planning for the scenarios, and not for their average, gains {number(vss)} in the mean of {quantity} "
            "(VSS)."
        )
    if (evpi := front.run.get("evpi")) is not None:
        lines.append(
            "Knowing the scenario in advance would gain "
            f"{number(evpi)}{' more' * bool(lines) or f' in the mean of {quantity}'} (EVPI)."
        )
    return [" ".join(lines)] if lines else []


def _broken(front: Record) -> str:
    by_name: dict[str, list[tuple[float, str]]] = {}
    for _, name, index, share in (front.scenarios and front.scenarios.broken or [])[1:]:
        by_name.setdefault(name, []).append((share or 0.0, entry_text(name, index)))
    parts = [
        f"{name} ({f'at worst {worst}, ' * (worst != name)}in up to {percent_up(share, 2)} of them)"
        if share
        else f"{name} (which leaves no recourse)"
        for name, own in sorted(by_name.items(), key=lambda each: -max(each[1])[0])
        for share, worst in [max(own)]
    ]
    return f": {abridged(parts)}" if parts else ""


def stress_summary(front: Record, positions: Iterable[int] | None = None) -> str:
    """Some points as they were planned, and on other scenarios."""
    if not (front.scenarios and (stress := front.scenarios.stress)):
        return ""
    count, rows, service = len(stress) - 1, [], Service(front)
    rates = [service.rates(at) for at in range(count)]
    has_rates = RATE not in front.objective_names and any(other is not None for _, other in rates)
    for at in sorted(
        set(np.linspace(0, count - 1, MOST_POINTS).round().astype(int).tolist() if positions is None else positions)
    ):
        point, *scores, share = stress[at + 1]
        rows.append([point, *(each for pair in zip(front.objectives[at], scores) for each in pair)])
        rows[-1] += [*rates[at] * has_rates, share]
    names = [*front.objective_names, *[RATE] * has_rates]
    header = ["point", *(each for name in names for each in (name, "on others")), "feasible share"]
    shares = [row[-1] for row in stress[1:] if row[-1] is not None]
    short = sum(share < 1 for share in shares)
    verdict = f"{short:,} of the {count:,} plans break a constraint in some of them{_broken(front)}."
    heading = "On scenarios that the plans were not made for:"
    lines = [heading, table([header, *rows]), *[verdict] * bool(short)]
    for limit in (each for each in read_limits(front.run["options"].get("require")) if each.name == RATE):
        missed = sum(other is not None and limit.sign * (other - limit.value) > 0 for _, other in rates)
        lines += [f"{missed:,} of the {count:,} plans miss {limit} on them."] * bool(missed)
    return "\n".join(lines)
