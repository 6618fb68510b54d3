"""A model's components as the arrays that its guide reads."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.errors import InputError
from models.program.graph import Array
from models.program.statement import array_shape


class Parameters(dict[str, Array]):
    """The parameters that a model's hooks read, as arrays. A pickled copy has no model, so it holds them all."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self._model = model

    def __missing__(self, name: str) -> Array:
        parameter = self._model.find_component(name)
        if parameter is None:
            raise InputError(f"The model's guide reads '{name}', which is not one of its variables or parameters.")
        values = np.array([pyo.value(parameter[index]) for index in parameter.index_set()], float)
        self[name] = values.reshape(1, *array_shape(parameter))
        return self[name]

    def __reduce__(self) -> tuple[Any, ...]:
        for parameter in self._model.component_objects(pyo.Param) if hasattr(self._model, "guide") else ():
            try:
                self[parameter.name]
            except (TypeError, ValueError):
                continue  # Text and sparse parameters have no array form.
        return dict, (dict(self),)


def by_scenario(
    model: Any, read: Mapping[str, Array], entries: Iterable[tuple[str, Any]], values: Array
) -> dict[str, Array]:
    """Those of the arrays that hold one of these entries, with a first axis for the rows of `values`."""
    varied: dict[str, Array] = {}
    positions: dict[str, dict[object, int]] = {}
    for (name, index), column in zip(entries, values.T):
        if name in read:
            if name not in varied:
                varied[name] = np.repeat(read[name], len(values), axis=0)
                positions[name] = {each: at for at, each in enumerate(model.find_component(name).index_set())}
            varied[name].reshape(len(values), -1)[:, positions[name][index]] = column
    return varied
