"""Writes what follows from the declared options: their reference, and the keywords that type checkers read."""

import ast
import inspect
from pathlib import Path

from models.options import Instance
from solve.options import HEURISTICS, METHODS, OPTIONS, Options

ROOT = Path(__file__).parents[1]
HEAD = '''"""{} as keyword arguments, for type checkers. Written by `docs/make_options.py`."""

from collections.abc import Mapping, Sequence
from typing import Literal{}

'''
OWN = {"SearchKeywords": ["require"], "MethodKeywords": ["method", "runs"], "RunKeywords": ["start"]}
"""Options that some functions take in another sense, or not at all."""


def typed_dict(name: str, bases: str, declaring: type, options: list[str]) -> str:
    fields = [each for each in ast.parse(inspect.getsource(declaring)).body[0].body if isinstance(each, ast.AnnAssign)]
    kinds = {each.target.id: ast.unparse(each.annotation).removesuffix(" | None").replace("'", '"') for each in fields}
    return f"\n\nclass {name}({bases}, total=False):\n" + "".join(
        f"    {each}: {kinds[each]} | None\n" for each in options
    )


def data_keywords() -> str:
    head = HEAD.format("`Instance`", ", TypedDict") + "from models.options import DataSource, Picks, ScenarioSource\n"
    return head + typed_dict("DataKeywords", "TypedDict", Instance, list(Instance.declared()))


def run_keywords() -> str:
    text = HEAD.format("`Options`", "") + "from models.loading import DataKeywords\n"
    text += "from solve.options import ByObjective, Limits, Scheduler, SolverChoice, StartPlan\n"
    shared = [name for name in Options.declared() if not any(name in own for own in OWN.values())]
    text += typed_dict("SolvingKeywords", "DataKeywords", Options, shared)
    bases = ["SolvingKeywords", "SolvingKeywords", "SearchKeywords, MethodKeywords"]
    return text + "".join(typed_dict(name, base, Options, OWN[name]) for name, base in zip(OWN, bases))


def reference() -> str:
    lines = [
        "# Options",
        "",
        "What a run can be told, as a flag or as a keyword of `pareto_front`. In Python, `data` may also hold",
        "DataFrames by table name, and `objectives` Pyomo expressions. Written by `docs/make_options.py`.",
    ]
    for group in dict.fromkeys(each.group for each in OPTIONS.values()):
        lines += ["", f"## {group.capitalize()}", "", "| Flag | Keyword | Meaning | Values | Default | Methods |"]
        lines.append("| --- " * 6 + "|")
        for each in (each for each in OPTIONS.values() if each.group == group):
            others = [name for name in METHODS if name not in (each.by or METHODS)]
            methods = ", ".join(each.by).replace(", ".join(HEURISTICS), "the heuristics")
            methods = methods if len(others) > 2 else "all" + f" but {' and '.join(others)}" * bool(others)
            default = "" if each.default in (None, {}) else str(each.default)
            cells = f"`{each.flag}`", f"`{each.name}`", each.help.replace("*", "\\*"), each.allowed, default, methods
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


FILES = {
    ROOT / "docs/options.md": reference,
    ROOT / "models/loading/keywords.py": data_keywords,
    ROOT / "solve/running/keywords.py": run_keywords,
}

if __name__ == "__main__":
    for path, text in FILES.items():
        path.write_text(text(), encoding="utf-8")
