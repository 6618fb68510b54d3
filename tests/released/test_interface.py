"""Programs written against release 1 keep working."""

import argparse
import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest

import solve
from solve.cli.arguments import BUILDERS

RELEASE = json.loads(Path(__file__).with_name("release1.json").read_text())


def assert_accepts(function, released):
    now = inspect.signature(function).parameters
    for position, (name, kind, default) in enumerate(released):
        if kind == "VAR_KEYWORD":
            continue
        assert name in now, name
        assert kind == "KEYWORD_ONLY" or (list(now)[position], now[name].kind.name) == (name, kind)
        assert default is None or repr(now[name].default) == default, name
    added = set(now) - {name for name, _, _ in released}
    assert all(now[name].default is not now[name].empty or now[name].kind.name == "VAR_KEYWORD" for name in added)


@pytest.mark.parametrize("name", RELEASE["functions"])
def test_functions(name):
    assert name in solve.__all__
    assert_accepts(getattr(solve, name), RELEASE["functions"][name])


@pytest.mark.parametrize("path", RELEASE["classes"])
def test_classes(path):
    module, _, name = path.rpartition(".")
    kind = getattr(importlib.import_module(module), name)
    fields = {each.name for each in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    assert set(RELEASE["classes"][path]["members"]) <= {*dir(kind), *fields}
    for method, released in RELEASE["classes"][path]["methods"].items():
        assert_accepts(getattr(kind, method), released)


@pytest.mark.parametrize("option", RELEASE["options"])
def test_options(option):
    with pytest.raises(solve.InputError, match="Unknown model"):
        solve.pareto_front("no such model", **{option: "auto" if option == "method" else None})


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    parser = argparse.ArgumentParser()
    BUILDERS[command](parser)
    assert set(RELEASE["flags"][command]) <= set(parser._option_string_actions)


def test_modules():
    for module, names in RELEASE["modules"].items():
        assert [name for name in names if not hasattr(importlib.import_module(module), name)] == [], module
