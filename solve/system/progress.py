"""Shows a run's progress: as a bar in a terminal or a notebook, and otherwise as lines."""

import html
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Progress = Callable[[str, float | None], None]
"""Takes the current stage and the share of it that is done."""
NOTEBOOK_SECONDS, LINE_SECONDS = 0.3, 10.0
"""Between two updates. Each is a message to the browser, or a line in a log."""
FIRST_LINE_SECONDS = 3.0
"""A shorter run needs none."""


class Stage(str):
    """What a run is doing. `status` says how it stands: its points, its best values, its gap and its time left."""

    status: str

    def __new__(cls, name: str, status: str = "") -> "Stage":
        stage = super().__new__(cls, name)
        stage.status = status
        return stage


def _in_words(stage: str) -> str:
    return f"{stage.status} ({stage})" if isinstance(stage, Stage) and stage.status else stage


@contextmanager
def shown_progress(wanted: Progress | bool | None) -> Iterator[Progress | None]:
    """None asks for a bar in a notebook only."""
    ipython: Any = sys.modules.get("IPython")
    if callable(wanted) or wanted is False:
        yield wanted or None
    elif hasattr(ipython and ipython.get_ipython(), "kernel"):
        yield from _in_notebook()
    elif not wanted:
        yield None
    else:
        with progress_bar(first_line=0) as bar:
            yield bar


def _at_intervals(show: Progress, seconds: float, last: float = -math.inf) -> Progress:

    def sometimes(stage: str, share: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= seconds:
            last = time.monotonic()
            show(stage, share)

    return sometimes


def _in_notebook() -> Iterator[Progress]:
    """Plain HTML, which needs no widgets."""
    from IPython.display import display

    handle = display({"text/plain": ""}, raw=True, display_id=True)

    def show(stage: str, share: float | None) -> None:
        bar = "<progress></progress>" if share is None else f'<progress value="{share:.3f}"></progress>'
        text = _in_words(stage)
        handle.update({"text/html": f"{bar} {html.escape(text)}", "text/plain": text}, raw=True)

    try:
        yield _at_intervals(show, NOTEBOOK_SECONDS)
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def progress_bar(first_line: float = FIRST_LINE_SECONDS) -> Iterator[Progress]:
    """On standard error. Where that is no terminal, a line now and then."""
    if not sys.stderr.isatty():
        started = time.monotonic()

        def line(stage: str, _: float | None) -> None:
            print(f"{time.monotonic() - started:,.0f} s: {_in_words(stage)}", file=sys.stderr, flush=True)

        yield _at_intervals(line, LINE_SECONDS, started + first_line - LINE_SECONDS)
        return
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    columns = (
        progress.BarColumn(bar_width=12),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=False)),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=5
    ) as bar:
        task = bar.add_task("starting", total=None)

        def show(stage: str, share: float | None) -> None:
            # A bar without a total pulses; one that reaches its total would stop the clock.
            bar.tasks[0].total = None if share is None else 1.001
            bar.update(task, description=_in_words(stage), completed=share or 0)

        yield show
