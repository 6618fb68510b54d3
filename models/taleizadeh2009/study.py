"""The paper's study: harmony search on one goal program, at 81 settings, with simulated fuzzy costs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from models.authoring.exhibits import SIGNIFICANCE, against_front, columns, diagram, input_table
from models.authoring.paper import published_rows
from models.authoring.study import Cause, Exhibit, Finding, FoundFront, Lab, Panel, Result, Role, Row, Series
from models.labels import index_label
from models.taleizadeh2009.fuzzy_simulation import simulated_expectations
from models.taleizadeh2009.model import PAPER_GOALS
from models.uncertain import Uncertain

OBJECTIVES = ("profit", "service_rate")
COSTS = ("holding_linear", "holding_quadratic", "shortage_linear", "shortage_quadratic")
CRISP = ("packet_size", "mean_demand", "packet_space", "unit_cost", "from_units", "selling_price", "transport_cost")
SETTINGS = ("warehouse_space", "shipment_cost", "shipment_capacity")
LEVELS = {
    "memory_size": (10, 20, 30),
    "memory_rate": (0.93, 0.95, 0.99),
    "pitch_rate": (0.3, 0.7, 0.9),
    "improvisations": (100, 500, 1000),
}
PUBLISHED_BEST = {"memory_size": 10, "memory_rate": 0.95, "pitch_rate": 0.7, "improvisations": 1000}
PUBLISHED = {"Z": 3250, "service_rate": 0.8726}
ALPHA, SAMPLES = 0.9, 10
REPEATS = 200
"""Of the paper's simulation, to show its spread."""
SECONDS = 60


def study(lab: Lab) -> Iterator[Exhibit]:
    yield diagram("fig1", "A sketch of the harmony memory, which heuristics/harmony.py holds as an array.")
    caption = (
        f"Each fuzzy cost as an LR number, with the paper's simulation of it at level {ALPHA}, from {SAMPLES} samples."
    )
    yield Exhibit("simulation", caption, _simulation)
    yield input_table("table1", "The data that are not fuzzy.", (*CRISP, *SETTINGS))
    yield input_table("table2", "The fuzzy costs.", COSTS)
    yield Exhibit("table3", "The three levels of each parameter of harmony search, and the best of them.", _levels)
    caption = "One run at each of the 81 settings. Z is the weighted shortfall from the two goals, so less is better."
    yield Exhibit("factorial", caption, _factorial)
    yield Exhibit("table4", "The best run's orders, beside the goal program's exact optimum.", _plan)
    caption = "Our front with its proven gap, and where the plans of Table 4 lie."
    yield Exhibit("front", caption, _beyond, Role.ADDED)


def _best(lab: Lab) -> FoundFront:
    return lab.front("front", points=40, time_limit=SECONDS)


def _wishes(lab: Lab) -> dict[str, Any]:
    """The paper takes the best profit as its goal."""
    goals = PAPER_GOALS["goals"] | ({} if lab.as_published else {"profit": float(_best(lab).objectives[:, 0].max())})
    return {"goals": goals, "weights": PAPER_GOALS["weights"], "normalise": False}


def _searching(lab: Lab) -> dict[str, Any]:
    is_fuzzy = any(each.is_fuzzy for each in lab.data().uncertain.values())
    simulation = {"alpha_level": ALPHA, "samples": SAMPLES} if is_fuzzy else {}
    return {"method": "harmony", "preset": "paper", **simulation, **_wishes(lab)}


def _tuned(lab: Lab) -> Mapping[str, list[Row]]:
    return lab.tune("factorial", design="factorial", levels=LEVELS, response="goals", runs=1, **_searching(lab))


def _best_levels(lab: Lab) -> dict[str, Any]:
    return {row["parameter"]: row["level"] for row in _tuned(lab)["effects"] if row["chosen"]}


def _estimates(number: Uncertain, seed: int) -> Row:
    estimates = simulated_expectations(number, ALPHA, SAMPLES, REPEATS, seed)
    return {"expectation": number.mean, "simulated_mean": estimates.mean(), "simulated_sd": estimates.std(ddof=1)}


