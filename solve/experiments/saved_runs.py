"""Keeps every run of `compare` and `tune`, so that a study can go on after a stop, or be scored without solving."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from models.program.graph import Array
from models.registry import PAPERS
from models.tables.writer import Rows
from solve.experiments.replications import Replication, replicate
from solve.methods.evolutionary.metaheuristic import Recipe
from solve.options import plain
from solve.results.record import FORMAT
from solve.running.preparing import Prepared
from solve.search import Progress
from solve.system.files import cannot_write, write_atomically

RECORD, JOURNAL = "study.json", "runs.jsonl"
NOT_OF_A_RUN = ("method", "seed", "workers", "scheduler", "parameters", "runs")
"""Options that a run's result does not depend on, or that its recipe holds."""


@dataclass
class SavedRuns:
    """What `study.json` holds. Objectives are minimised here, and in their own senses in the file."""

    command: str
    model: str
    fingerprint: str
    signs: dict[str, float]
    design: dict[str, Any] = field(default_factory=dict)
    """The command's own. It names runs by their keys."""
    runs: dict[str, Replication] = field(default_factory=dict)

    def fronts_table(self, headings: Sequence[str], keys: Mapping[tuple[Any, ...], str]) -> Rows:
        """`keys` is by the cells that go under the headings."""
        rows: Rows = [[*headings, "front", *self.signs]]
        for cells, key in keys.items():
            for name, points in (("run", self.runs[key].objectives), ("last population", self.runs[key].last)):
                rows += [[*cells, name, *point] for point in self._listed(points) or ()]
        return rows

    def _listed(self, points: Array | None) -> list[list[float]] | None:
        return None if points is None else (points * list(self.signs.values()) + 0.0).tolist()

    def entry(self, key: str) -> dict[str, Any]:
        run = self.runs[key]
        fronts = {"front": self._listed(run.objectives), "last": self._listed(run.last)}
        return {"key": key, "seconds": run.seconds, "error_ratio": plain(run.error_ratio), **fronts}

    def add(self, entry: Mapping[str, Any]) -> None:
        front, last = (
            np.array(points, float).reshape(-1, len(self.signs)) * list(self.signs.values())
            for points in (entry["front"], entry["last"] or [])
        )
        error_ratio = np.nan if entry["error_ratio"] is None else float(entry["error_ratio"])
        self.runs[entry["key"]] = Replication(
            front, float(entry["seconds"]), error_ratio, last=None if entry["last"] is None else last
        )

    def write(self, folder: Path) -> None:
        record = {"format": FORMAT, **vars(self), "runs": [self.entry(key) for key in self.runs]}
        write_atomically({folder / RECORD: json.dumps(record, ensure_ascii=False) + "\n"})
        (folder / JOURNAL).unlink(missing_ok=True)

    @classmethod
    def read(cls, folder: Path, command: str) -> "SavedRuns":
        try:
            record = json.loads((folder / RECORD).read_bytes())
            if record["format"] > FORMAT:
                raise InputError(f"{folder} has format {record['format']}, which needs a later version of paretoplan.")
            if record["command"] != command:
                raise InputError(f"{folder} was written by `{record['command']}`, not by `{command}`.")
            saved = cls(*(record[name] for name in ("command", "model", "fingerprint", "signs", "design")))
            for entry in record["runs"]:
                saved.add(entry)
            return saved
        except InputError:
            raise
        except FileNotFoundError:
            advice = " It was stopped: repeat its command with --resume." * (folder / JOURNAL).exists()
            raise InputError(f"{folder} holds no saved runs: it has no {RECORD}.{advice}") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder / RECORD} is damaged ({error!r}).") from None


def names_saved_runs(model: object) -> bool:
    return isinstance(model, str | os.PathLike) and model not in PAPERS and Path(model).is_dir()


def refuse_solving_options(folder: object, given: Mapping[str, Any]) -> None:
    for name in (name for name, value in given.items() if value):
        raise InputError(f"The runs in {folder} are only scored again, so they take no --{name.replace('_', '-')}.")


class RunLog:
    """Makes the runs that are not saved yet, and saves each as it ends."""

    def __init__(self, command: str, prepared: Prepared, folder: Path | None, resume: bool) -> None:
        problem = prepared.problem
        signs = dict(zip(problem.objective_names, problem.signs.tolist()))
        self.saved, self._prepared = SavedRuns(command, problem.name, problem.fingerprint, signs), prepared
        self._journal = folder and folder / JOURNAL
        if folder and resume:
            self._recover(folder)
        elif self._journal:
            self._journal.unlink(missing_ok=True)

    def _recover(self, folder: Path) -> None:
        if (folder / RECORD).exists():
            earlier = SavedRuns.read(folder, self.saved.command)
            if earlier.fingerprint != self.saved.fingerprint:
                raise InputError(f"The runs in {folder} are for another model or other data.")
            self.saved.runs = earlier.runs
        for line in (folder / JOURNAL).read_bytes().splitlines() if (folder / JOURNAL).exists() else ():
            # A kill can cut a line short.
            with contextlib.suppress(ValueError, KeyError, TypeError):
                self.saved.add(json.loads(line))

    def _key(self, what: Any) -> str:
        problem, options = self._prepared.problem, self._prepared.options.given
        shared = {name: value for name, value in options.items() if name not in NOT_OF_A_RUN}
        # A fingerprint holds an uncertain parameter's mean alone. The base seed draws a simulation's samples.
        sampled = (
            [*map(str, problem.origin.uncertain.values()), options.get("seed")] if self._prepared.simulation else []
        )
        return hashlib.sha256(json.dumps(plain([problem.fingerprint, shared, sampled, what])).encode()).hexdigest()[:16]

    def _keep(self, key: str, run: Replication) -> None:
        self.saved.runs[key] = run
        if self._journal:
            try:
                self._journal.parent.mkdir(parents=True, exist_ok=True)
                with self._journal.open("a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps(self.saved.entry(key)))
            except OSError as error:
                raise cannot_write(self._journal, error) from None

    def heuristics(self, recipes: Sequence[Recipe], progress: Progress | bool | None) -> list[str]:
        """Returns the runs' keys."""
        keys = [self._key(asdict(recipe)) for recipe in recipes]
        if missing := {key: recipe for key, recipe in zip(keys, recipes) if key not in self.saved.runs}:
            order = list(missing)
            replicate(self._prepared, list(missing.values()), progress, lambda at, run: self._keep(order[at], run))
        return keys

    def single(self, what: Any, make: Callable[[], Replication]) -> str:
        if (key := self._key(what)) not in self.saved.runs:
            self._keep(key, make())
        return key
