"""The built-in models. Each is a package with a `PAPER`."""

from models import fuzzy_leakage, mousavi2016, raza2016, rezaei2011, taleizadeh2009
from models.errors import InputError, suggestion
from models.paper import Paper

PAPERS = {
    package.PAPER.name: package.PAPER for package in (raza2016, taleizadeh2009, rezaei2011, mousavi2016, fuzzy_leakage)
}


def find_paper(name: str) -> Paper:
    if name not in PAPERS:
        raise InputError(f"Unknown model '{name}'. {suggestion(name, PAPERS)} Your own model is given as FILE.py.")
    return PAPERS[name]
