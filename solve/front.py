"""A finished run, with what a user can do with it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo

from models.errors import InputError
from models.labels import index_label
from models.problem import BLOCKS
from solve.report.figures import plot_front
from solve.report.notebook import InlineReport, front_html, inline_figure
from solve.report.page import report_page
from solve.results.blends import with_blend
from solve.results.differences import Differences, choice_rows, differences
from solve.results.folder import check_free, read_record, result_files, stored_run
from solve.results.outcomes import AVERAGE, BROKEN, OUTCOMES, SERVICE, STRESS
from solve.results.record import Record
from solve.system.arguments import checked
from solve.system.files import write_atomically

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Plan(dict[str, dict[str, float]]):
    """One plan's quantities, by variable and then by index."""

    def __init__(self, front: "Front", point: int) -> None:
        super().__init__(Record.plan(front, point))
        self._front, self._point = front, point
        self.objectives: dict[str, float] = {
            name: front.rows[front.position(point)][name] for name in front.objective_names
        }

    def load(self, model: Any = None) -> Any:
        """Sets a model's variables to this plan, and returns the model."""
        return self._front.load(self._point, model)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class Front(Record):
    def _repr_html_(self) -> str:
        return front_html(self)

    @checked
    def plot(self, path: str | os.PathLike[str] | None = None, overwrite: bool = False) -> "Figure":
        """A Matplotlib figure, which shows inline in a notebook. With `path`, it is also saved."""
        if path is not None:
            plot_front(self, path, overwrite)
        return inline_figure(self)

    @checked
    def report(self, height: int = 900) -> InlineReport:
        """The interactive report, to show in a notebook. `height` is in pixels."""
        return InlineReport(report_page(self), height)

    @checked
    def plan(self, point: int) -> Plan:
        return Plan(self, point)

    @checked
    def differences(self, point: int, other: int) -> Differences:
        """What changes from one point's plan to another's. Print it, or read its parts."""
        return differences(self, self.position(point), self.position(other))

    @property
    def choices(self) -> "pd.DataFrame":
        """Each binary that some plan sets to 1: whether all do, and at which points it is on."""
        import pandas as pd

        return pd.DataFrame(choice_rows(self), columns=["variable", "index", "in_every_plan", "on_at_points"])

    @checked
    def at(self, place: str | Mapping[str, float] | None = None, /, **values: float) -> Plan:
        """The checked plan at a place on a piece, such as `front.at(emissions=2e6)`.

        It is the best in the other objectives among the blends that are no worse than the values given.
        """
        extended = with_blend(self, place or values)
        return extended.plan(extended.rows[-1]["point"])

    @checked
    def load(self, point: int, model: Any = None) -> Any:
        """Sets a model's variables to one point's plan, and returns the model. Default: the one that was solved."""
        model = self.model if model is None else model
        if model is None:
            raise InputError("This front was read from files. Pass the model to load the point into.")
        if not hasattr(model, "component_data_objects"):
            raise InputError(f"Expected a Pyomo ConcreteModel, not {type(model).__name__}.")
        every, plan = self.variables and self.variables(self.position(point)), self.plan(point)
        for variable in model.component_data_objects((pyo.Var, pyo.BooleanVar), descend_into=BLOCKS):
            written = plan.get(variable.parent_component().name, {}).get(index_label(variable.index()))
            value = every.get(variable.name) if every else written
            if value is not None and variable.ctype is pyo.BooleanVar:
                variable.set_value(value > 0.5)
            elif value is not None:
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
        return model

    @checked
    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Writes the result folder, report included."""
        folder = Path(folder)
        check_free(folder, overwrite)
        contents = {"report.html": report_page(self)} | result_files(self)
        stale = (
            {OUTCOMES, AVERAGE, STRESS, SERVICE, BROKEN} - set(contents) if "scenarios" in stored_run(folder) else ()
        )
        write_atomically({folder / name: content for name, content in contents.items()})
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        self.folder = folder


def save_front(front: Front, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
    front.save(folder, overwrite)


@checked
def read_front(folder: str | os.PathLike[str]) -> Front:
    """Opens a result folder."""
    return read_record(Path(folder), Front)
