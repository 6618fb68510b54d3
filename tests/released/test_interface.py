"""Programs written against a release keep working."""

import argparse
import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest

import solve
from solve.cli.arguments import BUILDERS

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("release*.json"))}


def each(part):
    cases = [(release, name) for release in RELEASES for name in RELEASES[release][part]]
    return pytest.mark.parametrize(("release", "name"), cases)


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


@each("functions")
def test_functions(release, name):
    assert name in solve.__all__
    assert_accepts(getattr(solve, name), RELEASES[release]["functions"][name])


@each("classes")
def test_classes(release, name):
    module, _, own_name = name.rpartition(".")
    kind = getattr(importlib.import_module(module), own_name)
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    assert set(RELEASES[release]["classes"][name]["members"]) <= {*dir(kind), *fields}
    for method, released in RELEASES[release]["classes"][name]["methods"].items():
        assert_accepts(getattr(kind, method), released)


@each("options")
def test_options(release, name):
    with pytest.raises(solve.InputError, match="Unknown model"):
        solve.pareto_front("no such model", **{name: "auto" if name == "method" else None})


@each("flags")
def test_flags(release, name):
    parser = argparse.ArgumentParser()
    BUILDERS[name](parser)
    assert set(RELEASES[release]["flags"][name]) <= set(parser._option_string_actions)


@pytest.mark.parametrize("release", RELEASES)
def test_modules(release):
    for module, names in RELEASES[release]["modules"].items():
        assert [name for name in names if not hasattr(importlib.import_module(module), name)] == [], module
