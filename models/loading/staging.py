"""What a run with scenarios adds to the loading of a model."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from models.errors import InputError, abridged
from models.genes.guide import Guide
from models.labels import Entry, entry_name, split_list
from models.options import Instance
from models.problem.measures import is_measure
from models.problem.origin import Origin, Staging
from models.program.kinds import check_model
from models.program.picks import read_picks
from models.tables.files import Dialect
from models.tables.scenario_table import ScenarioTable
from models.tables.scenarios import read_scenarios
from models.tables.schema import SCENARIOS
from models.uncertain import Uncertain
from models.uncertainty.two_stage import measures_of, staged_contents

USUAL_DRAWS = 200
"""Twenty of them then make up the usual tail."""
MOST_FORMULA_RECOURSE = 15_000
"""Variables in all scenarios, of a paper with a recourse of its own. A weighted sum then takes about 20 s."""
FEWEST_DRAWS, AMPLE_DRAWS = 16, 50
"""With fewer, such a paper's plans fit the draws. With more, each product's solve slows and its plan hardly moves."""
RULE_VALUES, RULE_DRAWS = 180_000, (200, 1000)
"""Demands in all the draws that a rule's figures come from. With more products, their luck evens out in fewer."""
OWN_TABLE = f"the table '{SCENARIOS}'"
MOST_DRAWS = 200_000
"""As many as a table may have rows."""


def wants_scenarios(instance: Instance) -> bool:
    is_given = instance.scenarios is not None or instance.recourse is not None
    return is_given or any(is_measure(pick) for _, pick, _ in read_picks(instance.picks or ()))


def scenario_count(instance: Instance) -> int | None:
    """None unless a number is given."""
    source: Any = instance.scenarios
    if not (isinstance(source, Integral) or (isinstance(source, str) and source.strip().lstrip("-").isdecimal())):
        return None
    if not 1 <= int(source) <= MOST_DRAWS:
        raise InputError(f"--scenarios must be a file, or a number from 1 to {MOST_DRAWS:,}, not {int(source)}.")
    return int(source)


def given_table(instance: Instance, known: Callable[[], Mapping[str, Iterable[Any]]]) -> ScenarioTable | None:
    if instance.scenarios is None or scenario_count(instance):
        return None
    return read_scenarios(instance.scenarios, known(), Dialect(instance.encoding, instance.decimal))


def spans(table: ScenarioTable | None) -> dict[Entry, Uncertain]:
    """Bounds and big-Ms must hold over each entry's span."""
    return {
        entry: Uncertain("uniform", (float(own.min()), float(own.max())), is_whole=bool((own == np.round(own)).all()))
        for entry, own in (zip(table.entries, table.values.T) if table else ())
    }


def with_scenarios(
    model: Any,
    origin: Origin,
    instance: Instance,
    table: ScenarioTable | None,
    first_stage: Sequence[Any] | None = None,
) -> Origin:
    # A paper's fuzzy costs count with their expected values, as they do without scenarios.
    uncertain = {
        at: each for at, each in origin.uncertain.items() if not (each.is_fuzzy and at[0] in origin.linear_costs)
    }
    if table is not None:
        if others := [entry_name(*each) for each in uncertain if each not in table.entries]:
            raise InputError(
                f"{abridged(others)}: a distribution cannot be mixed with a table of scenarios. Give it a column there."
            )
        uncertain = {entry: uncertain[entry] for entry in table.entries}
    elif not uncertain:
        raise InputError(
            "Nothing is uncertain. Give a table as --scenarios FILE, or a distribution such as --set "
            "'NAME=normal(100,10)'."
        )
    names = split_list(instance.recourse) if isinstance(instance.recourse, str) else instance.recourse
    count, given = scenario_count(instance) or (0 if table else _affordable_draws(model)), instance.scenarios
    named = os.fspath(given) if isinstance(given, str | os.PathLike) else "a DataFrame"
    source = count or (OWN_TABLE if given is None else named)
    check_model(model)
    measures_of(model, origin)
    return replace(
        origin,
        uncertain=uncertain,
        description=origin.description | {"scenarios": source, "recourse": names},
        staging=Staging(table or count, names, first_stage),
        loader=staged_contents,
    )


def _affordable_draws(model: Any) -> int:
    guide = getattr(model, "guide", None)
    if not (isinstance(guide, Guide) and guide.complete and guide.recourse):
        return USUAL_DRAWS
    if guide.policy:
        return int(np.clip(RULE_VALUES // len(model.find_component(guide.policy.driver)), *RULE_DRAWS))
    size = sum(len(own) for name in guide.recourse if (own := model.find_component(name)) is not None)
    return min(max(MOST_FORMULA_RECOURSE // max(size, 1), FEWEST_DRAWS), AMPLE_DRAWS)
