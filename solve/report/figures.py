"""Figures for print: fronts, box plots and Taguchi effects."""

import io
import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from solve.results.record import Record
from solve.system.files import refuse_existing, write_atomically

STYLE = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "paretoplan",
}
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "os^Dv<>"
UNDATED = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def check_figure_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in UNDATED:
        raise InputError(f"Cannot plot to {path}: the name must end in {', '.join(UNDATED)}.")
    refuse_existing([path], overwrite)


@contextmanager
def _panels(
    path: Path, count: int, per_row: int = 3, size: tuple[float, float] = (3.2, 2.8), **more: Any
) -> Iterator[list[Any]]:
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(count, per_row)
    rows = math.ceil(count / columns)
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        axes = list(figure.subplots(rows, columns, squeeze=False, **more).flat)
        for spare in axes[count:]:
            spare.remove()
        yield axes[:count]
        buffer, suffix = io.BytesIO(), path.suffix.lower()
        figure.savefig(buffer, format=suffix[1:], dpi=200, metadata=UNDATED[suffix])
    write_atomically({path: buffer.getvalue()})


def plot_front(fronts: Record | Mapping[str, Record], path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """One panel for each pair of objectives. Several fronts, by label, are overlaid."""
    check_figure_path(Path(path), overwrite)
    labelled = {fronts.method: fronts} if isinstance(fronts, Record) else fronts
    first = next(iter(labelled.values()))
    names, senses = first.objective_names, first.run["objectives"]
    published = first.run["data"].get("published", []) if len(labelled) == 1 else []
    pairs = list(itertools.combinations(range(len(names)), 2))
    with _panels(Path(path), len(pairs), size=(4.8, 3.6) if len(pairs) == 1 else (3.3, 3.1)) as panels:
        for panel, (x, y) in zip(panels, pairs):
            for (label, front), colour, marker in zip(
                labelled.items(), itertools.cycle(COLOURS), itertools.cycle(MARKERS)
            ):
                size = 5 if len(front) > 200 else 16
                panel.scatter(
                    *front.objectives[:, [x, y]].T, s=size, c=colour, marker=marker, linewidths=0, label=label
                )
            if published:
                places = np.array([[point[names[k]] for k in (x, y)] for point in published]).T
                panel.scatter(*places, s=18, marker="D", facecolors="none", edgecolors=COLOURS[1], label="published")
            for write, k in ((panel.set_xlabel, x), (panel.set_ylabel, y)):
                write(f"{names[k]} ({senses[names[k]][:3]})")
            panel.locator_params(nbins=5)
        if published or not isinstance(fronts, Record):
            handles, labels = panels[0].get_legend_handles_labels()
            panels[0].figure.legend(handles, labels, loc="outside upper center", ncols=2 if len(pairs) == 1 else 4)


def plot_boxes(samples: Mapping[str, Mapping[str, Sequence[float]]], path: Path) -> None:
    """`samples` is by metric, then by method."""
    with _panels(path, len(samples), per_row=4, size=(2.9, 2.5)) as panels:
        for panel, (metric, by_method) in zip(panels, samples.items()):
            panel.boxplot(list(by_method.values()), medianprops={"color": COLOURS[1]}, widths=0.55)
            panel.set_xticks(range(1, len(by_method) + 1), list(by_method), rotation=25 * (len(by_method) > 3))
            panel.set_title(metric)


def plot_effects(effects: Mapping[str, Mapping[Any, float]], path: Path) -> None:
    """`effects` is the mean signal-to-noise ratio by parameter, then by level."""
    with _panels(path, len(effects), per_row=4, size=(2.3, 2.7), sharey=True) as panels:
        for panel, (name, by_level) in zip(panels, effects.items()):
            panel.plot([str(level) for level in by_level], list(by_level.values()), marker="o", color=COLOURS[0])
            panel.axhline(np.mean(list(by_level.values())), color="grey", linestyle="--", linewidth=0.8)
            panel.set_xlabel(name)
        panels[0].set_ylabel("mean S/N ratio (higher is better)")
