"""The report in a real browser."""

import csv
import os
import shlex
import shutil
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from playwright.sync_api import sync_playwright
from support import ROOT, data_of, generated, newsvendor, routing, solve

from models.tables.writer import data_tables, workbook_bytes
from solve import compare_fronts, evaluate_plan, find_alternatives
from solve.decisions.choosing import choose_point
from solve.decisions.plan_file import plan_tables

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="needs Chromium on PATH")
HOSTILE = '</script><img src=x onerror="window.hacked=1">'


@pytest.fixture(scope="module")
def context():
    with sync_playwright() as playwright:
        # Without a GPU, compositing in software is cheaper than emulating one.
        flags = ["--disable-quic", "--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
        browser = playwright.chromium.launch(executable_path=BROWSER, args=flags)
        yield browser.new_context(viewport={"width": 1400, "height": 900}, offline=True)


@pytest.fixture
def open_report(context, tmp_path):
    faults = []
    with context.new_page() as page:
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))

        def show(front):
            front.save(tmp_path / "run")
            page.goto((tmp_path / "run/report.html").as_uri())
            page.wait_for_selector("#chart .point")
            return page

        yield show
    assert not faults


def click_point(page, position):
    box = (
        page.locator("#chart .scatterlayer .trace:has(.point:nth-child(2))")
        .first.locator(".point")
        .nth(position)
        .bounding_box()
    )
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_clicking_a_point_shows_its_plan_and_names_stay_text(open_report, tmp_path):
    tables = data_tables(data_of("mousavi2016", backorder_share=0.9))
    for name in ("products", "demand", "discounts"):
        tables[name] = [[HOSTILE if row[0] == 1 else row[0], *row[1:]] for row in tables[name]]
    (tmp_path / "data.xlsx").write_bytes(workbook_bytes(tables))
    front = solve("mousavi2016", "nsga2", data=tmp_path / "data.xlsx", evaluations=5000, points=6)
    page = open_report(front)
    for position in (0, 5):
        click_point(page, position)
        page.wait_for_function(f"document.getElementById('plan-title').textContent.startsWith('Point {position + 1}')")
        assert f"{front.objectives[position, 1]:,.0f}" in page.inner_text("#plan-summary")
        page.wait_for_timeout(400)
    assert (6, "backorders_served") in {row[:2] for row in front.binding}
    summary = page.inner_text("#plan-summary")
    assert "backorders_served" in summary and "purchase cost" in summary and "Fill rate" in summary
    boxes = [f"{value:.0f}" for index, value in front.plan(6)["boxes"].items() if index.startswith(HOSTILE)]
    assert page.locator("#plan-tables tbody tr").first.locator("td").all_inner_texts() == [HOSTILE, *boxes]
    page.click("#inputs summary:has-text('products')")
    page.wait_for_selector("#inputs details[open] td")
    assert HOSTILE in page.inner_text("#inputs") and page.evaluate("window.hacked") is None
    assert "no gap is proven" in page.inner_text("#guarantee")


def test_three_objectives_get_four_views(open_report):
    page = open_report(solve("rezaei2011", "nsga2", evaluations=1500, points=7))
    assert "published" in page.locator("#chart .legend").text_content()
    for view, position in (("Scatter matrix", 6), ("Parallel coordinates", 0)):
        page.click(f"#views button:text('{view}')")
        page.wait_for_timeout(400)
        click_point(page, position)
        page.wait_for_function(f"document.getElementById('plan-title').textContent.startsWith('Point {position + 1}')")
    page.click("#views button:text('3-D')")
    page.wait_for_selector("#chart .gl-container canvas")
    assert page.evaluate("document.getElementById('chart').data[0].z.length") == 7


def test_long_tables_are_cut_and_can_be_filtered(open_report):
    page = open_report(solve("mousavi2016", "nsga2", data=generated("mousavi2016", product=300), evaluations=100))
    assert page.locator("#plan-tables table").first.locator("tbody tr").count() == 200
    page.fill("#filter", "299")
    assert page.locator("#plan-tables table").first.locator("tbody td:first-child").all_inner_texts() == ["299"]


def test_dragging_a_range_gives_a_command_that_runs(open_report, cli):
    front = solve("fuzzy_leakage", points=12)
    page = open_report(front)
    page.locator("#sliders input").nth(1).fill("120")
    program, *arguments = shlex.split(page.inner_text("#region-command"))
    name, level = arguments[-1].split(">=")
    inside = (front.points[name] >= float(level)).sum()
    assert program == "paretoplan" and f"{inside} of 12 plans" in page.inner_text("#region-count")
    assert (
        page.evaluate("document.getElementById('chart').data.find((each) => each.name === 'front').x.length") == inside
    )
    assert f"Only plans with {name}>=" in cli(*arguments, "--points", 3, "--workers", 0)


