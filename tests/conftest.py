import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Each of the many processes that the tests start would otherwise compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from hypothesis import settings

from solve.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The collector would scan every imported module and collected test again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def short_proofs(request, monkeypatch):
    """Any run on a small nonlinear model ends with seconds of interval proof. Only marked tests need it tight."""
    if not request.node.get_closest_marker("full_proof"):
        monkeypatch.setattr("solve.proof.certificate.USUAL_WORK", 0.02)


@pytest.fixture(autouse=True)
def short_final_scoring(monkeypatch):
    """A simulation's last step grows its sample for as long as this budget lasts, which on tiny models is seconds."""
    monkeypatch.setattr("models.uncertainty.simulation.FRESH_NUMBERS", 30_000_000)


@pytest.fixture(autouse=True)
def short_evolution(monkeypatch):
    """`bounded` starts with NSGA-II on a model that has a repair. The tests' models are tiny, and solves prove them."""
    monkeypatch.setattr("solve.methods.mixed.repair_routes.UNTIMED_EVALUATIONS", 1500)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder, checks its exit status, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        try:
            ended = main([str(each) for each in arguments])
        except SystemExit as stop:
            ended = stop.code
        printed = capsys.readouterr()
        assert ended == status, printed.err + printed.out
        return printed.out + printed.err

    return run
