"""Keeps our `models` and `heuristics` packages apart from a user's own modules of those names."""

import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parents[2]
PACKAGES = ("models", "heuristics")
_ours: dict[str, ModuleType] = {}


def keep_released_names() -> None:
    spec = importlib.util.spec_from_file_location("paretoplan_moved", ROOT / "models" / "moved.py")
    assert spec is not None and spec.loader is not None
    spec.loader.exec_module(moved := importlib.util.module_from_spec(spec))
    moved.keep_old_names("solve")


def _is_shadowed(package: str) -> bool:
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(package), "origin", None)
    return origin is None or Path(origin).resolve() != (ROOT / package / "__init__.py").resolve()


def _take_out() -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in PACKAGES}


def claim_packages() -> None:
    """Makes the names ours for the rest of the process, as the command line may."""
    if not any(map(_is_shadowed, PACKAGES)):
        return
    _take_out()
    for package in PACKAGES:
        spec = importlib.util.spec_from_file_location(package, ROOT / package / "__init__.py")
        assert spec is not None
        sys.modules[package] = importlib.util.module_from_spec(spec)


def load_beside_user() -> None:
    """If the user has such a module, imports all of ours now, and hands the names back."""
    if _ours or not any(map(_is_shadowed, PACKAGES)):
        return
    theirs = _take_out()
    claim_packages()
    for package in (*PACKAGES, "solve"):
        for module in pkgutil.walk_packages([str(ROOT / package)], f"{package}."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
    _ours.update(_take_out())
    sys.modules.update(theirs)


@contextmanager
def own_packages() -> Iterator[None]:
    """Pickle finds classes by module name, so ours must be in place while it runs."""
    if not _ours:
        yield
        return
    theirs = _take_out()
    sys.modules.update(_ours)
    try:
        yield
    finally:
        _take_out()
        sys.modules.update(theirs)
