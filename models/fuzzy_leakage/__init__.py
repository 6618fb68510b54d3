from collections.abc import Iterator

from models.authoring.paper import Bench, Claim, Paper, published_rows
from models.fuzzy_leakage.model import build, closed_form
from models.fuzzy_leakage.schema import SCHEMA
from models.fuzzy_leakage.study import study


def claims(bench: Bench) -> Iterator[Claim]:
    rows = published_rows("fuzzy_leakage", "objectives")
    points = {(row["sales"], row["profit"], -row["dissatisfaction"]) for row in rows}
    dominated = sum(
        any(other != point and min(map(float.__sub__, other, point)) >= 0 for other in points) for point in points
    )
    yield Claim(f"Table II: dominated rows among its {len(points)}", 0, dominated, 0, "its rows dominate each other")
    for name, best in (("sales", max), ("profit", max), ("dissatisfaction", min)):
        ours = bench.extreme(name, variant="printed")[name]
        reason = f"the paper gives no parameter values; with our assumed ones it is {ours:,.2f}"
        yield Claim(f"Table II: best {name}", best(row[name] for row in rows), None, reason=reason)


PAPER = Paper(
    name="fuzzy_leakage",
    summary="graded production with fuzzy demand and leakage",
    source="Indian Journal of Applied Research (title and authors unknown)",
    schema=SCHEMA,
    build=build,
    variants={
        "default": "only production is decided; expected values in closed form",
        "printed": "Eqs. 1 to 8, with demands and leakage as decisions",
        "simulated": "the default, with expected values by fuzzy simulation",
    },
    claims=claims,
    study=study,
    assumptions=("The paper gives no parameter values, so all of the example's data are assumed.",),
    closed_form=closed_form,
    stamp="244d8fd353e0",
)
