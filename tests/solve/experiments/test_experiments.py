import itertools
import json

import numpy as np
import pytest
from scipy import stats
from support import ROOT, parabolas, random_discrete

from models.authoring.paper import published_rows
from solve import compare_methods, read_front
from solve.experiments import metrics
from solve.experiments.tune import L9, signal_to_noise


def test_metrics_by_hand():
    best, worse = np.array([[0, 10], [1, 5], [2, 0.0]]), np.array([[1, 10], [2, 5.0]])
    yardstick = metrics.Yardstick([best, worse])
    assert yardstick.hypervolume(best) == pytest.approx(0.21 + 0.25)
    assert yardstick.igd_plus(best) == 0 and yardstick.igd_plus(worse) == pytest.approx(0.5)
    assert yardstick.mean_ideal_distance(best) == pytest.approx((2 + 0.5**0.5) / 3)
    assert yardstick.diversification(worse) == pytest.approx(0.5**0.5)
    assert yardstick.spacing(np.array([[0, 10], [0.5, 7.5], [2, 0]])) == pytest.approx(np.std([0.5, 0.5, 1.5], ddof=1))
    assert (metrics.coverage(best, worse), metrics.coverage(worse, best)) == (1, 0)
    assert metrics.rank_sum([1, 2, 3], [4, 5, 6]) == (6, pytest.approx(0.1))


def test_the_papers_error_ratio_is_one_less_the_share_on_the_front():
    run = published_rows("mousavi2016", "runs")[10]
    objectives = np.array([[k, -k] for k in range(int(run["NPS"]))] + [[99, 99]] * (50 - int(run["NPS"])), float)
    assert metrics.error_ratio(metrics.Population(objectives, objectives, np.zeros(50))) == pytest.approx(run["ER"])


def test_l9_is_the_papers_orthogonal_array():
    assert ((L9 + 1) @ [1000, 100, 10, 1]).tolist() == [1111, 1222, 1333, 2123, 2231, 2312, 3132, 3213, 3321]
    assert all(len({*zip(L9[:, a], L9[:, b])}) == 9 for a, b in itertools.combinations(range(4), 2))
    assert signal_to_noise([0.1, 0.1], False) == pytest.approx(20) == signal_to_noise([10, 10], True)


def test_compare(tmp_path):
    options = {"methods": ["nsga2", "mopso", "complete"], "runs": 3, "evaluations": 100}
    study = compare_methods(random_discrete(0, size=13)[0], out=tmp_path, workers=0, **options)
    runs = study.frame("runs").set_index("method")
    assert (runs.loc["complete", "hypervolume_of_exact"] == 1).all() and (runs["covered_by_exact"] == 1).all()
    assert runs.loc["nsga2", "hypervolume_of_exact"].max() < 1
    expected = stats.f_oneway(*(runs.loc[name, "hypervolume"] for name in ("nsga2", "mopso")))
    assert study.frame("anova").set_index("metric").loc["hypervolume", "p"] == pytest.approx(expected.pvalue)
    assert {path.name for path in tmp_path.iterdir()} >= {"runs.csv", "anova.csv", "wilcoxon.csv", "boxplots.png"}


def test_replications_do_not_depend_on_the_workers():
    first, second = (
        compare_methods(parabolas(), "nsga2,harmony", 2, exact=False, evaluations=400, workers=n) for n in (0, 2)
    )
    assert first.frame("runs").drop(columns="seconds").equals(second.frame("runs").drop(columns="seconds"))


@pytest.mark.parametrize("response", ["hypervolume", "cvr"])
def test_tuned_parameters_feed_a_run(cli, tmp_path, response):
    levels = ["--levels", "generations=1,2,30", "--levels", "population=8,10,12", "--workers", 0]
    assert "--param-file t/tuned.json" in cli(
        "tune", "mousavi2016", *levels, "--response", response, "--runs", 1, "--out", "t"
    )
    tuned = json.loads((tmp_path / "t" / "tuned.json").read_text(encoding="utf-8"))
    assert tuned["generations"] == 30 and (tmp_path / "t" / "effects.png").stat().st_size > 5000
    cli("mousavi2016", "--method", "nsga2", "--param-file", "t/tuned.json", "--out", "run", "--workers", 0)
    assert read_front("run").run["details"]["evaluations"] == 31 * tuned["population"]


def test_sensitivity(cli, tmp_path):
    printed = cli(
        "sensitivity",
        ROOT / "examples/power_mix.py",
        "--vary",
        "demand=50,100,999",
        "--points",
        5,
        "--out",
        "s",
        "--plot",
        "s.svg",
    )
    assert "With demand = 999: The model is infeasible" in printed
    assert [read_front(f"s/{n}").points["cost"].min() for n in (1, 2)] == pytest.approx([1500, 3600])
    assert (tmp_path / "s.svg").read_text(encoding="utf-8").count("demand = ") == 2


def test_reproduce_gives_each_row_a_verdict(cli):
    printed = cli("reproduce", "taleizadeh2009")
    assert "differs (1)" in printed and "cannot be checked" in printed and "14,726.09" in printed
