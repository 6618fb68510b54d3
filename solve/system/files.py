"""Writes files so that a crash or a full disk never leaves half of one, and nothing is overwritten unasked."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from models.errors import InputError


class NewFolder:
    """As `out`: a new folder under `results/`."""


NEW_FOLDER = NewFolder()
Out: TypeAlias = str | os.PathLike[str] | NewFolder | None


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}.")


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """No file is replaced until all have been written."""
    drafts = {path: path.with_name(f".{path.name}.part") for path in contents}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def refuse_existing(paths: Iterable[Path], overwrite: bool) -> None:
    for path in () if overwrite else paths:
        if path.exists():
            raise InputError(f"{path} already exists. Choose another name, or pass --overwrite.")


def output_folder(out: Out, label: str) -> Path | None:
    """`out` is a path, `NEW_FOLDER`, or None to write nothing."""
    if isinstance(out, NewFolder):
        return _new_folder(label)
    return None if out is None else Path(out)


def _new_folder(label: str) -> Path:
    """Creates the first of `results/LABEL`, `results/LABEL-2`, … that is free."""
    stem = re.sub(r"[^\w.-]+", "-", label)
    for number in itertools.count(1):
        folder = Path("results") / (stem if number == 1 else f"{stem}-{number}")
        try:
            folder.parent.mkdir(exist_ok=True)
            with contextlib.suppress(FileExistsError):
                folder.mkdir()
                return folder
        except OSError as error:
            raise cannot_write(folder, error) from None
    raise AssertionError
