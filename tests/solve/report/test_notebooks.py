"""A front in a notebook, and the notebooks that we ship."""

import shutil

import nbclient
import nbformat
import pandas as pd
import pytest
from support import ROOT, data_of, solve, triangle

from models.tables.writer import data_tables
from solve import evaluate_plan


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
