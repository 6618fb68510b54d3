"""`journal.jsonl`: a header line, then one JSON line for each finished subproblem.

A resumed run asks the same questions again, and those in the journal are answered from it.
"""

import hashlib
import json
import math
import threading
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from solve.solvers.subproblem import Outcome, Subproblem
from solve.system.files import cannot_write, write_atomically

NAME = "journal.jsonl"
FORMAT = 1
_VECTORS = ("weights", "upper", "goals", "penalties", "direction")


class Journal:
    def __init__(
        self,
        folder: Path | None,
        header: Mapping[str, Any],
        resume: bool,
        size: int,
        may_differ: Collection[str] = (),
        trusts_release_1: bool = False,
    ) -> None:
        """Where an earlier run's bounds may be wrong or another solver's, only its plans are kept."""
        self._may_differ, self._trusts_release_1 = may_differ, trusts_release_1
        self._path, self._size = folder and folder / NAME, size
        self._header = json.dumps({"format": FORMAT, "conditioned": True, **header}, sort_keys=True)
        self._lines: dict[str, str] = {}
        self._used: list[str] = []
        self._asked: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._earlier: dict[str, str] = {}
        self._is_started = False
        if self._path is not None and resume and self._path.exists():
            self._read(self._path)
            self._earlier = dict(self._lines)

    def _read(self, path: Path) -> None:
        lines = path.read_bytes().decode(errors="replace").split("\n")
        try:
            stored, current = dict(json.loads(lines[0])), json.loads(self._header)
        except (ValueError, TypeError):
            raise InputError(f"Cannot resume: {path} is not a journal.") from None
        is_trusted = stored.get("conditioned", self._trusts_release_1)
        is_trusted &= all(stored.get(name) == current[name] for name in ("solver", "model"))
        free = ("conditioned", *self._may_differ)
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
                    entry |= {"key": f"plan-{entry['key']}", "status": "feasible", "bound": "-inf", "support": None}
                if is_trusted or entry["plan"] is not None:
                    self._lines[entry["key"]] = line if is_trusted else json.dumps(entry, separators=(",", ":"))
            except (ValueError, KeyError, TypeError, IndexError):
                continue

    def key(self, subproblem: Subproblem) -> str:
        if self._path is None:
            return ""
        numbers = b"".join(np.asarray(getattr(subproblem, name), float).tobytes() for name in _VECTORS)
        digest = hashlib.sha256(numbers + repr((float(subproblem.cutoff), subproblem.effort)).encode()).hexdigest()[:20]
        self._asked[digest] += 1
        return f"{digest}-{self._asked[digest]}"

    def recall(self, key: str) -> Outcome | None:
        if key not in self._lines:
            return None
        return self._decode(self._lines[key])[1]

    def record(self, key: str, subproblem: Subproblem, outcome: Any) -> None:
        """Failures are left out, so that a resumed run tries them again."""
        if self._path is None or not isinstance(outcome, Outcome):
            return
        if outcome.status == "unknown" and outcome.bound == -math.inf:
            return
        entry: dict[str, Any] = {"key": key, "status": outcome.status, "bound": _number(outcome.bound)}
        entry["support"] = outcome.support
        entry["subproblem"] = {
            name: [_number(each) for each in getattr(subproblem, name).tolist()] for name in _VECTORS
        }
        entry["plan"] = None if outcome.plan is None else _sparse(outcome.plan)
        entry["others"] = [_sparse(plan) for plan in outcome.others]
        line = json.dumps(entry, separators=(",", ":"))
        with self._lock:
            self._lines[key] = line
            if not self._is_started:
                # A run that finds no plan leaves the folder as it was. Rewriting drops a line cut short by a crash.
                if outcome.plan is not None or self._earlier:
                    self._rewrite(list(self._lines))
                    self._is_started = True
                return
            try:
                with self._path.open("a", encoding="utf-8") as file:
                    file.write(line + "\n")
            except OSError as error:
                raise cannot_write(self._path, error) from None

    @property
    def is_resumed(self) -> bool:
        return bool(self._earlier)

    def mark_used(self, key: str) -> bool:
        """Whether an earlier run gave the answer."""
        self._used.append(key)
        return key in self._earlier

    def inherited(self) -> list[tuple[Subproblem, Outcome]]:
        """What earlier runs found and this one has not asked for. Under a time limit, it may never ask."""
        used = set(self._used)
        self._used += (keys := [key for key in self._earlier if key not in used])
        return [self._decode(self._lines[key]) for key in keys]

    def tidy(self, keep_unused: bool) -> None:
        """Puts the lines in the order of use, which does not depend on the workers."""
        keys = dict.fromkeys([*self._used, *(self._lines if keep_unused else self._earlier)])
        self._rewrite([key for key in keys if key in self._lines])

    def _rewrite(self, keys: list[str]) -> None:
        if self._path is not None:
            write_atomically({self._path: "".join(f"{line}\n" for line in [self._header, *map(self._lines.get, keys)])})

    def _decode(self, line: str) -> tuple[Subproblem, Outcome]:
        entry = json.loads(line)
        vectors = {name: np.array(entry["subproblem"][name], float) for name in _VECTORS}
        plan = None if entry["plan"] is None else self._dense(entry["plan"])
        others = [self._dense(each) for each in entry["others"]]
        outcome = Outcome(entry["status"], plan, float(entry["bound"]), others, entry["support"])
        return Subproblem.of(np.ones(len(vectors["weights"])), **vectors), outcome

    def _dense(self, stored: Mapping[str, Any]) -> Array:
        plan = np.zeros(self._size)
        plan[stored["columns"]] = stored["values"]
        return plan


def _sparse(plan: Array) -> dict[str, Any]:
    return {"columns": np.flatnonzero(plan).tolist(), "values": plan[plan != 0].tolist()}


def _number(value: float) -> float | str:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else str(value)
