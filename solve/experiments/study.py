"""The tables and folder of a study."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from models.errors import InputError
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
    failures: dict[str, str] = field(default_factory=dict)
    """From `reproduce`: why an exhibit could not be made, by its name."""
    method: str = ""
    """From `tune`: what they are for, as it follows `--method`."""

    def frame(self, name: str) -> Any:
        """One table as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.tables[name][1:], columns=self.tables[name][0])

    def write(self, out: Any, label: str) -> Path | None:
        self.folder = output_folder(out, label)
        if self.folder is not None:
            texts = {f"{name}.csv": table_text(rows) for name, rows in self.tables.items()}
            self.folder = write_somewhere(
                self.folder, lambda folder: write_atomically({folder / name: text for name, text in texts.items()})
            )
        return self.folder


def table_text(rows: Rows) -> str:
    """What is not defined is left blank."""
    blanked = [["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows]
    return for_excel(csv_text(blanked))


def check_folder(out: Any, files: tuple[str, ...], overwrite: bool, resume: bool = False) -> None:
    if out is not None and out is not NEW_FOLDER:
        if Path(out).is_file():
            raise InputError(f"{out} is a file, but results need a folder.")
        refuse_existing((Path(out) / name for name in files), overwrite or resume)
        check_writable(path for name in files if not (path := Path(out) / name).is_dir())
    elif resume:
        raise InputError("--resume needs the folder to go on in: give --out DIR.")


@contextmanager
def working_folder(out: Any, label: str) -> Iterator[Path | None]:
    """A new folder is removed again if an error leaves it empty."""
    folder = output_folder(out, label)
    try:
        yield folder
    except BaseException:
        if folder and out is NEW_FOLDER:
            with suppress(OSError):
                folder.rmdir()
        raise
