"""Runs a paper's whole numerical study, and writes its tables, its figures and their page."""

import hashlib
import json
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from models.authoring.paper import Paper
from models.authoring.study import Cause, Exhibit, Finding, Result
from models.errors import InputError, suggestion
from models.labels import split_lists
from models.tables.writer import data_tables
from solve.experiments.lab import NO_RESULT, RUNS, Lab
from solve.experiments.study import Study, check_folder, table_text, working_folder
from solve.report.figures import rendered
from solve.report.study_figures import study_figure
from solve.report.study_page import Shown, as_table, label, study_page
from solve.results.record import FORMAT
from solve.running.assemble import versions
from solve.search import Progress
from solve.system.files import Out, write_atomically

PAGE, RECORD, FINDINGS = "index.html", "reproduce.json", "findings"
FIGURE_KINDS = (".png", ".pdf")
PAGE_DPI = 150
"""Sharp at a page's width, and small enough to mail."""


def run_study(
    paper: Paper,
    own: Mapping[str, Any],
    running: Mapping[str, Any],
    out: Out,
    only: str | Sequence[str] | None,
    full: bool,
    resume: bool,
    overwrite: bool,
    progress: Progress | None,
) -> Study:
    """`own` says which data the user gave, and `running` holds the options for every run."""
    check_folder(out, (PAGE, RECORD, RUNS), overwrite, resume)
    with working_folder(out, f"{paper.name}-study") as folder:
        assert folder is not None
        lab = Lab(paper, own, running, folder / RUNS, full)
        exhibits = list(paper.study(lab))
        names = _chosen(exhibits, only)
        names = _begin(folder, _subject(paper, lab, running), names, resume)
        shown: list[Shown] = []
        for exhibit in (chosen := [each for each in exhibits if each.name in names]):
            lab.progress = progress and _within(progress, exhibit, len(shown), len(chosen))
            shown.append(_made(exhibit, lab, folder))
    findings = [[each.exhibit.name, found.cause.value, found.text] for each in shown for found in each.result.findings]
    tables = {each.exhibit.name: as_table(each.result.rows) for each in shown if each.result.rows}
    tables[FINDINGS] = [["exhibit", "cause", "finding"], *findings]
    remarks = [] if lab.as_published else [_own_numbers(own)]
    write_atomically(
        {
            folder / f"{FINDINGS}.csv": table_text(tables[FINDINGS]),
            folder / PAGE: study_page(paper, shown, [*remarks, *lab.data().remarks, _made_with(running)]),
        }
    )
    study = Study(tables, list(dict.fromkeys(note for each in shown for note in each.shortcuts)), folder)
    study.failures = {each.exhibit.name: each.failure for each in shown if each.failure}
    return study


def _chosen(exhibits: Sequence[Exhibit], only: str | Sequence[str] | None) -> list[str]:
    known = [each.name for each in exhibits]
    if only is None:
        return known
    names = [re.sub(r"[\s.]|(?<=^fig)ure", "", name.lower()) for name in split_lists(only)]
    names = [{"tablei": "table1", "tableii": "table2"}.get(name, name) for name in names]
    for name in [name for name in names or [""] if name not in known]:
        raise InputError(f"This study has no '{name}'. {suggestion(name, known)}")
    return names


def _subject(paper: Paper, lab: Lab, running: Mapping[str, Any]) -> dict[str, Any]:
    """What a resumed study must share with the one that it goes on with."""
    tables = json.dumps(data_tables(lab.data()), default=str).encode()
    return {"paper": paper.name, "data": hashlib.sha256(tables).hexdigest()[:16], "seed": running.get("seed", 0)}


def _begin(folder: Path, subject: dict[str, Any], names: list[str], resume: bool) -> list[str]:
    """Returns the exhibits to make, which after `resume` include those asked for before."""
    try:
        earlier = dict(json.loads((folder / RECORD).read_bytes()))
        before = [name for name in earlier["exhibits"] if re.fullmatch(r"\w+", name)]
    except (OSError, ValueError, KeyError, TypeError):
        earlier, before = {}, []
    if resume and earlier:
        for name in (name for name, value in subject.items() if earlier.get(name) != value):
            raise InputError(
                f"The study in {folder} differs in its {name}. Choose another folder, or pass --overwrite."
            )
        names = list(dict.fromkeys([*before, *names]))
    elif earlier:
        shutil.rmtree(folder / RUNS, ignore_errors=True)
        for name in (PAGE, *(name + kind for name in (*before, FINDINGS) for kind in (".csv", *FIGURE_KINDS))):
            (folder / name).unlink(missing_ok=True)
    write_atomically({folder / RECORD: json.dumps({"format": FORMAT, **subject, "exhibits": names}) + "\n"})
    return names


def _within(progress: Progress, exhibit: Exhibit, done: int, count: int) -> Progress:
    def report(stage: str, share: float | None) -> None:
        progress(f"{label(exhibit.name)} ({done + 1} of {count}): {stage}", (done + (share or 0)) / count)

    report("starting", 0)
    return report


def _made(exhibit: Exhibit, lab: Lab, folder: Path) -> Shown:
    lab.shortcuts.clear()
    try:
        result = exhibit.make(lab) if exhibit.make else Result()
    except NO_RESULT as error:
        failure = Finding(Cause.NOTE, f"This could not be made. {error}")
        return Shown(exhibit, Result(findings=[failure]), [], str(error))
    files: dict[Path, str | bytes] = {}
    if result.rows:
        files[folder / f"{exhibit.name}.csv"] = table_text(as_table(result.rows))
    if result.panels:
        figure = study_figure(result.panels, result.per_row, result.shares_scale, result.title)
        for kind in FIGURE_KINDS:
            files[folder / (exhibit.name + kind)] = rendered(figure, kind, PAGE_DPI)
            # Laying it out takes most of the time, and once is enough.
            figure.set_layout_engine(None)
    write_atomically(files)
    return Shown(exhibit, result, list(lab.shortcuts))


def _made_with(running: Mapping[str, Any]) -> str:
    listed = ", ".join(f"{name} {version}" for name, version in versions().items() if version)
    return f"Made with the seed {running.get('seed', 0)}, and {listed}."


def _own_numbers(own: Mapping[str, Any]) -> str:
    data = [str(own["data"]) if isinstance(own["data"], str | Path) else "your tables"] if "data" in own else []
    changes = [f"{name} = {value}" for name, value in own.get("set", {}).items()]
    return f"This is the study on your numbers ({'; '.join(data + changes)}), so the published figures are left out."
