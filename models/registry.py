"""The built-in models. Each is a package with a `PAPER`."""

from importlib import import_module

from models.errors import InputError, suggestion
from models.paper import Paper

NAMES = ("raza2016", "taleizadeh2009", "rezaei2011", "mousavi2016", "fuzzy_leakage")


def find_paper(name: str) -> Paper:
    if name not in NAMES:
        raise InputError(f"Unknown model '{name}'. {suggestion(name, NAMES)} Your own model is given as FILE.py.")
    return import_module(f"models.{name}").PAPER
