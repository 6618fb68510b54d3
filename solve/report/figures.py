"""Figures for print: fronts, box plots and Taguchi effects."""

import io
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from heuristics.ranking import spans
from models.errors import InputError
from models.labels import split_list
from solve.results.drawing import edges, reached_edge
from solve.results.record import Record
from solve.results.side_by_side import with_same_objectives
from solve.results.summary import EXACT_GAP
from solve.system.arguments import checked
from solve.system.files import refuse_existing, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PAIRED = 5
"""Objectives. More would need over ten panels, so they get parallel coordinates."""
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
INCHES: dict[Any, float] = {"cm": 1 / 2.54, "mm": 1 / 25.4, "in": 1.0, None: 1.0}
SIZES = 1.5, 40.0
"""Inches. A smaller figure has no room for its labels."""
UNDATED = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def check_figure_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in UNDATED:
        raise InputError(f"Cannot plot to {path}: the name must end in {', '.join(UNDATED)}.")
    refuse_existing([path], overwrite)


@contextmanager
def styled() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(STYLE):
        yield


def _panels(count: int, per_row: int = 3, size: tuple[float, float] = (3.2, 2.8), **more: Any) -> list[Any]:
    from matplotlib.figure import Figure

    columns = min(count, per_row)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **more).flat)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def rendered(figure: "Figure", suffix: str, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    with styled():
        figure.savefig(buffer, format=suffix[1:], dpi=dpi, metadata=UNDATED[suffix])
    return buffer.getvalue()


def _save(figure: "Figure", path: Path) -> None:
    write_atomically({path: rendered(figure, path.suffix.lower())})


@checked
def plot_front(
    fronts: Record | Mapping[Any, Record],
    path: str | os.PathLike[str],
    overwrite: bool = False,
    *,
    size: str | Sequence[float] | None = None,
    axis_labels: str | Sequence[str] | None = None,
) -> None:
    """One panel for each pair of objectives. Several fronts, by label, are overlaid.

    `size` is a width and a height in inches, or text such as `8.5x6cm`. `axis_labels` has one for each objective.
    """
    check_figure_path(Path(path), overwrite)
    inches, figure = read_size(size), front_figure(fronts, axis_labels)
    if inches is not None:
        figure.set_size_inches(*inches)
    _save(figure, Path(path))


def read_size(size: str | Sequence[float] | None) -> tuple[float, float] | None:
    """In inches."""
    if size is None:
        return None
    found = re.fullmatch(r"(.+?)[x×](.+?)(cm|mm|in)?", "".join(size.lower().split())) if isinstance(size, str) else None
    try:
        width, height = (float(each) * INCHES[found and found[3]] for each in (found.groups()[:2] if found else size))
    except (TypeError, ValueError):
        width = height = math.nan
    if not all(SIZES[0] <= each <= SIZES[1] for each in (width, height)) or (isinstance(size, str) and not found):
        raise InputError(f"Give the size as 8.5x6cm or 6x4in, from {SIZES[0]:g} to {SIZES[1]:g} inches, not '{size}'.")
    return width, height


def read_labels(given: str | Sequence[str] | None, usual: Sequence[str], what: str) -> list[str]:
    labels = list(usual if given is None else split_list(given) if isinstance(given, str) else given)
    if len(labels) != len(usual):
        raise InputError(f"Give one label for each of the {len(usual)} {what}, not {len(labels)}.")
    return labels


@styled()
def front_figure(fronts: Record | Mapping[str, Record], axis_labels: str | Sequence[str] | None = None) -> "Figure":
    labelled = {fronts.method: fronts} if isinstance(fronts, Record) else with_same_objectives(fronts)
    first = next(iter(labelled.values()))
    names, senses = first.objective_names, first.run["objectives"]
    titles = read_labels(axis_labels, [f"{name} ({senses[name][:3]})" for name in names], "objectives")
    if len(names) > MOST_PAIRED:
        return _parallel_figure(labelled, titles if axis_labels else names)
    published = first.run["data"].get("published", []) if len(labelled) == 1 else []
    pairs = list(itertools.combinations(range(len(names)), 2))
    panels = _panels(len(pairs), size=(4.8, 3.6) if len(pairs) == 1 else (3.3, 3.1))
    for panel, (x, y) in zip(panels, pairs):
        for (label, front), colour, marker in zip(labelled.items(), itertools.cycle(COLOURS), itertools.cycle(MARKERS)):
            # Later fronts are hollow, so that a point that two share shows in both.
            hollow = {"facecolors": "none", "edgecolors": colour, "linewidths": 0.8}
            style = {"facecolors": colour, "linewidths": 0} if front is first else hollow
            size, shown = 5 if len(front) > 200 else 16, re.sub("^_", " _", str(label))
            panel.scatter(*front.objectives[:, [x, y]].T, s=size, marker=marker, label=shown, zorder=3, **style)
            _draw_pieces(panel, front, [x, y], colour, is_alone=len(labelled) == 1)
        if published:
            places = np.array([[point[names[k]] for k in (x, y)] for point in published]).T
            panel.scatter(*places, s=18, marker="D", facecolors="none", edgecolors=COLOURS[1], label="published")
        for write, k in ((panel.set_xlabel, x), (panel.set_ylabel, y)):
            write(titles[k])
        panel.locator_params(nbins=5)
    handles, labels = panels[0].get_legend_handles_labels()
    if len(labels) > 1 or not isinstance(fronts, Record):
        panels[0].figure.legend(handles, labels, loc="outside upper center", ncols=2 if len(pairs) == 1 else 4)
    return panels[0].figure


def _draw_pieces(panel: Any, front: Record, axes: list[int], colour: str, is_alone: bool) -> None:
    if pairs := edges(front):
        ends = front.objectives[:, axes][np.array(pairs)]
        line = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
        width = 1.2 if len(front.signs) == 2 else 0.4
        panel.plot(*line.T, color=colour, linewidth=width, label="blends of plans" if is_alone else None)
    band = front.run["details"].get("band")
    if is_alone and band and (front.blend_gap or 0) > EXACT_GAP:
        rim = np.vstack([reached_edge(front), band[::-1]])
        panel.fill(*rim.T, color=COLOURS[1], alpha=0.25, linewidth=0, label="where the true front can lie")


def _parallel_figure(labelled: Mapping[str, Record], titles: list[str]) -> "Figure":
    first, every = (
        next(iter(labelled.values())),
        np.vstack([front.objectives * front.signs for front in labelled.values()]),
    )
    [panel] = _panels(1, size=(2 + 0.5 * len(first.signs), 3.6))
    for (label, front), colour in zip(labelled.items(), itertools.cycle(COLOURS)):
        heights = (every.max(axis=0) - front.objectives * front.signs) / spans(every)
        panel.plot(heights.T, color=colour, alpha=0.3, linewidth=0.7)[0].set_label(label)
    panel.set_xticks(range(len(first.signs)), titles, rotation=45, ha="right")
    panel.set_yticks([0, 1], ["worst", "best"])
    panel.figure.legend(loc="outside upper center", ncols=4)
    return panel.figure


@styled()
def plot_boxes(samples: Mapping[str, Mapping[str, Sequence[float]]], path: Path) -> None:
    """`samples` is by metric, then by method."""
    panels = _panels(len(samples), per_row=4, size=(2.9, 2.5))
    for panel, (metric, by_method) in zip(panels, samples.items()):
        panel.boxplot(list(by_method.values()), medianprops={"color": COLOURS[1]}, widths=0.55)
        panel.set_xticks(range(1, len(by_method) + 1), list(by_method), rotation=25 * (len(by_method) > 3))
        panel.set_title(metric)
    _save(panels[0].figure, path)


@styled()
def plot_effects(effects: Mapping[str, Mapping[Any, float]], path: Path) -> None:
    """`effects` is the mean signal-to-noise ratio by parameter, then by level."""
    panels = _panels(len(effects), per_row=4, size=(2.3, 2.7), sharey=True)
    for panel, (name, by_level) in zip(panels, effects.items()):
        panel.plot([str(level) for level in by_level], list(by_level.values()), marker="o", color=COLOURS[0])
        panel.axhline(np.mean(list(by_level.values())), color="grey", linestyle="--", linewidth=0.8)
        panel.set_xlabel(name)
    panels[0].set_ylabel("mean S/N ratio (higher is better)")
    _save(panels[0].figure, path)
