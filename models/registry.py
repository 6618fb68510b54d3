"""The built-in models. Each is a package with a `PAPER`."""

from collections.abc import Iterable

from models import fuzzy_leakage, mousavi2016, raza2016, rezaei2011, taleizadeh2009
from models.authoring.paper import Paper
from models.errors import InputError, suggestion

PAPERS = {
    package.PAPER.name: package.PAPER for package in (raza2016, taleizadeh2009, rezaei2011, mousavi2016, fuzzy_leakage)
}


def find_paper(name: str, near_misses: Iterable[str] = ()) -> Paper:
    """`near_misses` are other words that the user may have meant."""
    if name not in PAPERS:
        hint = suggestion(name, [*PAPERS, *near_misses])
        raise InputError(f"Unknown model '{name}'. {hint} Your own model is given as FILE.py, .lp, .mps or .mop.")
    return PAPERS[name]
