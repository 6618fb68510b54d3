"""One line of the journal. A sweep is stored as the solve of its first sum, with the rest beside it."""

import base64
import hashlib
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from models.program.graph import Array
from solve.algorithms.dichotomic import SUM_GAP, Sweep, Swept
from solve.solvers.choice import LOCAL_SOLVER
from solve.solvers.subproblem import Fixed, Guarantee, Outcome, Reason, Subproblem

VECTORS = ("weights", "upper", "goals", "penalties", "direction")


def digest(task: Subproblem | Sweep) -> str:
    """Starts and bases are left out: they change the way to an answer, and not what it proves."""
    if isinstance(task, Sweep):
        arrays = [task.weights, task.levels, task.ties, task.fixed and task.fixed.plan, task.ceiling]
        rest: tuple[Any, ...] = ("sweep", task.is_relaxed, task.tolerance, *[task.gap] * (task.gap != SUM_GAP))
    else:
        arrays, rest = [*(getattr(task, name) for name in VECTORS), *task.excluded], (float(task.cutoff), task.effort)
        if fixed := task.fixed:
            arrays += [fixed.plan, fixed.columns, fixed.doubted, np.array(fixed.core)]
        arrays += [task.proposal.pulls] if task.proposal else []
        # A local solve's answer depends on its start.
        arrays += task.starts if task.effort.solver == LOCAL_SOLVER or task.effort.iterations else []
        rest += task.prices + tuple(filter(None, (task.effort.solver, task.effort.is_unreduced)))
    numbers = b"".join(np.asarray(each, float).tobytes() for each in arrays if each is not None)
    return hashlib.sha256(numbers + repr(rest).encode()).hexdigest()[:20]


def encode(task: Subproblem | Sweep, result: Outcome | Swept) -> dict[str, Any] | None:
    """None for a failure, which a resumed run should try again."""
    more: dict[str, Any] = {}
    if result.prices is not None:
        more["prices"] = _packed(result.prices)
    if isinstance(task, Sweep) or isinstance(result, Swept):
        if not (isinstance(task, Sweep) and isinstance(result, Swept) and len(result.plans)):
            return None
        bounds = [_number(each) for each in result.bounds]
        more["sweep"] = {"weights": result.weights.tolist(), "bounds": bounds, "are_efficient": result.are_efficient}
        more["sweep"] |= {"is_relaxed": task.is_relaxed, "is_slice": task.fixed is not None}
        task, last = Subproblem.of(task.ranges, weights=result.weights[0]), result.last
        result = Outcome(last.status, result.plans[0], others=list(result.plans[1:]), basis=last.basis, work=last.work)
    elif result.status == "unknown" and result.bound == -math.inf:
        return None
    elif result.is_cut_short:
        more["reason"] = result.reason.name.lower()
    if result.basis is not None:
        more["basis"] = _packed(result.basis)
    if result.multipliers is not None:
        more["multipliers"] = _packed(result.multipliers)
    return {
        "status": result.status,
        "bound": _number(result.bound),
        "support": result.support,
        "subproblem": {name: [_number(each) for each in getattr(task, name).tolist()] for name in VECTORS},
        "plan": None if result.plan is None else _sparse(result.plan),
        "others": [_sparse(plan) for plan in result.others],
        "work": result.work,
        "guarantee": result.guarantee.name.lower(),
        "excludes": bool(task.excluded),
        **more,
    }


def as_plans_only(entry: Mapping[str, Any]) -> dict[str, Any]:
    kept = {name: entry[name] for name in ("subproblem", "plan", "others")}
    return {
        "key": f"plan-{entry['key']}",
        "status": "feasible",
        "bound": "-inf",
        "support": None,
        "guarantee": "none",
        **kept,
    }


def decode(entry: Mapping[str, Any], size: int, usual: Guarantee) -> tuple[Subproblem | Sweep, Outcome | Swept]:
    """`usual` is the guarantee of a line from before they were stored."""

    def dense(stored: Mapping[str, Any]) -> Array:
        plan = np.zeros(size)
        plan[stored["columns"]] = stored["values"]
        return plan

    vectors = {name: np.array(entry["subproblem"][name], float) for name in VECTORS}
    plan, others = entry["plan"] and dense(entry["plan"]), [dense(each) for each in entry["others"]]
    basis = _unpacked(entry.get("basis"), "i1")
    prices = _unpacked(entry.get("prices"), "<f8")
    outcome = Outcome(
        entry["status"], plan, float(entry["bound"]), others, entry["support"], basis=basis, prices=prices
    )
    outcome.work, ranges = entry.get("work", 0.0), np.ones(len(vectors["weights"]))
    outcome.guarantee = Guarantee[entry.get("guarantee", usual.name).upper()]
    outcome.multipliers = _unpacked(entry.get("multipliers"), "<f4")
    outcome.reason = Reason[entry.get("reason", "solver").upper()]
    if (own := entry.get("sweep")) is None:
        # The excluded assignments are not stored. Any stand-in tells a reader that the bound is not for all plans.
        excluded, cutoff = (ranges,) * entry.get("excludes", False), outcome.bound if plan is None else math.inf
        return Subproblem.of(ranges, **vectors, excluded=excluded, cutoff=cutoff), outcome
    fixed = Fixed(plan) if own["is_slice"] else None
    task = Sweep(np.array(own["weights"]), ranges, fixed=fixed, is_relaxed=own["is_relaxed"])
    is_proven = outcome.guarantee is Guarantee.PROVEN and not own["is_slice"]
    return task, Swept(
        task.weights,
        np.array([plan, *others]),
        np.where(is_proven, np.array(own["bounds"], float), -np.inf),
        outcome,
        own["are_efficient"] and is_proven,
        None if prices is None else prices.reshape(len(task.weights), -1),
    )


def _sparse(plan: Array) -> dict[str, Any]:
    return {"columns": np.flatnonzero(plan).tolist(), "values": plan[plan != 0].tolist()}


def _number(value: float) -> float | str:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else str(value)


def _packed(array: Array) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()


def _unpacked(text: str | None, kind: str) -> Array | None:
    return None if text is None else np.frombuffer(zlib.decompress(base64.b64decode(text)), kind)
