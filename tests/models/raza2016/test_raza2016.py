import moocore
import numpy as np
import oracles
import pyomo.environ as pyo
import pytest
from scipy import integrate, stats
from support import data_of, minimised, solve

from models.authoring.paper import published_rows
from models.raza2016.model import DECISIONS, build
from solve import evaluate_plan, load_problem, reproduce_paper


@pytest.fixture(scope="module")
def main_job():
    return solve("raza2016", "gp-random")


@pytest.mark.parametrize(
    "process",
    [
        {},
        {"lower_limit": 490, "upper_limit": 500, "process_sd": 2, "max_process_mean": 520},
        {"process_sd": 0.89},
        {"process_sd": 0.91},
        {"process_sd": 0.01},
        {"process_sd": 30, "quality_floor": 0.05},
    ],
)
def test_normal_integrals_match_scipy(process):
    data = data_of("raza2016", **process)
    m, sd = build(data), data.process_sd
    for mean in [*np.linspace(data.lower_limit, data.max_process_mean, 23), data.upper_limit + sd / 3]:
        m.process_mean.set_value(float(mean), skip_validation=True)
        normal = stats.norm(mean, sd)
        assert pyo.value(m.rework_rate) == pytest.approx(normal.cdf(data.lower_limit), abs=1e-9)
        assert pyo.value(m.full_share) == pytest.approx(normal.sf(data.upper_limit), abs=1e-9)
        edges = np.clip([data.quality_floor, data.lower_limit, data.upper_limit, np.inf], mean - 9 * sd, mean + 9 * sd)
        for ours, start, end in zip((m.reject_loss, m.discount_loss, m.full_loss), edges, edges[1:]):

            def scaled(x, mean=mean):
                return np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi)) * (data.upper_limit / x) ** 2

            exact = integrate.quad(scaled, start, end, epsabs=1e-11, epsrel=1e-11)[0]
            assert pyo.value(ours) * data.upper_limit**2 == pytest.approx(exact, abs=1e-7, rel=1e-8)


def test_tables_3_to_5():
    problem, rows = load_problem("raza2016"), published_rows("raza2016", "plans")
    assert len(rows) == 30
    for row in rows:
        ours = evaluate_plan(problem, {name: row[name] for name in DECISIONS})
        assert ours.objectives["sales"] == pytest.approx(row["sales"], abs=0.3)
        for name in ("full_demand", "discount_demand"):
            assert ours.quantities[name, None] == pytest.approx(row[name], abs=0.01)


@pytest.mark.parametrize(
    ("variant", "at_plan", "profits"),
    [
        ("default", (10533.89, 3903.20, 1095.53), (-2028.72, 4320.76)),
        ("printed", (10533.89, 2658.19, 2234.98), (-2528.05, 2959.60)),
    ],
)
def test_reference_figures(variant, at_plan, profits):
    plan = dict(zip(DECISIONS, (21.868, 43.804, 34.664, 43.804)))
    assert list(evaluate_plan("raza2016", plan, variant=variant).objectives.values()) == pytest.approx(
        at_plan, abs=0.006
    )
    assert oracles.raza(data_of("raza2016"), *plan.values(), variant == "printed")[0] == pytest.approx(
        at_plan, abs=0.006
    )
    front = solve("raza2016", "gp-random", variant=variant, runs=1)
    worst = front.run["details"]["worst"]
    assert (worst["profit"], front.points["profit"].max()) == pytest.approx(profits, abs=0.006)
    assert (front.points["uniformity_loss"].min(), worst["uniformity_loss"]) == pytest.approx((0, 8424.26), abs=0.006)
    assert front.points["sales"].max() == pytest.approx(10726.67, abs=0.006)
    best = [front.plan(1)[name][""] for name in DECISIONS]
    assert best == pytest.approx((20.381, 45.965, 34.611, 45.965), abs=0.006)


def test_main_job(main_job):
    data, ours = data_of("raza2016"), minimised(main_job)
    scores, feasible = oracles.raza(data, *main_job.values[:, :4].T)
    assert feasible.all()
    assert scores == pytest.approx(main_job.objectives, abs=1e-4)
    assert moocore.is_nondominated(ours).all()
    assert len(np.unique(ours.round(2), axis=0)) >= 500
    assert {kind["non_dominated"] for kind in main_job.run["details"]["goal_types"].values()} == {300}
    assert 0.046 < main_job.gap <= 0.06 and not main_job.complete

    # A dense front: a broad sample, then rounds of smaller and smaller steps from its best plans.
    rng, plans = np.random.default_rng(0), np.empty((0, 4))
    for step in (None, 3, 1, 1, 0.3, 0.3, 0.1):
        if step is None:
            drawn = rng.uniform([15, 0, 0, 0], [35, *[500 / 7] * 3], (12000, 4))
        else:
            drawn = plans[rng.integers(0, len(plans), 5000)] + step * rng.normal(size=(5000, 4))
        drawn[:, 0], drawn[:, [2, 3, 1]] = drawn[:, 0].clip(15, 35), np.sort(drawn[:, 1:].clip(0, 500 / 7))
        drawn[::2, 3] = drawn[::2, 1]
        plans = np.vstack([plans, drawn])
        scores, feasible = oracles.raza(data, *plans.T)
        plans, scores = plans[feasible], scores[feasible] * main_job.signs
        plans, dense = (each[moocore.is_nondominated(scores)] for each in (plans, scores))
    corner = dense.max(axis=0)
    assert len(dense) > 3000
    assert moocore.hypervolume(ours, ref=corner) >= 0.97 * moocore.hypervolume(dense, ref=corner)
    ahead = (ours[:, None] - dense) / np.ptp(dense, axis=0)
    assert ahead.min(axis=2).max() < 1e-4


def test_reproduce_gives_each_row_a_verdict(main_job, monkeypatch):
    def shared(name, method, workers):
        assert (name, method) == ("raza2016", "gp-random")
        return main_job

    monkeypatch.setattr("solve.experiments.reproduce.pareto_front", shared)
    claims = reproduce_paper("raza2016", workers=0)
    assert sum(claim.verdict == "agrees" for claim in claims) == 93
    assert all(claim.reason for claim in claims if claim.verdict != "agrees")


def test_the_variant_tables_gives_every_published_profit():
    problem = load_problem("raza2016", variant="tables")
    for row in published_rows("raza2016", "plans"):
        scored = evaluate_plan(problem, {(name, None): row[name] for name in DECISIONS})
        assert scored.objectives["profit"] == pytest.approx(row["profit"], abs=0.15)


def test_the_papers_preset_misses_goals_in_proportion_to_their_weights():
    front = solve("raza2016", "gp-random", preset="paper", goals="ideal", runs=8, proof_boxes=0)
    runs, names = front.points.dropna(subset="goal_type"), front.objective_names
    goals, weights = (runs[[f"{what}_{name}" for name in names]].to_numpy() for what in ("goal", "weight"))
    spans = np.array([front.run["details"]["worst"][name] for name in names]) - goals
    # No plan of the front does better on any run's own measure.
    measure = ((front.objectives[:, None] - goals) / spans / weights).max(axis=2)
    assert len(runs) == 8 and measure[runs.index, range(8)] == pytest.approx(measure.min(axis=0), abs=1e-4)