def test_two_plans_side_by_side_on_a_phone(open_report):
    front = solve("mousavi2016", "weighted", data=generated("mousavi2016", product=2, period=3), points=2)
    page = open_report(front)
    assert "Warning" in page.inner_text("#guarantee") and "proven" not in (
        page.get_attribute("#guarantee", "class") or ""
    )
    page.select_option("[aria-label='Point']", index=0)
    page.select_option("[aria-label='Compare with']", index=2)
    assert f"{front.objectives[0, 1] - front.objectives[1, 1]:,.0f}" in page.inner_text("#plan-summary")
    different = sum(a != b for a, b in zip(*(front.plan(n)["boxes"].values() for n in (1, 2))))
    assert page.locator("#plan-tables table").first.locator(".other").count() == different
    assert page.locator("#tables").bounding_box()["width"] > 1300
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")


def test_outcomes_are_drawn_beside_those_of_the_plan_for_the_average(open_report):
    front = solve(newsvendor(), set={"demand": "normal(100,30)"}, scenarios=40, recourse="sold")
    page = open_report(front)
    page.wait_for_selector("#outcome-chart .bars")
    chosen, average = page.evaluate("document.getElementById('outcome-chart').data.map((each) => each.y)")
    assert (sum(chosen), sum(average)) == pytest.approx((1, 1), abs=1e-3) and chosen != average
    assert "scenario" in page.inner_text("#knowing") and "On other scenarios" in page.inner_text("body")


@pytest.mark.parametrize("model", ["mousavi2016", "rezaei2011"])
def test_the_downloaded_list_is_that_of_choose(open_report, model):
    front = solve(model, "nsga2", evaluations=300)
    page = open_report(front)
    for choice in (choose_point(front), choose_point(front, point=1)):
        assert f"point {choice.point}" in page.inner_text("#purchases-title")
        with page.expect_download() as download:
            page.click("#download")
        lines = list(csv.reader(Path(download.value.path()).read_text(encoding="utf-8-sig").splitlines()))
        assert lines == [list(map(str, row)) for row in plan_tables(choice)["purchase list"]]
        page.select_option("[aria-label='Point']", index=0)


def test_the_first_screen_holds_the_decision(open_report):
    front = solve("mousavi2016", "nsga2", evaluations=300, set={"demand_sd": 30}, scenarios=10)
    page, point = open_report(front), choose_point(front).point
    for size in ({"width": 1400, "height": 800}, {"width": 390, "height": 700}):
        page.set_viewport_size(size)
        page.wait_for_function(f"document.documentElement.scrollWidth <= {size['width']}")
        for part in ("#recommendation", "#chart", "#neighbours"):
            assert sum(map(page.locator(part).bounding_box().get, ("y", "height"))) <= size["height"]
    gain = front.objectives[point - 1, 0] - front.objectives[point - 2, 0]
    assert f"point {point}," in page.inner_text("#recommendation") and not page.locator("#headline").is_visible()
    assert f"{float(f'{gain:.3g}'):,g} in cost" in page.inner_text("#neighbours")
    traces = page.evaluate(
        "Object.fromEntries(document.querySelector('.series').data.map((each) => [each.name, each.y]))"
    )
    assert traces["ordered"] == list(front.plan(point)["units"].values())[:3]
    assert np.subtract(traces["band"], traces["demand"]) == pytest.approx([1.28 * 30] * 3, abs=20)
    assert page.locator("#service tbody tr").count() == 6


def test_a_users_variable_over_time_gets_a_chart(open_report):
    m = pyo.ConcreteModel()
    m.hours, m.T = pyo.RangeSet(4), pyo.Set(initialize=["coal", "gas"])
    m.output, m.built = pyo.Var(m.hours, m.T, bounds=(0, 9)), pyo.Var(m.T, bounds=(0, 1))
    m.met = pyo.Constraint(m.hours, rule=lambda m, hour: sum(m.output[hour, :]) >= hour)
    m.coal, m.gas = (pyo.Objective(expr=sum(m.output[:, each])) for each in m.T)
    page = open_report(solve(m))
    page.select_option("[aria-label='Point']", index=0)
    charts = page.evaluate(
        "[...document.querySelectorAll('.series')].map((each) => each.data.map((own) => [own.name, own.y]))"
    )
    assert charts == [[["gas", [1, 2, 3, 4]], ["coal", [0, 0, 0, 0]]]]


def test_ranges_are_drawn_and_a_files_names_stay_text(open_report, tmp_path):
    text = (ROOT / "examples/plants.lp").read_text(encoding="utf-8")
    (tmp_path / "model.lp").write_text(text.replace("open_coal", "open&amp;'coal"), encoding="utf-8")
    front = solve(tmp_path / "model.lp", "lexicographic")
    page = open_report(front)
    found = find_alternatives(tmp_path / "run", 1, 0.25, 2, workers=0)
    page.reload()
    page.wait_for_selector("#alternatives .track")
    assert page.locator("#alternatives .track").count() == len(found.ranges) == 5
    assert page.locator("#alternatives .tick").count() == 10 and "open&amp;'coal" in page.inner_text("#alternatives")
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")


