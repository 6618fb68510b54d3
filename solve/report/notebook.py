"""How a front, its figure and its report show in a notebook."""

import html
from typing import TYPE_CHECKING, NamedTuple

from solve.report.figures import front_figure, rendered
from solve.results.record import Record
from solve.results.summary import claim_lines, headline, number, without_noise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 30
SCREEN_DPI = 110


def front_html(front: Record) -> str:
    objectives = without_noise(front)[0]
    rows = [[row["point"], *own, row["status"]] for row, own in zip(front.rows, objectives.tolist())]
    if len(rows) > MOST_ROWS:
        rows[MOST_ROWS // 2 : -MOST_ROWS // 2] = [["…"] * len(rows[0])]
    lines = [
        "<tr>" + "".join(f"<{tag}>{html.escape(number(cell))}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", ["point", *front.objective_names, "status"]), *(("td", row) for row in rows)]
    ]
    texts = [f"{front.run['model']}: {headline(front)}.", *claim_lines(front), *front.run["notes"]]
    # The classes keep a notebook from reading dollar signs in users' names as mathematics.
    words = "".join(f"<p>{html.escape(text)}</p>" for text in texts)
    table = f"<table><thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody></table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{words}{table}</div>'


def inline_figure(front: Record) -> "Figure":
    """It shows without pyplot, which would otherwise have to be imported first."""
    figure = front_figure(front)
    figure._repr_png_ = lambda: rendered(figure, ".png", SCREEN_DPI)
    return figure


class InlineReport(NamedTuple):
    page: str
    height: int

    def __repr__(self) -> str:
        return "<the report, which shows in a notebook>"

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {self.height:d}px; border: 0"
        allowed = "allow-scripts allow-downloads"
        return f'<iframe sandbox="{allowed}" style="{style}" srcdoc="{html.escape(self.page)}"></iframe>'
