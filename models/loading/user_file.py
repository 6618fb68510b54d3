"""Runs a user's model file, and reports its errors at the user's own line."""

import inspect
import logging
import re
import runpy
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from models.errors import InputError, abridged, suggestion
from models.files.reading import names_a_model_file

CREATOR = "scenario_creator"
_REFERENCE = re.compile(r"(.*\.py)(?::(\w+))?")


def names_a_file(reference: str) -> bool:
    return _REFERENCE.fullmatch(reference) is not None or names_a_model_file(reference)


def _only_model(namespace: Mapping[str, Any], file: str) -> Any:
    """A script's model under any name. A built one goes before an abstract one, and then `model` before others."""
    models = {
        name: item
        for name, item in namespace.items()
        if not isinstance(item, type) and hasattr(type(item), "component_objects")
    }
    models = {name: item for name, item in models.items() if getattr(item, "parent_block", lambda: None)() is None}
    built = {name: item for name, item in models.items() if getattr(item, "is_constructed", lambda: True)()} or models
    if "model" in built or len({id(item) for item in built.values()}) == 1:
        return built.get("model", next(iter(built.values())))
    if built:
        raise InputError(f"{file} has several models: {abridged(built)}. Name one, as {file}:{next(iter(built))}.")
    return namespace.get("model")


def _namesakes(folder: Path) -> dict[str, ModuleType | None]:
    """The modules there that ours could hide. A folder with no `__init__.py` would lose to ours, so it comes made."""
    found: dict[str, ModuleType | None] = {}
    for name in ("models", "heuristics"):
        inner = [each.stem for each in (folder / name).glob("*.py")]
        if inner or (folder / f"{name}.py").is_file():
            found |= dict.fromkeys([name, *(f"{name}.{each}" for each in inner)])
        if inner and "__init__" not in inner and not (folder / f"{name}.py").is_file():
            found[name] = package = ModuleType(name)
            package.__path__ = [str(folder / name)]
    return found


class UserFile:
    """`reference` is `file.py` or `file.py:function`."""

    def __init__(self, reference: str) -> None:
        parts = _REFERENCE.fullmatch(reference)
        assert parts is not None
        self.path, name = Path(parts[1]).resolve(), parts[2] or "build"
        self.reference = f"{self.path}:{name}"
        if not self.path.is_file():
            raise InputError(f"{parts[1]} does not exist.")
        with self.running():
            namespace = runpy.run_path(str(self.path), run_name=f"paretoplan_user_{self.path.stem}")
        self.namespace = namespace
        if not parts[2] and name not in namespace and CREATOR in namespace:
            self.reference, name = f"{self.path}:{CREATOR}", CREATOR
        self._function: Any = namespace.get(name)
        self.creates_scenarios = name == CREATOR
        if self._function is None and not parts[2]:
            self.reference = str(self.path)
            self._function = _only_model(namespace, parts[1])
        if self._function is None:
            own = [key for key, item in namespace.items() if getattr(item, "__module__", "") == namespace["__name__"]]
            raise InputError(
                f"{parts[1]} has no function '{name}'. Name the one that returns the model: "
                f"{parts[1]}:FUNCTION. {suggestion(name, own)}"
            )
        self._is_model = hasattr(self._function, "component_objects") or not callable(self._function)
        parameters = {} if self._is_model else inspect.signature(self._function).parameters
        named = (each for each in parameters.values() if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL))
        self.arguments = {each.name: each.default for each in named}
        """The function's arguments and their defaults."""
        self.takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())

    def missing(self, arguments: Mapping[str, Any]) -> list[str]:
        return [
            name for name, own in self.arguments.items() if own is inspect.Parameter.empty and name not in arguments
        ]

    def build(self, arguments: Mapping[str, Any]) -> Any:
        for name in self.missing(arguments):
            raise InputError(f"{self.reference} needs a value for '{name}'. Give it with --set {name}=VALUE.")
        with self.running():
            model = self._function if self._is_model else self._function(**arguments)
        if not hasattr(model, "component_objects"):
            raise InputError(f"{self.reference} returned {type(model).__name__}, not a Pyomo ConcreteModel.")
        return model

    @contextmanager
    def running(self) -> Iterator[None]:
        """The file sees its neighbours, as a script would, even those named like our packages."""
        folder = self.path.parent
        theirs = {} if folder == Path(__file__).parents[2] else _namesakes(folder)
        hidden = {name: sys.modules.pop(name, None) for name in theirs}
        sys.modules.update({name: module for name, module in theirs.items() if module})
        # Pyomo logs a failed rule before it raises, which would repeat our message.
        logger = logging.getLogger("pyomo.core")
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        sys.path.insert(0, str(folder))
        try:
            with redirect_stdout(sys.stderr):
                yield
        except (Exception, SystemExit) as error:
            raise InputError(self._located(error)) from error
        finally:
            sys.path.remove(str(folder))
            logger.setLevel(level)
            for name, module in hidden.items():
                sys.modules.pop(name, None)
                if module is not None:
                    sys.modules[name] = module

    def _located(self, error: BaseException) -> str:
        if isinstance(error, SyntaxError):
            return f"{error.filename}, line {error.lineno}: SyntaxError: {error.msg}\n    {(error.text or '').strip()}"
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if Path(frame.filename).is_relative_to(self.path.parent) and "site-packages" not in frame.filename
            if not Path(frame.filename).is_relative_to(Path(__file__).parents[1])
        ]
        cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
        if not frames:
            return f"{self.path}: {cause}"
        return f"{frames[-1].filename}, line {frames[-1].lineno}: {cause}\n    {frames[-1].line}"
