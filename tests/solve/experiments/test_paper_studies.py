import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from support import solve, triangle

from models.authoring.exhibits import distances
from models.authoring.study import Role
from models.registry import find_paper
from solve import InputError, reproduce_paper, write_template
from solve.experiments.lab import Lab

NUMBERED = {
    "raza2016": (6, 7),
    "taleizadeh2009": (4, 1),
    "rezaei2011": (8, 3),
    "mousavi2016": (26, 24),
    "fuzzy_leakage": (2, 6),
}
"""Each paper's tables and figures."""


def causes(study, exhibit):
    return study.frame("findings").query("exhibit == @exhibit").cause.tolist()


@pytest.mark.parametrize("name", NUMBERED)
def test_every_numbered_table_and_figure_is_accounted_for(name, tmp_path):
    paper, (tables, figures) = find_paper(name), NUMBERED[name]
    exhibits = list(paper.study(Lab(paper, {}, {}, tmp_path, False)))
    numbers = {
        kind: [int(each.name[len(kind) :]) for each in exhibits if re.fullmatch(rf"{kind}\d+", each.name)]
        for kind in ("table", "fig")
    }
    assert sorted(numbers["table"]) == list(range(1, tables + 1))
    assert sorted(numbers["fig"]) == list(range(1, figures + 1))
    assert all((each.make is None) == (each.role is Role.DIAGRAM) for each in exhibits)
    assert any(each.role is Role.ADDED for each in exhibits)


def test_some_exhibits_are_written_and_others_are_added_later(cli, tmp_path):
    cli("reproduce", "raza2016", "--only", "Table 3", "--out", "study", "--workers", 0)
    table = pd.read_csv(tmp_path / "study" / "table3.csv")
    assert len(table) == 10 and (table.published_sales - table.sales).abs().max() < 0.3
    assert (table.published_profit - table.profit_as_computed).abs().max() < 0.3
    assert "--overwrite" in cli("reproduce", "raza2016", "--only", "fig1", "--out", "study", status=2)
    assert "its data" in cli("reproduce", "raza2016", "--set", "capacity=*2", "--out", "study", "--resume", status=2)
    assert "table3" in cli("reproduce", "raza2016", "--only", "tabel3", "--out", "other", status=2)
    cli("reproduce", "raza2016", "--only", "fig1", "--out", "study", "--resume", "--workers", 0)
    page = (tmp_path / "study" / "index.html").read_text(encoding="utf-8")
    assert page.index('id="fig1"') < page.index('id="table3"')
    starts = [(tmp_path / "study" / f"fig1.{kind}").read_bytes()[:4] for kind in ("pdf", "png")]
    assert starts == [b"%PDF", b"\x89PNG"]
    (mine := tmp_path / "study" / "mine.csv").write_text("kept", encoding="utf-8")
    cli("reproduce", "raza2016", "--only", "table2", "--out", "study", "--overwrite")
    assert mine.exists() and not (tmp_path / "study" / "fig1.png").exists()


def test_own_numbers_get_no_published_columns(tmp_path):
    given = {"only": "table2", "workers": 0}
    published = reproduce_paper("fuzzy_leakage", out=tmp_path / "published", **given)
    assert "published_sales" in published.frame("table2") and "data left out" in causes(published, "table2")
    own = reproduce_paper("fuzzy_leakage", out=tmp_path / "own", set={"price": "*2"}, **given)
    assert not own.frame("table2").filter(like="published").size and not causes(own, "table2")
    assert own.frame("table2").sales.min() > 1.5 * published.frame("table2").sales.max()


def test_a_users_text_stays_text_on_the_page(tmp_path):
    write_template("taleizadeh2009", data := tmp_path / "<b>mine")
    products = pd.read_csv(data / "products.csv").assign(note="<script>alert(1)</script>")
    products.to_csv(data / "products.csv", index=False)
    reproduce_paper("taleizadeh2009", out=tmp_path / "study", only="table1", data=data)
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "study" / "index.html").read_text(encoding="utf-8"))
    assert not {"script", "b"} & set(tags) and "<script>alert(1)</script>" in "".join(texts)


def test_an_unknown_option_is_refused():
    with pytest.raises(InputError, match="only"):
        reproduce_paper("raza2016", olny="table3")


def test_a_points_distance_lies_between_the_two_that_are_stated():
    front = solve(triangle(), "epsilon", points=4)
    dense, ranges = solve(triangle(), "epsilon", points=60).objectives, np.array(list(front.ranges.values()))
    points = dense[::7] + front.signs * ranges * np.random.default_rng(0).uniform(0, 0.3, dense[::7].shape)
    for point, row in zip(points, distances(front, points)):
        true = ((point - dense) * front.signs / ranges).min(axis=1).max()
        assert row["off_by_at_least"] - 0.02 <= true <= row["off_by_at_most"] + 1e-9
