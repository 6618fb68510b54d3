"""The tables and folder of a study."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from models.tables.writer import Rows, csv_text, for_excel
from solve.system.files import (
    NEW_FOLDER,
    check_writable,
    output_folder,
    refuse_existing,
    write_atomically,
    write_somewhere,
)


@dataclass
class Study:
    tables: dict[str, Rows]
    """Each has a header row, and is written as NAME.csv."""
    notes: list[str] = field(default_factory=list)
    folder: Path | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    """From `tune`: the best settings."""

    def frame(self, name: str) -> Any:
        """One table as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.tables[name][1:], columns=self.tables[name][0])

    def write(self, out: Any, label: str) -> Path | None:
        self.folder = output_folder(out, label)
        if self.folder is not None:
            blanked = {
                name: [["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows]
                for name, rows in self.tables.items()
            }
            texts = {f"{name}.csv": for_excel(csv_text(rows)) for name, rows in blanked.items()}
            self.folder = write_somewhere(
                self.folder, lambda folder: write_atomically({folder / name: text for name, text in texts.items()})
            )
        return self.folder


def check_folder(out: Any, files: tuple[str, ...], overwrite: bool) -> None:
    if out is not None and out is not NEW_FOLDER:
        refuse_existing((Path(out) / name for name in files), overwrite)
        check_writable(Path(out) / name for name in files)
