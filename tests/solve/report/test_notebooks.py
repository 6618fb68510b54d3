"""A front in a notebook, and the notebooks that we ship."""

import inspect
import shutil

import nbclient
import nbformat
import pandas as pd
import pytest
from support import ROOT, data_of, solve, triangle

import paretoplan
from models.tables.writer import data_tables
from solve import InputError, evaluate_plan


@pytest.mark.parametrize("path", sorted((ROOT / "examples/notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_the_notebooks_run_and_show_their_results(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    shutil.copy(ROOT / "examples/stocking.py", tmp_path)
    (tmp_path := tmp_path / "notebooks").mkdir()
    client, updates = nbclient.NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}), []
    client._update_display_id = lambda _, message: updates.append(str(message["content"]["data"]))
    client.execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in each for each in shown) and any(
        "Proven gap" in each.get("text/html", "") for each in shown
    )
    assert any("<progress" in each for each in updates)


def test_names_stay_text_in_a_notebook():
    m = triangle()
    front = solve(m, objectives={"<b>x</b>": m.right, "y": m.up}, points=40)
    assert "<b>" not in front._repr_html_() and front._repr_html_().count("<tr>") == 32
    assert front.report()._repr_html_().count("<") == 2
    assert front.plot().axes[0].get_xlabel() == "<b>x</b> (max)"


def test_data_frames_and_a_fronts_own_plan(capsys):
    tables = data_tables(data_of("taleizadeh2009"))
    frames = {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in tables.items()}
    frames["products"] = frames["products"].set_index("product")
    front = solve("taleizadeh2009", data=frames, priorities="profit", progress=True)
    assert "building the model" in capsys.readouterr().err
    assert evaluate_plan("taleizadeh2009", front.plan(1)).objectives == pytest.approx(front.plan(1).objectives)
    assert front.plan(1).objectives["profit"] == pytest.approx(14726.09, abs=0.01)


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
