"""Sets runs side by side."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.tables.writer import Rows
from solve.front import Front, read_front
from solve.report.figures import check_figure_path, plot_front, read_labels, read_size
from solve.report.overlay import overlay_page
from solve.results.record import Record
from solve.results.side_by_side import coverage_rows, difference_rows, summary_rows, with_same_objectives
from solve.results.summary import table
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically

OTHER_DATA = "The runs differ in their model or data, so a plan of one need not be feasible, or as good, in another."


@dataclass(frozen=True)
class Comparison:
    fronts: dict[str, Record]
    tables: dict[str, Rows]
    """`summary`, `coverage` and `differences`, each with a header row."""
    notes: list[str]
    page: Path | None = None

    def frame(self, name: str) -> Any:
        """One table as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.tables[name][1:], columns=self.tables[name][0])

    @property
    def verdicts(self) -> list[str]:
        return [
            f"{label} beats {beaten:,} of the {count:,} plan{'s' * (count > 1)} of {other}"
            + f"{f', and matches {same:,}' * bool(same)}."
            for label, other, beaten, same, count in self.tables["coverage"][1:]
        ]

    def __str__(self) -> str:
        header, *rows = self.tables["differences"]
        changes = table([["what differs", *header[1:]], *rows]) if rows else "Their data and options are the same."
        return "\n\n".join([table(self.tables["summary"]), "\n".join([*self.verdicts, *self.notes]), changes])


@checked
def compare_fronts(
    fronts: Sequence[object] | Mapping[str, Any],
    labels: str | Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    *,
    size: str | Sequence[float] | None = None,
    axis_labels: str | Sequence[str] | None = None,
) -> Comparison:
    """`fronts` are Fronts or result folders that share their objectives, as a list or by label.

    `out` is an HTML page, and `plot` a figure, which takes `size` and `axis_labels` as in `plot_front`.
    """
    sources: list[Any] = list(fronts.values() if isinstance(fronts, Mapping) else fronts)
    if len(sources) < 2:
        raise InputError("Give two or more fronts to compare.")
    if out is not None and Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write {out}: the name must end in .html.")
    refuse_existing([Path(out)] if out is not None else [], overwrite)
    if plot is not None:
        check_figure_path(Path(plot), overwrite)
    read_size(size)
    opened = [each if isinstance(each, Front) else read_front(each) for each in sources]
    names = read_labels(labels, list(fronts) if isinstance(fronts, Mapping) else _usual_labels(opened), "runs")
    if len(set(names)) < len(names):
        raise InputError("Each run needs a label of its own.")
    labelled = with_same_objectives(dict(zip(names, opened)))
    tables = {"summary": summary_rows(labelled), "coverage": coverage_rows(labelled)}
    notes = [OTHER_DATA] * (len({front.run.get("fingerprint") for front in opened}) > 1)
    found = Comparison(labelled, tables | {"differences": difference_rows(labelled)}, notes)
    titles = None if axis_labels is None else read_labels(axis_labels, opened[0].objective_names, "objectives")
    if plot is not None:
        plot_front(labelled, plot, True, size=size, axis_labels=titles)
    if out is not None:
        write_atomically({Path(out): overlay_page(labelled, found.tables, [*found.verdicts, *notes], titles)})
    return replace(found, page=None if out is None else Path(out))


def _usual_labels(fronts: list[Front]) -> list[str]:
    """The shortest kind that tells them apart."""
    folders = [front.folder for front in fronts if front.folder]
    kinds = [[each.resolve().name for each in folders], [*map(str, folders)], [front.method for front in fronts]]
    numbered = [f"run {number}" for number in range(1, len(fronts) + 1)]
    return next((labels for labels in kinds if len(set(labels)) == len(fronts)), numbered)
