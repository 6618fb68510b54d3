"""`report.html`: one file with its data, script and style, that works offline."""

import html
import json
import re
from importlib.util import find_spec
from pathlib import Path

from models.labels import split_label
from solve.results.ranking import best_position, extremes
from solve.results.record import Record
from solve.results.summary import guarantee, headline

HERE = Path(__file__).parent
SCRIPTS = ("elements.js", "charts.js", "plan.js", "main.js")


def report_page(front: Record) -> str:
    quantities: dict[str, dict[str, object]] = {}
    for column, (name, index) in enumerate(front.entries):
        described = quantities.setdefault(
            name, {**front.run["quantities"][name], "name": name, "first": column, "indices": []}
        )
        described["indices"].append(split_label(index))  # type: ignore[attr-defined]
    data = {
        "run": front.run,
        "objectives": list(front.run["objectives"].items()),
        "headline": headline(front),
        "guarantee": guarantee(front),
        "rows": front.rows,
        "quantities": list(quantities.values()),
        "values": [",".join(map("{:.7g}".format, plan.tolist())) for plan in front.values],
        "binding": [
            (point, name, split_label(index), used, limit) for point, name, index, used, limit in front.binding
        ],
        "shortcuts": [("balanced", best_position(front, "balanced")), *extremes(front).items()],
    }
    # Reading Plotly's script from its package saves importing the package.
    plotly = Path(str(getattr(find_spec("plotly"), "origin", ""))).parent / "package_data" / "plotly.min.js"
    parts = {
        "title": html.escape(str(front.run["model"])),
        "style": (HERE / "page.css").read_text(encoding="utf-8"),
        "plotly": plotly.read_text(encoding="utf-8"),
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": "\n".join((HERE / name).read_text(encoding="utf-8") for name in SCRIPTS),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], (HERE / "page.html").read_text(encoding="utf-8"))
