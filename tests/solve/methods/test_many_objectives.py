import numpy as np
import pytest
from support import case, minimised, random_discrete, solve, true_gap

from solve import InputError
from solve.methods.discrete import tamby_vanderpooten

TEN = case("ten_objectives")


def test_a_small_model_is_listed():
    front = solve(TEN)
    assert front.complete and len(front) == 70 and front.run["solves"]["total"] == 0


@pytest.mark.parametrize("method", ["auto", "bounded", "epsilon", "weighted"])
def test_twenty_objectives_end_with_a_spread_front(method):
    front = solve(TEN, method, set={"objectives": 20, "continuous": 1}, points=40)
    every = minimised(solve(TEN, set={"objectives": 20}))
    assert len(front) >= 20 and true_gap(front, every) <= front.gap + 1e-9
    assert minimised(front).min(axis=0) == pytest.approx(every.min(axis=0))


def test_more_are_refused():
    with pytest.raises(InputError, match="21 objectives, and the limit is 20"):
        solve(TEN, set={"objectives": 21})


@pytest.mark.parametrize("objectives", [3, 7])
def test_auto_does_not_enumerate_a_vast_front(monkeypatch, objectives):
    monkeypatch.setattr(tamby_vanderpooten, "MOST_AUTOMATIC_ZONES", 30)
    model, every = random_discrete(0, objectives, size=15)
    front = solve(model)
    assert front.method == "bounded" and "too large to find" in front.run["notes"][0]
    assert not front.complete and true_gap(front, every[np.random.default_rng(0).choice(len(every), 2000)]) <= front.gap
