"""The package as a whole: its wheel, its layers and its examples."""

import doctest
import os
import re
import runpy
import subprocess
import sys
import zipfile
from importlib.metadata import version

import pytest
from support import ROOT, solve

import paretoplan
import solve as package
from solve import api


@pytest.fixture(scope="module")
def in_a_users_folder(tmp_path_factory):
    """Runs Python on the unpacked wheel, from a folder whose own modules have our packages' names."""
    base = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", base],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(base.glob("*.whl"))).extractall(base / "site")
    assert {path.name for path in (base / "site").iterdir() if "dist-info" not in path.name} == {
        "models",
        "heuristics",
        "solve",
        "paretoplan",
    }
    (base / "user/data").mkdir(parents=True)
    (base / "user/models.py").write_text("BUDGET = 100\n", encoding="utf-8")
    (base / "user/heuristics.py").write_text(
        "raise SystemExit('the user\\'s own file was imported')\n", encoding="utf-8"
    )
    text = (ROOT / "examples/portfolio.py").read_text(encoding="utf-8")
    (base / "user/mine.py").write_text(
        text.replace("def build(budget=220)", "from models import BUDGET\ndef build(budget=BUDGET)"), encoding="utf-8"
    )

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(base / "site")}
        result = subprocess.run(
            [sys.executable, *arguments], cwd=base / "user", env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


def test_the_wheel_beside_a_users_own_modules(in_a_users_folder):
    assert "non-dominated plans by gp-random" in in_a_users_folder(
        "-m", "solve", "raza2016", "--method", "gp-random", "--runs", "3", "--proof-boxes", "2000"
    )
    assert "The front is complete" in in_a_users_folder("-m", "solve", "mine.py")
    script = "import paretoplan; front = paretoplan.pareto_front('fuzzy_leakage', points=4, workers=1); "
    script += "import models; print(len(front), models.BUDGET)"
    for first in ("", "import models; "):
        assert in_a_users_folder("-c", first + script) == "4 100\n"
    assert str(ROOT) not in in_a_users_folder("-c", "import solve; print(solve.__file__)")


def test_the_order_of_the_folders():
    script = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    result = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0 and "0 broken" in result.stdout, result.stdout
    assert all(sum(path.is_file() for path in (ROOT / package).iterdir()) <= 8 for package in ("models", "solve"))


def test_both_names_give_the_same_things():
    assert all(getattr(paretoplan, name) is getattr(package, name) for name in package.__all__)
    assert paretoplan.__version__ == version("paretoplan")


def test_mypy_catches_mistakes_in_a_users_script(tmp_path):
    lines = [
        "import paretoplan",
        "front = paretoplan.pareto_front('raza2016', time_limit=3, weights={'a': 1}, set={'b': 2})",
        "paretoplan.pareto_front('raza2016', time_limt=3)",
        "paretoplan.compare_methods('raza2016', points='many')",
        "print(front.gaps)",
    ]
    (tmp_path / "script.py").write_text("\n".join(lines), encoding="utf-8")
    printed = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "script.py"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    ).stdout
    assert re.findall(r"script.py:(\d): error", printed) == ["3", "4", "5"], printed


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from solve.cli.main import main\ntry: main(['--help'])\nfinally: assert 'numpy' not in sys.modules"
    )
    assert (
        "gp-random" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    )


def test_model_examples():
    assert solve(str(ROOT / "examples/portfolio.py")).complete
    assert solve(ROOT / "examples/plants.lp", "lexicographic").objectives.tolist() == [
        [2900, 90],
        [pytest.approx(5364), pytest.approx(6.3)],
    ]
    front = solve(str(ROOT / "examples/power_mix.py"), gap=0.05)
    assert front.gap <= 0.05 and front.plan(1)["plant[coal].output"][""] == pytest.approx(60)


@pytest.mark.parametrize("path", sorted((ROOT / "examples/uncertainty").glob("*.py")), ids=lambda path: path.stem)
def test_uncertainty_examples(path):
    fronts = [each for each in runpy.run_path(str(path)).values() if isinstance(each, api.Front)]
    assert any(len(front) > 2 and f"se_{front.objective_names[0]}" in front.rows[0] for front in fronts)


def test_the_page_of_tables_is_current():
    script = runpy.run_path(str(ROOT / "docs/make_tables.py"))
    assert script["page"]() == script["PAGE"].read_text(encoding="utf-8")


def test_the_docstring_example():
    assert doctest.testmod(api) == (0, 2)


def test_the_tests_have_a_folder_for_each_of_the_source():
    def folders(root):
        return {f"{name}/{each.parent.name}" for name in ("models", "solve") for each in root.glob(f"{name}/*/*.py")}

    assert folders(ROOT / "tests") == folders(ROOT)
