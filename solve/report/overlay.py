"""One page for several runs: their fronts overlaid, and the tables that compare them."""

from collections.abc import Mapping, Sequence

from models.tables.writer import Rows
from solve.report.figures import COLOURS
from solve.report.filling import filled
from solve.results.drawing import edges
from solve.results.record import Record


def overlay_page(
    fronts: Mapping[str, Record], tables: Mapping[str, Rows], lines: Sequence[str], titles: Sequence[str] | None = None
) -> str:
    first = next(iter(fronts.values()))
    runs = [
        {"label": label, "points": front.objectives.tolist(), "numbers": [row["point"] for row in front.rows]}
        | {"edges": edges(front) if len(front.signs) == 2 else []}
        for label, front in fronts.items()
    ]
    data = {"objectives": list(first.run["objectives"].items()), "titles": titles, "colours": COLOURS}
    title = " and ".join(dict.fromkeys(str(front.run["model"]) for front in fronts.values()))
    return filled(
        "overlay.html", title, data | {"runs": runs, "tables": tables, "lines": lines}, ("elements.js", "overlay.js")
    )