def _simulation(lab: Lab) -> Result:
    fuzzy = {entry: number for entry, number in lab.data().uncertain.items() if number.is_fuzzy}
    if not fuzzy:
        return Result(findings=[Finding(Cause.NOTE, "These data hold no fuzzy number.")])
    rows: list[Row] = [
        {"cost": name, "product": index_label(index), **dict(zip(("m", "n", "left", "right"), number.lr_form))}
        | dict(zip(("left_power", "right_power"), number.powers))
        | _estimates(number, seed)
        for seed, ((name, index), number) in enumerate(fuzzy.items())
    ]
    error = max(abs(row["simulated_mean"] - row["expectation"]) / (abs(row["expectation"]) or 1) for row in rows)
    start, end, left, right = next(iter(fuzzy.values())).lr_form
    shapes = [Uncertain.lr(start, end, left, factor * right, power) for factor, power in ((1, 1), (4, 1), (4, 2))]
    text = (
        f"Over {REPEATS} repeats, the simulation's mean is within {error:.2%} of each expectation. It samples only "
        "near the core, so it is right for a symmetric number and misses any skew, as the first cost shows when its "
        "right side is stretched. The factorial uses the same cut, through --alpha-level."
    )
    evidence = [{"number": str(each), **_estimates(each, 0)} for each in shapes]
    return Result(rows, findings=[Finding(Cause.NOTE, text, evidence)])


def _levels(lab: Lab) -> Result:
    best, rows = _best_levels(lab), []
    for name, levels in LEVELS.items():
        published = {"published_best": PUBLISHED_BEST[name]} if lab.as_published else {}
        rows.append(
            {"parameter": name, **dict(zip(("low", "middle", "high"), levels)), **published, "best": best[name]}
        )
    return Result(rows, findings=[_luck(lab, best)] if lab.as_published else [])


def _luck(lab: Lab, best: Mapping[str, Any]) -> Finding:
    """The paper ranks the settings by one run each. More seeds show whether that order means anything."""
    options = {name: value for name, value in _searching(lab).items() if name != "method"}
    samples = {}
    for label, levels in (("published", PUBLISHED_BEST), ("ours", best)):
        runs = lab.compare(f"{label}-levels", methods="harmony", exact=False, parameters=levels, seed=1, **options)
        samples[label] = [_shortfall(lab, row) for row in runs["fronts"] if row["front"] == "last population"]
    p = lab.rank_sum(*samples.values())[1]
    return Finding(
        Cause.AGREES if best == PUBLISHED_BEST else Cause.CHANCE if p >= SIGNIFICANCE else Cause.LEFT_OUT,
        f"On {len(samples['ours'])} fresh seeds, the paper's best setting and ours give the values of Z below "
        f"(rank-sum test: p = {p:.2g}). The paper gives neither its selling prices nor its bandwidth.",
        [{"setting": label, "least": min(z), "median": np.median(z), "most": max(z)} for label, z in samples.items()],
    )


def _factorial(lab: Lab) -> Result:
    rows = [{name: row[name] for name in ("row", *LEVELS)} | {"Z": row["goals"]} for row in _tuned(lab)["design"]]
    panels = [
        Panel(
            (name, "log10 of Z"),
            [
                Series("runs", np.log10([max(row["Z"], 1) for row in rows if row[name] == each]), "box")
                for each in levels
            ],
            ticks=[f"{each:g}" for each in levels],
        )
        for name, levels in LEVELS.items()
    ]
    note = Finding(Cause.NOTE, "The paper prints only the best setting, and not the 81 results.")
    return Result(rows, panels, [note] * lab.as_published, per_row=4)


def _shortfall(lab: Lab, scores: Mapping[Any, float]) -> float:
    wishes = _wishes(lab)
    return sum(wishes["weights"][name] * max(wishes["goals"][name] - scores[name], 0) for name in OBJECTIVES)


