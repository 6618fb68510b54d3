"""Fills a page's template, so that it is one file that works offline."""

import html
import json
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).parent


def filled(template: str, title: str, data: object, scripts: Sequence[str], **more: str) -> str:
    # Reading Plotly's script from its package saves importing the package.
    plotly = Path(str(getattr(find_spec("plotly"), "origin", ""))).parent / "package_data" / "plotly.min.js"
    parts = more | {
        "title": html.escape(title),
        "style": (HERE / "page.css").read_text(encoding="utf-8"),
        "plotly": plotly.read_text(encoding="utf-8"),
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": "\n".join((HERE / name).read_text(encoding="utf-8") for name in scripts),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], (HERE / template).read_text(encoding="utf-8"))
