"""`journal.jsonl`: a header line, then one JSON line for each finished subproblem.

A resumed run asks the same questions again, and those in the journal are answered from it.
"""

import contextlib
import json
import threading
import zlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from solve.algorithms.dichotomic import Sweep, Swept
from solve.parallel.entries import as_plans_only, decode, digest, encode
from solve.solvers.subproblem import Guarantee, Outcome, Subproblem
from solve.system.files import write_atomically

NAME = "journal.jsonl"
FORMAT = 1
DAMAGE = (ValueError, KeyError, TypeError, IndexError, zlib.error)


class Journal:
    def __init__(
        self,
        folder: Path | None,
        header: Mapping[str, Any],
        resume: bool,
        size: int,
        may_differ: Collection[str] = (),
        trusts_release_1: bool = False,
        usual: Guarantee = Guarantee.NONE,
    ) -> None:
        """Where an earlier run's bounds may be wrong or another solver's, only its plans are kept.

        `usual` is the guarantee of the lines that releases 1 and 2 wrote.
        """
        self._may_differ, self._trusts_release_1, self._usual = may_differ, trusts_release_1, usual
        self._path, self._size = folder and folder / NAME, size
        self._header = {"format": FORMAT, "conditioned": True, "sliced": True, **header}
        self._lines: dict[str, str] = {}
        self._used: list[str] = []
        self._asked: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._earlier: dict[str, str] = {}
        self._is_started = False
        self.can_replay = True
        """Whether the earlier run asked what this one will. One under a time limit, or of releases 1 to 3, did not."""
        if self._path is not None and resume and self._path.exists():
            self._read(self._path)
            self._earlier = dict(self._lines)

    def _read(self, path: Path) -> None:
        lines = path.read_bytes().decode(errors="replace").split("\n")
        try:
            stored, current = dict(json.loads(lines[0])), json.loads(json.dumps(self._header))
        except (ValueError, TypeError):
            raise InputError(f"Cannot resume: {path} is not a journal.") from None
        is_trusted = stored.get("conditioned", self._trusts_release_1)
        is_trusted &= all(stored.get(name) == current[name] for name in ("solver", "model"))
        self._header["timed"] = stored.get("timed", False) or self._header.get("timed", False)
        self._header["sliced"] = stored.get("sliced", False)
        self.can_replay = self._header["sliced"] and not self._header["timed"]
        free = ("conditioned", "timed", "sliced", *self._may_differ)
        if changed := [name for name in current if stored.get(name) != current[name] and name not in free]:
            what = "; ".join(
                "the model or its data changed"
                if name == "model"
                else f"{name} was {stored.get(name)}, not {current[name]}"
                for name in changed
            )
            raise InputError(f"Cannot resume in {path.parent}: {what}. Run as before, or use a new folder.")
        for line in lines[1:]:
            try:
                self._decode(line)
                entry = json.loads(line)
                if not is_trusted:
                    entry = as_plans_only(entry)
                if is_trusted or entry["plan"] is not None:
                    self._lines[entry["key"]] = line if is_trusted else json.dumps(entry, separators=(",", ":"))
            except DAMAGE:
                continue

    def key(self, task: Subproblem | Sweep) -> str:
        if self._path is None:
            return ""
        self._asked[stem := digest(task)] += 1
        return f"{stem}-{self._asked[stem]}"

    def recall(self, key: str) -> Outcome | Swept | None:
        if key not in self._lines:
            return None
        return self._decode(self._lines[key])[1]

    def record(self, key: str, task: Subproblem | Sweep, result: Any) -> None:
        if self._path is None or not isinstance(result, Outcome | Swept) or (entry := encode(task, result)) is None:
            return
        line = json.dumps({"key": key, **entry}, separators=(",", ":"))
        with self._lock:
            self._lines[key] = line
            # A journal that cannot be written must not end the run, whose results may still find a place.
            with contextlib.suppress(OSError, InputError):
                was_started, self._is_started = self._is_started, False
                if was_started:
                    with self._path.open("a", encoding="utf-8") as file:
                        file.write(line + "\n")
                elif entry["plan"] is None and not self._earlier:
                    return  # A run that finds no plan leaves the folder as it was.
                else:
                    # Rewriting drops a line that a crash or a full disk cut short.
                    self._rewrite(list(self._lines))
                self._is_started = True

    def record_plans(self, plans: Array, count: int) -> None:
        """Of a model with `count` objectives, which no solve gave."""
        if self._path is not None and len(plans):
            self._used.append(key := f"plans-{zlib.crc32(plans.tobytes()):08x}")
            outcome = Outcome("feasible", plans[0], others=list(plans[1:]), guarantee=Guarantee.NONE)
            self.record(key, Subproblem.of(np.ones(count)), outcome)

    @property
    def is_resumed(self) -> bool:
        return bool(self._earlier)

    def mark_used(self, key: str) -> bool:
        """Whether an earlier run gave the answer."""
        self._used.append(key)
        return key in self._earlier

    def inherited(self) -> list[tuple[Subproblem | Sweep, Outcome | Swept]]:
        """What earlier runs found and this one has not asked for. Under a time limit, it may never ask."""
        used = set(self._used)
        self._used += (keys := [key for key in self._earlier if key not in used])
        return [self._decode(self._lines[key]) for key in keys]

    def tidy(self, keep_unused: bool, folder: Path | None = None) -> None:
        """Puts the lines in the order of use, which does not depend on the workers. `folder` has the results."""
        self._path = folder / NAME if folder else self._path
        keys = dict.fromkeys([*self._used, *(self._lines if keep_unused else self._earlier)])
        self._rewrite([key for key in keys if key in self._lines])

    def _rewrite(self, keys: list[str]) -> None:
        if self._path is not None:
            header = json.dumps(self._header, sort_keys=True)
            write_atomically({self._path: "".join(f"{line}\n" for line in [header, *map(self._lines.get, keys)])})

    def _decode(self, line: str) -> tuple[Subproblem | Sweep, Outcome | Swept]:
        return decode(json.loads(line), self._size, self._usual)


def required_limits(folder: Path) -> list[str]:
    """Of the run that wrote the folder's journal."""
    with contextlib.suppress(OSError, *DAMAGE), (folder / NAME).open("rb") as file:
        return list(dict(json.loads(file.readline())["options"]).get("require", ()))
    return []


def trusted_entries(
    folder: Path, model: str, limits: Collection[str], solvers: Collection[str], size: int
) -> Iterator[tuple[Subproblem | Sweep, Outcome | Swept]]:
    """Another run's answers, if it solved this model on one of these solvers, under no limits beyond these."""
    try:
        first, *lines = (folder / NAME).read_bytes().decode(errors="replace").split("\n")
        header = json.loads(first)
        is_trusted = header["conditioned"] and header["model"] == model and header["solver"] in solvers
        is_trusted &= set(header["options"].get("require", ())) <= set(limits)
    except (OSError, *DAMAGE):
        return
    for line in lines if is_trusted else ():
        with contextlib.suppress(*DAMAGE):
            yield decode(
                json.loads(line), size, Guarantee.LOCAL if header["solver"] == "clarabel" else Guarantee.PROVEN
            )
