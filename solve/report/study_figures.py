"""Draws the panels that a paper's study declares."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from models.authoring.study import Panel, Series
from solve.report.figures import COLOURS, MARKERS, styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIZES = {1: (5.6, 4.0), 2: (4.4, 3.1), 3: (3.3, 2.9), 4: (2.5, 2.8)}
"""Of a panel in inches, by the panels in a row."""
IN_SPACE = 5.0, 4.4
CROWDED = 150
"""Points, from which each is drawn smaller."""
BINS = 20


@styled()
def study_figure(panels: Sequence[Panel], per_row: int, shares_scale: bool, title: str = "") -> "Figure":
    """A label keeps its colour in every panel, and stands once in the legend."""
    from matplotlib.figure import Figure

    across = min(len(panels), per_row)
    down, (width, height) = math.ceil(len(panels) / across), IN_SPACE if len(panels[0].axes) == 3 else SIZES[across]
    figure = Figure(figsize=(width * across, height * down + 0.3), layout="constrained")
    labels = list(dict.fromkeys(each.label for panel in panels for each in panel.series if each.style != "published"))
    legend: dict[str, Any] = {}
    for at, panel in enumerate(panels, start=1):
        shared = figure.axes[0] if shares_scale and figure.axes else None
        axes = figure.add_subplot(down, across, at, projection="3d" if len(panel.axes) == 3 else None, sharey=shared)
        for place, series in enumerate(panel.series):
            _draw(axes, series, place, labels.index(series.label) if series.label in labels else None)
        _label(axes, panel)
        legend |= dict(zip(*axes.get_legend_handles_labels()[::-1]))
    if len(legend) > 1:
        figure.legend(legend.values(), legend, loc="outside upper center", ncols=2 if across == 1 else 4, title=title)
    elif title:
        figure.suptitle(title, fontsize="medium")
    return figure


def _draw(axes: Any, series: Series, place: int, number: int | None) -> None:
    values, own = series.values, (number or 0) % len(COLOURS)
    colour, marker = COLOURS[own], MARKERS[own]
    if series.style == "line":
        axes.plot(*values.T, color=colour, marker=marker * (len(values) <= BINS), markersize=4, label=series.label)
    elif series.style == "histogram":
        axes.hist(values, bins=BINS if np.ptp(values) > 1e-9 * np.abs(values).max() else 1, color=colour)
    elif series.style == "box":
        look = {"widths": 0.55, "medianprops": {"color": colour, "linewidth": 2}, "manage_ticks": False}
        axes.boxplot(values[np.isfinite(values)], positions=[place], **look)
    elif series.style == "published":
        look = {"linestyle": "", "marker": "D", "markersize": 5, "markerfacecolor": "none", "zorder": 10}
        axes.plot(*values.T, color="black", markeredgewidth=0.8, label=series.label, **look)
    else:
        size = 2.5 if len(values) > CROWDED else 4.5
        axes.plot(*values.T, marker, color=colour, markersize=size, markeredgewidth=0, label=series.label)


def _label(axes: Any, panel: Panel) -> None:
    axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), panel.axes)))
    axes.set_title(panel.title, fontsize="medium")
    axes.locator_params(nbins=5)
    if panel.ticks:
        axes.set_xticks(range(len(panel.ticks)), panel.ticks)
        axes.set_xlim(-0.5, len(panel.ticks) - 0.5)
    if len(panel.axes) == 3:
        axes.set_box_aspect(None, zoom=0.85)
        axes.view_init(elev=22, azim=-130)
