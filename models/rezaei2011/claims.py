"""The paper's figures beside ours."""

from collections.abc import Iterator, Mapping
from typing import Any

from models.authoring.paper import Bench, Claim, published_rows

REASONS = {
    "profit": "Tables 3 and 5 give up to 0.3% less than Table 7",
    "inconsistency": "Table 7 does not follow from Table 5's orders",
    "deficiency": "Table 7 does not follow from Table 5's orders",
}


def published_points() -> list[dict[str, Any]]:
    return [{name: row[name] for name in REASONS} for row in published_rows("rezaei2011", "objectives")]


def published_plan(solution: int) -> dict[tuple[str, Any], float]:
    """Orders that are left out are zero."""
    return {
        (name, tuple(int(row[key]) for key in keys)): row[name]
        for name, keys in (("order", ("product", "supplier", "period")), ("price", ("product", "period")))
        for row in published_rows("rezaei2011", f"{name}s")
        if row["solution"] == solution
    }


def claims(bench: Bench) -> Iterator[Claim]:
    points = published_points()
    for solution, point in enumerate(points, start=1):
        ours = bench.score(published_plan(solution))
        for name, reason in REASONS.items():
            tolerance = 15 if name == "profit" else 0.005
            yield Claim(f"Table 7, solution {solution}: {name}", point[name], ours[name], tolerance, reason)
    best_profit, unconverged = max(point["profit"] for point in points), "the published plans are far from optimal"
    yield Claim("best profit", best_profit, bench.extreme("profit")["profit"], 15, unconverged)
    limits = [f"{name}<={min(point[name] for point in points)}" for name in ("inconsistency", "deficiency")]
    winner = bench.extreme("profit", limits=limits)
    beaten = sum(
        winner["profit"] > point["profit"] and all(winner[name] <= point[name] for name in REASONS if name != "profit")
        for point in points
    )
    yield Claim("published plans that one of ours dominates", 0, beaten, 0, unconverged, _described(winner))
    yield Claim("Table 8: Wilcoxon tests", None, None, reason="the paper does not print the 30 runs behind them")


def _described(plan: Mapping[Any, float]) -> str:
    series: dict[str, list[float]] = {}
    for key, value in plan.items():
        if key[0] == "order":
            series.setdefault(f"orders of product {key[1][0]} from supplier {key[1][1]}", []).append(value)
        elif key[0] == "price":
            series.setdefault(f"prices of product {key[1][0]}", []).append(value)
    scores = ", ".join(f"{name} {plan[name]:,.3f}" for name in REASONS)
    rows = [f"  {name}: {', '.join(f'{v:.6g}' for v in values)}" for name, values in series.items() if any(values)]
    return "\n".join([f"The plan that beats the published ones has {scores}. By period:", *rows])
