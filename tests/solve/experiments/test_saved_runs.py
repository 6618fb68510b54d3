import json
import shutil

import moocore
import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist
from support import parabolas, triangle

from solve import InputError, compare_methods, tune_method

SHORT = {"methods": "nsga2,mopso", "runs": 3, "evaluations": 200, "exact": False, "workers": 0}
LEVELS = {"population": "6,8,10", "generations": "1,2,8"}


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    return compare_methods(parabolas(), out=tmp_path_factory.mktemp("compared"), **SHORT)


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr("solve.experiments.saved_runs.replicate", lambda *_: pytest.fail("a run was made again"))


def test_saved_runs_are_scored_again_without_solving(compared, no_solving):
    again = compare_methods(compared.folder)
    assert again.frame("runs").equals(compared.frame("runs"))
    assert set(compare_methods(compared.folder, "mopso").frame("runs").method) == {"mopso"}
    for wrong, message in (({"methods": "nrga"}, "no saved runs of nrga"), ({"seed": 3}, "take no --seed")):
        with pytest.raises(InputError, match=message):
            compare_methods(compared.folder, **wrong)
    with pytest.raises(InputError, match="written by `compare`"):
        tune_method(compared.folder)


def test_the_papers_metrics_follow_from_the_saved_fronts(compared, no_solving):
    study = compare_methods(compared.folder, metrics="paper")
    last = study.frame("fronts").query("front == 'last population'")
    for run in study.frame("runs").itertuples():
        points = last[(last.method == run.method) & (last.seed == run.seed)].iloc[:, -2:].to_numpy()
        nearest = np.sort(cdist(points, points, "cityblock"))[:, 1]
        expected = len(points), np.hypot(*points.T).mean(), np.hypot(*np.ptp(points, axis=0)), nearest.std()
        assert (run.nps, run.mid, run.diversification, run.spacing) == pytest.approx(expected)
        assert moocore.is_nondominated(points).all()
    factor, error, total = study.frame("variance").query("metric == 'mid'").itertuples()
    groups = [own.mid for _, own in study.frame("runs").groupby("method")]
    assert factor.MS / error.MS == pytest.approx(stats.f_oneway(*groups).statistic) == factor.F
    assert (1, 4, pytest.approx(factor.SS + error.SS)) == (factor.DF, error.DF, total.SS)


def test_a_stopped_comparison_makes_only_its_missing_runs(compared, tmp_path):
    runs = json.loads((compared.folder / "study.json").read_bytes())["runs"]
    (tmp_path / "runs.jsonl").write_text("\n".join(map(json.dumps, runs[:5]))[:-9], encoding="utf-8")
    with pytest.raises(InputError, match="--resume"):
        compare_methods(tmp_path)
    ours, whole = compare_methods(parabolas(), out=tmp_path, resume=True, **SHORT).frame("runs"), compared.frame("runs")
    assert ours.drop(columns="seconds").equals(whole.drop(columns="seconds"))
    assert (ours.seconds == whole.seconds).tolist() == [True] * 4 + [False] * 2
    with pytest.raises(InputError, match="another model"):
        compare_methods(triangle(), out=tmp_path, resume=True, **SHORT)


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', '{"format": 1, "command": "compare", "runs": 3}'])
def test_a_damaged_record_is_named(compared, tmp_path, text):
    shutil.copytree(compared.folder, tmp_path / "copy")
    (tmp_path / "copy" / "study.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"study\.json is damaged"):
        compare_methods(tmp_path / "copy")


def test_a_factorial_tries_every_setting_and_can_be_judged_anew(tmp_path, request):
    study = tune_method(parabolas(), runs=1, levels=LEVELS, design="factorial", out=tmp_path, workers=0)
    design = study.frame("design")
    assert len(design.groupby(list(LEVELS))) == len(design) == 9
    assert study.parameters == design.loc[design.hypervolume.idxmax(), list(LEVELS)].to_dict()
    request.getfixturevalue("no_solving")
    assert tune_method(tmp_path).frame("design").equals(design)
    other = tune_method(tmp_path, response="cvr").frame("design")
    assert other.sn_ratio.to_numpy() == pytest.approx(-20 * np.log10(other.cvr))
    with pytest.raises(InputError, match="needs a goal program"):
        tune_method(tmp_path, response="goals")