def _plans(lab: Lab) -> dict[str, dict[tuple[str, Any], float]]:
    sizes = lab.data().packet_size
    fronts = {
        "harmony_search": lab.front("best-run", parameters=_best_levels(lab), **_searching(lab)),
        "optimum": lab.front("optimum", method="gp", time_limit=SECONDS, **_wishes(lab)),
    }
    given = published_rows("taleizadeh2009", "plan") * lab.as_published
    published = {("packets", int(row["product"])): row["units"] / sizes[int(row["product"])] for row in given}
    return ({"published": published} if published else {}) | {
        label: {("packets", product): front.plan(1)["packets"][index_label(product)] for product in sizes}
        for label, front in fronts.items()
    }


def _plan(lab: Lab) -> Result:
    plans = _plans(lab)
    scores = {label: lab.score(plan) for label, plan in plans.items()}
    figures = {f"units[{product}]": ("units", product) for product in lab.data().packet_size}
    rows: list[Row] = [
        {"figure": name, **{label: own[key] for label, own in scores.items()}}
        for name, key in (figures | {name: name for name in OBJECTIVES}).items()
    ]
    rows.append({"figure": "Z", **{label: _shortfall(lab, own) for label, own in scores.items()}})
    z, status = rows[-1], lab.front("optimum").rows[0]["status"]
    stopped = Finding(
        Cause.STOPPED_SHORT if z["harmony_search"] > z["optimum"] + 1e-6 else Cause.NOTE,
        f"The best of the 81 runs has Z = {z['harmony_search']:,.1f}. The solver's plan has {z['optimum']:,.1f}, with "
        f"the status {status}.",
    )
    if not lab.as_published:
        return Result(rows, findings=[stopped])
    for at, row in enumerate(rows):
        printed = row["published"] if row["figure"] in figures else PUBLISHED.get(row["figure"])
        others = {label: row[label] for label in plans if label != "published"}
        rows[at] = {"figure": row["figure"], "published": printed, "its_plan_scored": row["published"], **others}
    return Result(rows, findings=[*_differences(lab, plans["published"]), stopped])


def _differences(lab: Lab, plan: Mapping[tuple[str, Any], float]) -> Iterator[Finding]:
    ours, printed = lab.score(plan), lab.score(plan, variant="printed")
    yield Finding(
        Cause.UNEXPLAINED,
        f"The service rate needs no assumed data, but none of these readings gives {PUBLISHED['service_rate']}.",
        [
            {"reading": "Eq. 23, which is leftover stock over demand", "rate": printed["service_rate"]},
            {"reading": "the mean of the products' fill rates", "rate": ours["service_rate"]},
            {"reading": "the fill rate over all units", "rate": ours["fill_rate", None]},
        ],
    )
    factors = (0.9, 1, 3)
    varied = lab.sensitivity(
        "prices", "selling_price", [f"*{each}" for each in factors], method="weighted", weights=(1, 0)
    )
    evidence = [
        {"prices_times": factor, "best_profit": row["best profit"]}
        | {"profit_of_the_published_plan": ours["profit"] + (factor - 1) * ours["revenue", None]}
        for factor, row in zip(factors, varied["summary"])
    ]
    yield Finding(
        Cause.LEFT_OUT,
        "The paper gives no selling prices and no shipment capacity, so its Z and its best profit of "
        f"{PAPER_GOALS['goals']['profit']:,} cannot be checked. Here are profits at multiples of our prices.",
        evidence,
    )
    yield Finding(
        Cause.UNEXPLAINED,
        f"At any prices, the published plan's expected shortages cost {ours['shortage_cost', None]:,.0f}. At none of "
        f"these multiples does it come within {PUBLISHED['Z']:,} of the best profit, as its Z would need.",
    )


def _beyond(lab: Lab) -> Result:
    labels = {"published": "published plan", "harmony_search": "our best run of harmony search"}
    plans = {labels[label]: plan for label, plan in _plans(lab).items() if label in labels}
    return against_front(lab, _best(lab), {label: columns([lab.score(p)], OBJECTIVES) for label, p in plans.items()})
