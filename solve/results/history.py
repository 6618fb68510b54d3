"""`progress.csv`: how the front grew while the run went on."""

import contextlib
import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from models.tables.writer import Rows, csv_text, for_excel

NAME = "progress.csv"
COLUMNS = ("seconds", "points", "front_gap")
ROW_SECONDS = 1.0
"""Between two rows, at least."""


def history_text(names: Sequence[str], rows: Rows) -> str:
    return for_excel(csv_text([[*COLUMNS, *names], *rows]))


def read_history(folder: Path, count: int) -> Rows:
    """For `count` objectives. It is only a record, so what is missing or damaged is left out."""
    rows: Rows = []
    with contextlib.suppress(OSError, ValueError, csv.Error), (folder / NAME).open(encoding="utf-8-sig") as file:
        for seconds, points, gap, *bests in list(csv.reader(file))[1:]:
            row: list[Any] = [float(seconds), int(points), float(gap) if gap else None, *map(float, bests)]
            rows += [row] * (len(bests) == count and all(abs(each or 0) < float("inf") for each in row))
    return rows


class History:
    """It is written as it grows, so that a run can be watched from outside. A resumed run's time counts on."""

    def __init__(self, folder: Path | None = None, names: Sequence[str] = (), resume: bool = False) -> None:
        self._folder, self._names = folder, names
        self._rows = read_history(folder, len(names)) if folder and resume else []
        self._before = self._rows[-1][0] if self._rows else 0.0
        self._is_started, self._is_replaying = False, bool(self._rows)

    def add(self, seconds: float, *figures: Any) -> bool:
        """False if it is too soon for another row."""
        row = [round(self._before + seconds, 2), *figures]
        # A resumed run first finds again what it had.
        if self._is_replaying and row[1] <= self._rows[-1][1]:
            return False
        if self._rows and row[0] - self._rows[-1][0] < ROW_SECONDS:
            return False
        self._rows.append(row)
        self._is_replaying = False
        if self._folder is not None:
            with contextlib.suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                with (self._folder / NAME).open("a" if self._is_started else "w", encoding="utf-8", newline="") as file:
                    file.write(csv_text([row]) if self._is_started else history_text(self._names, self._rows))
                self._is_started = True
        return True

    def ending_with(self, seconds: float, *figures: Any) -> Rows:
        if self._is_replaying and [*figures] == self._rows[-1][1:]:
            return self._rows
        end = round(self._before + seconds, 2)
        return [*(row for row in self._rows if end - row[0] >= ROW_SECONDS), [end, *figures]]
