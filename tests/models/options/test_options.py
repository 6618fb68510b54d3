"""Flags, checks and the reference follow from one declaration."""

import argparse
import inspect
import math
import runpy

import numpy as np
import pandas as pd
import pytest
from support import ROOT, solve, triangle

import solve as package
from heuristics.registry import ALGORITHMS
from models.options.declaring import alternatives
from solve import api
from solve.cli.arguments import BUILDERS
from solve.methods.registry import EXACT
from solve.options import METHODS, OPTIONS, Options


def test_the_signature_and_the_flags_follow_the_declared_options():
    parameters = inspect.signature(api.pareto_front).parameters
    kinds = {name: alternatives(each.annotation) for name, each in parameters.items() if name not in api.NOT_OPTIONS}
    assert kinds == {name: alternatives(each.kind) for name, each in OPTIONS.items()}
    assert all(f"{name}: " in api.pareto_front.__doc__ for name in parameters)
    BUILDERS["solve"](parser := argparse.ArgumentParser())
    assert all(parser._option_string_actions[each.flag].dest == name for name, each in OPTIONS.items())
    assert set(METHODS) == {*EXACT, *ALGORITHMS, "levels", "pymoo:NAME"}


@pytest.mark.parametrize("name", [name for name, each in OPTIONS.items() if each.span])
def test_a_range_holds_at_both_ends(name):
    low, high = OPTIONS[name].span
    assert [getattr(Options(**{name: end}), name) for end in (low, high)] == [low, high]
    for wrong in (low - 1, 2 * high, math.nan, "3"):
        with pytest.raises(package.InputError, match=f"{OPTIONS[name].flag} must be"):
            api.pareto_front("raza2016", **{name: wrong})


def test_numbers_and_lists_of_other_libraries_are_taken():
    options = {"points": np.int64(3), "seed": 2.0, "normalise": np.False_, "weights": pd.Series({"right": 1, "up": 2})}
    assert solve(triangle(), "weighted", **options).objectives.tolist() == [[3, 3]]
    assert solve(triangle(), "weighted", weights=np.array([9, 1])).objectives.tolist() == [[4, 0]]


def test_what_is_written_from_the_options_is_current():
    for path, text in runpy.run_path(str(ROOT / "docs/make_options.py"))["FILES"].items():
        assert text() == path.read_text(encoding="utf-8")
