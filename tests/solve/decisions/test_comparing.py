"""Runs side by side."""

import numpy as np
import pytest
from matplotlib.image import imread
from support import minimised, parabolas, random_discrete, solve, triangle

from solve import InputError, compare_fronts


@pytest.mark.parametrize("seed", range(4))
def test_coverage_is_that_of_a_plain_count(seed):
    model, _ = random_discrete(seed, 2 + seed % 2)
    exact, rough = solve(model), solve(model, "nsga2", evaluations=40, parameters={"population": 10}, proof_boxes=0)
    beats, back = compare_fronts([exact, rough]).tables["coverage"][1:]
    same = sum((minimised(exact) == point).all(axis=1).any() for point in minimised(rough))
    assert beats == ["complete", "nsga2", len(rough) - same, same, len(rough)] and back[2:] == [0, same, len(exact)]


def test_blends_count_and_the_order_of_the_objectives_does_not():
    corners, spaced = solve(triangle(), "complete"), solve(triangle(), "epsilon", points=7, objectives="up,right")
    found = compare_fronts({"corners": corners, "spaced": spaced})
    assert found.tables["coverage"][1][2:] == [0, 7, 7] and found.frame("summary")["best right"].tolist() == [4, 4]


def test_the_command_names_what_differs_and_draws_to_size(cli, tmp_path):
    for name, more in (("a", []), ("b", ["--set", "holding_cost[2]=*2", "--seed", 3])):
        cli("mousavi2016", "--method", "nsga2", "--evaluations", 200, "--proof-boxes", 0, "--out", name, *more)
    text = cli(
        "report", "a", "b", "--plot", "f.png", "--labels", "old,_new", "--size", "10x5cm", "--axis-labels", "€,m³"
    )
    assert (
        "old beats" in text
        and "products: holding_cost[2]" in text
        and "seed" in text
        and "differ in their model" in text
    )
    assert np.allclose(imread(tmp_path / "f.png").shape[:2], np.array([5, 10]) / 2.54 * 200, atol=1)
    assert (tmp_path / "comparison.html").exists() and "comparison-2.html" in cli("report", "a", "b")
    assert "already exists" in cli("report", "a", "b", "--out", "comparison.html", status=2)
    assert "one label for each" in cli("report", "a", "b", "--labels", "x", status=2)
    assert "Give the size" in cli("report", "a", "--plot", "g.png", "--size", "big", status=2)


def test_other_objectives_are_refused():
    with pytest.raises(InputError, match="share their objectives: a has max right, max up, but b has min near"):
        compare_fronts([solve(triangle(), points=2), solve(parabolas(), points=2)], "a,b")
