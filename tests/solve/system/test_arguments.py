"""A wrong argument gets a message, and never a traceback."""

import inspect

import pandas as pd
import pytest
from support import solve, triangle

import paretoplan
from solve import InputError

WRONG = [None, 3.5, ["x", 1], {"x": object()}, {1: 2}, object(), "?", pd.DataFrame({"a": [1, 2]})]


RIGHT = {
    "pareto_front": lambda front: {"model": triangle(), "workers": 0, "points": 3},
    "refine_front": lambda front: {"source": front, "around": 1, "workers": 0},
    "choose_point": lambda front: {"front": front},
    "evaluate_plan": lambda front: {"model": triangle(), "plan": front.plan(1)},
    "export_model": lambda front: {"model": triangle(), "path": "model.lp", "overwrite": True},
    "plot_front": lambda front: {"fronts": front, "path": "front.png", "overwrite": True},
    "write_template": lambda front: {"model": "raza2016", "path": "in.xlsx", "overwrite": True},
    "read_front": lambda front: {"folder": "none"},
    "reproduce_paper": lambda front: {"name": "none"},
    "vary_parameter": lambda front: {"model": triangle(), "name": "room", "values": [9], "workers": 0},
    "compare_methods": lambda front: {"model": "none"},
    "tune_method": lambda front: {"model": "none"},
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_wrong_argument_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, given, raw = getattr(paretoplan, name), RIGHT[name](solve(triangle(), points=3)), []
    with pytest.raises(InputError, match="Unknown option 'colour'"):
        function(**given, colour=1)
    with pytest.raises(InputError, match="missing a required argument"):
        function()
    # A text for `scheduler` would be taken for an address.
    for argument in sorted(set(inspect.signature(function).parameters) - {"options", "instance", "overwrite"}):
        for value in (each for each in WRONG if not (argument == "scheduler" and isinstance(each, str))):
            try:
                function(**given | {argument: value})
            except paretoplan.ParetoplanError:
                continue
            except Exception as error:
                raw.append(f"{argument}={value!r}: {error!r}")
    assert not raw, "\n".join(raw)
