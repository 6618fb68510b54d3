"""Reads a plan from a solver's solution file: ours, HiGHS's, SCIP's or Gurobi's."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from models.errors import InputError
from models.tables.files import MOST_BYTES, decoded_bytes

SUFFIXES = (".sol", ".mst")
CONSTANT_COLUMN = "ONE_VAR_CONSTANT"
"""Pyomo's writers add it for constants."""
_ABOUT = re.compile(r"(?i)#.*|=obj=.*|solution status:.*|objective value:.*")
_NO_PLAN = re.compile(r"(?i)=infeas=|no solution available")
_ENTRY = re.compile(r"(.+?)\s+(\S+)(?:\s+\(obj:.*\))?")
_SPARSE, _MAY_OMIT_ZEROS = re.compile(r"(?im)^(objective value:|# Columns -)"), re.compile(r"(?m)^=obj=")

Line = tuple[int, str]


def read_solution(path: Path, encoding: str | None = None) -> tuple[dict[str, float], bool]:
    """The values by name, and whether the file's writer leaves out those that are zero."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large: the limit is {MOST_BYTES // 10**6} MB.")
        text = decoded_bytes(path.read_bytes(), path, encoding)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    lines = [(number, line.rstrip()) for number, line in enumerate(text.splitlines(), start=1) if line.strip()]
    layout = {"Model status": _in_highs_lists, "Columns": _in_highs_table}.get(lines[0][1] if lines else "", _in_pairs)
    values: dict[str, float] = {}
    for number, line in layout(lines):
        entry = _ENTRY.fullmatch(line.strip())
        try:
            value = float(entry[2]) if entry else math.nan
        except ValueError:
            value = math.nan
        if entry is None or not math.isfinite(value):
            raise InputError(
                f"{path}, line {number:,}: expected a name and a number, not {line.strip()[:40]!r}. "
                "We read our own solution files, and those of HiGHS, SCIP and Gurobi."
            )
        if values.setdefault(entry[1], value) != value:
            raise InputError(f"{path}, line {number:,}: {entry[1]} has a second value.")
    omits_zeros = bool(_SPARSE.search(text) or (_MAY_OMIT_ZEROS.search(text) and all(values.values())))
    if _NO_PLAN.search(text) or not (values or omits_zeros):
        raise InputError(f"{path} holds no solution.")
    values.pop(CONSTANT_COLUMN, None)
    return values, omits_zeros


def _in_pairs(lines: list[Line]) -> Iterator[Line]:
    return (each for each in lines if not (_ABOUT.fullmatch(each[1].strip()) or _NO_PLAN.search(each[1])))


def _in_highs_lists(lines: list[Line]) -> Iterator[Line]:
    """The first list of columns is the primal one. A negative count marks the form that adds each one's position."""
    for at, (_, line) in enumerate(lines):
        if line.startswith("# Dual"):
            return
        if count := re.fullmatch(r"# Columns (-?)(\d+)( sparse)?", line):
            listed = lines[at + 1 : at + 1 + int(count[2])]
            yield from ((number, own.rsplit(maxsplit=1)[0] if count[1] else own) for number, own in listed)
            if len(listed) < int(count[2]):
                yield lines[-1][0] + 1, "the end of the file"
            return


def _in_highs_table(lines: list[Line]) -> Iterator[Line]:
    """Cells may be blank, so each is found by where its heading ends."""
    header = lines[1][1] if lines[1:] else ""
    end, name = header.find("Primal") + len("Primal"), header.find("Name")
    for number, line in lines[2:]:
        if line == "Rows":
            return
        yield number, f"{line[name:]} {''.join(line[:end].split()[-1:])}" if name > 0 else line