def with_hostile_names():
    m = routing()
    m.add_component(f"{HOSTILE} vans", pyo.Expression(expr=2 * m.routes))
    m.open = pyo.Var([HOSTILE, "always"], domain=pyo.Binary)
    m.opened = pyo.Constraint(expr=m.routes <= 3 * m.open["always"] + 3 * m.open[HOSTILE])
    m.km.expr += 2 * m.open[HOSTILE] + m.open["always"]
    return m


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth && window.hacked === undefined")


@pytest.mark.parametrize("width", [1400, 390])
def test_why_plans_differ_and_how_the_search_went(width, open_report):
    front = solve(with_hostile_names())
    front.history = [[1.0, 1, None, 400.0, 6000.0], [2.0, 3, 0.5, 390.0, 5000.0], [5.0, 9, 0.1, 380.0, 5000.0]]
    page = open_report(front)
    page.set_viewport_size({"width": width, "height": 900})
    page.reload(), page.wait_for_selector("#chart .point")
    assert "routes" in (figures := page.inner_text("#figure-table")) and HOSTILE in figures
    shared = front.choices.query("in_every_plan")
    assert "open[always]" in (choices := page.inner_text("#choices")) and f"open[{HOSTILE}]" in choices
    assert page.locator("#choices tbody tr").count() == len(front.choices) - len(shared)
    page.get_by_label("Point", exact=True).select_option(index=len(front) - 1)
    page.get_by_label("Compare with").select_option(index=1)
    found, text = front.differences(1, len(front)), page.inner_text("#plan-summary").replace(", ", ",")
    assert text.index("routes") < text.index("Choices that are switched") < text.index("The largest moves")
    assert all(name in text for name in found.switched_on["drive"] + found.switched_off["drive"])
    assert "best km went from 390 to 380" in page.inner_text("#progress") and "50% to 10%" in page.inner_text(
        "#progress"
    )
    assert page.locator("#progress-charts .scatterlayer .trace").count() == 4 and fits(page)


@pytest.mark.parametrize("width", [1400, 390])
def test_runs_side_by_side(width, open_report, tmp_path):
    fronts = [solve(routing(), points=4), solve(routing(vans=3), "lexicographic", seed=5)]
    compare_fronts(fronts, [HOSTILE, "<b>few</b>"], out=tmp_path / "both.html")
    page = open_report(fronts[1])
    page.set_viewport_size({"width": width, "height": 900})
    page.goto((tmp_path / "both.html").as_uri()), page.wait_for_selector("#chart .point")
    assert page.locator("#chart .scatterlayer .point").count() == sum(map(len, fronts))
    assert page.locator(".legendtext").all_text_contents() == [HOSTILE, "<b>few</b>"]
    assert f"{HOSTILE} beats" in page.inner_text("#verdicts") and "lexicographic" in page.inner_text("#differences")
    assert fits(page)


def test_a_reorder_rule_leads_with_the_orders_of_today(open_report, tmp_path):
    tables = data_tables(data_of("mousavi2016", 5, demand_sd=0))
    for name in ("products", "demand", "discounts"):
        tables[name] = [[HOSTILE if row[0] == "Gloves" else row[0], *row[1:]] for row in tables[name]]
    (tmp_path / "data.xlsx").write_bytes(workbook_bytes(tables))
    run = {"data": tmp_path / "data.xlsx", "variant": "reorder"}
    front = solve("mousavi2016", **run, require="fill_rate>=0.95", evaluations=1, points=2)
    page = open_report(front)
    page.select_option("select[aria-label=Point]", "Point 1")
    assert page.inner_text("main h2 >> nth=0") == "Order now, for point 1"
    assert "arrives" in page.inner_text("#purchases") and "2027-02-01" in page.inner_text("#purchases")
    assert all(text in page.inner_text("#levels") for text in (HOSTILE, "below this", "order up to that"))
    with page.expect_download() as download:
        page.click("#download-levels")
    download.value.save_as(tmp_path / "mine.csv")
    assert evaluate_plan("mousavi2016", tmp_path / "mine.csv", **run).objectives == front.plan(1).objectives
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
    assert not page.evaluate("window.hacked")


def test_no_order_is_said_of_the_right_product_where_one_has_no_levels(open_report):
    data = data_of("mousavi2016", **{"lead_time[1]": 9, "demand[1,*]": 1e5, "backorder_share": 0})
    page = open_report(solve("mousavi2016", data=data, variant="reorder", evaluations=1, points=1, require="space<=0"))
    assert page.inner_text("#level-table").count("no order") == 3 * (len(data.members["product"]) - 1)
