"""Writes files so that a crash or a full disk never leaves half of one, and nothing is overwritten unasked."""

import contextlib
import itertools
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from models.errors import InputError


class NewFolder:
    """As `out`: a new folder under `results/`."""


NEW_FOLDER = NewFolder()
Out: TypeAlias = str | os.PathLike[str] | NewFolder | None


def cannot_write(path: Path, error: OSError) -> InputError:
    advice = " If it is open in another program, close it." * (
        isinstance(error, PermissionError) and os.path.isfile(path)
    )
    return InputError(f"Cannot write {path}: {error.strerror or error}.{advice}")


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """Either every file is replaced, or none."""
    drafts = {path: path.with_name(f".{path.name}.part") for path in contents}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        _replace_all(drafts)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _replace_all(drafts: Mapping[Path, Path]) -> None:
    """Windows cannot move a file that Excel has open, so the old files step aside first, and can come back."""
    check_writable(drafts)
    old = {path: path.with_name(f".{path.name}.old") for path in drafts if len(drafts) > 1 and path.exists()}
    with contextlib.ExitStack() as undo:
        for source, target in (*old.items(), *((draft, path) for path, draft in drafts.items())):
            try:
                source.replace(target)
            except OSError as error:
                raise cannot_write(source if source in old else target, error) from None
            undo.callback(target.replace, source)
        undo.pop_all()
    for path in old.values():
        with contextlib.suppress(OSError):
            path.unlink()


def check_writable(paths: Iterable[Path]) -> None:
    for path in paths:
        try:
            path.open("r+b").close()
        except FileNotFoundError:
            continue
        except OSError as error:
            raise cannot_write(path, error) from None


def write_somewhere(folder: Path, write: Callable[[Path], object]) -> Path:
    """If `folder` cannot take the results, they go to a new one beside it, or else among the temporary files."""
    try:
        write(folder)
        return folder
    except InputError as error:
        for parent in (folder.absolute().parent, None):
            with contextlib.suppress(OSError, InputError):
                other = Path(tempfile.mkdtemp(prefix=f"{folder.absolute().name}-saved-", dir=parent))
                write(other)
                warnings.warn(f"{error} The results were saved in {other} instead.", stacklevel=2)
                return other
        raise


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
