"""Shows a run's progress: as a bar in a terminal or a notebook, and otherwise as lines."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Progress = Callable[[str, float | None], None]
"""Takes the current stage and the share of it that is done."""
NOTEBOOK_SECONDS, LINE_SECONDS = 0.3, 5.0
"""Between two updates. Each is a message to the browser, or a line in a log."""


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
        with progress_bar() as bar:
            yield bar or _at_intervals(lambda stage, _: print(stage, file=sys.stderr), LINE_SECONDS)


def _at_intervals(show: Progress, seconds: float) -> Progress:
    last = -seconds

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
        handle.update({"text/html": f"{bar} {html.escape(stage)}", "text/plain": stage}, raw=True)

    try:
        yield _at_intervals(show, NOTEBOOK_SECONDS)
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """On standard error, when that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=5
    ) as bar:
        task = bar.add_task("starting", total=None)

        def show(stage: str, share: float | None) -> None:
            # A bar without a total pulses; one that reaches its total would stop the clock.
            bar.tasks[0].total = None if share is None else 1.001
            bar.update(task, description=stage, completed=share or 0)

        yield show
