"""A view keeps its state, hands over what was typed, and fits a phone."""

import pytest
from playwright.sync_api import expect

from dashboard.sharing.report import offline_page
from pipelines.analysis.view import View
from pipelines.runs.execution import run_study
from pipelines.sharing.links import report_of
from pipelines.studies.study import Study
from solvers.core.notation.keys import entity
from tests.browser.slow_link import SlowLink
from tests.browser.support import keyed, settled, visit
from tests.two_stations import ALTERNATIVES, BUFFER, line
from warehouse.comparisons import list_comparisons

pytestmark = pytest.mark.slow


def stored(stack, name):
    return run_study(stack.warehouse, line(name=name, vary={BUFFER: [2, 5, 30]}, alternatives=ALTERNATIVES))


def choosing(page, key, option):
    box = keyed(page, key).locator("input")
    return lambda: (box.click(), box.fill(option), page.get_by_role("option", name=option).first.click())


def test_choices_outlive_a_slow_link_the_back_button_and_another_page(stack, page):
    wanted, other, link = stored(stack, "Wanted run"), stored(stack, "Other run"), SlowLink(page)
    page.goto(f"{stack.url}/compare?run={other.id}")
    settled(page)
    link.hurry(choosing(page, "run", "Wanted run"), choosing(page, f"metric-{other.id}", "Flow time"))
    assert f"run={wanted.id}" in page.url
    assert keyed(page, "run").locator("input").input_value().startswith("Wanted run")

    slider, lead = page.get_by_role("slider"), keyed(page, "lead")
    assert (slider.count(), slider.get_attribute("aria-label")) == (1, "Press: buffer (places)")
    link.hurry(lambda: slider.press("End"), choosing(page, f"time-unit-{wanted.id}", "Hour"))
    expect(lead).to_contain_text("With Press's buffer at 30 places")
    expect(lead).to_contain_text("hour")
    said = lead.inner_text()
    for name in ("Studies", "Compare"):
        page.get_by_role("link", name=name).first.click()
        expect(page.get_by_role("heading", level=1)).to_have_text(name)
    expect(lead).to_have_text(said)
    slider.press("Home")
    expect(lead).to_contain_text("With Press's buffer at 2 places")
    page.go_back()
    expect(lead).to_have_text(said)


def test_share_hands_over_what_was_just_typed_and_shows_the_link_that_is_chosen(stack, page):
    page.goto(f"{stack.url}/compare?run={stored(stack, 'Shared run').id}")
    settled(page)
    keyed(page, "share").get_by_role("button").click()
    settled(page)
    keyed(page, "share-title").locator("input").fill("Typed title")
    keyed(page, "share-note").locator("textarea").fill("Typed note")
    with page.expect_download() as download:
        keyed(page, "save-html").get_by_role("button").click()
    assert download.value.suggested_filename == "typed-title.html"
    assert "Typed note" in download.value.path().read_text(encoding="utf-8")

    address, create = (
        page.get_by_role("dialog").get_by_test_id("stCode"),
        keyed(page, "create-link").get_by_role("button"),
    )
    create.dblclick()
    pinned = address.inner_text()
    page.get_by_text("Follows the study's latest run").click()
    expect(address).to_have_count(0)
    create.click()
    assert address.inner_text() != pinned
    links = [each for each in list_comparisons(stack.warehouse) if each.title == "Typed title"]
    assert [(each.note, each.follows) for each in links] == [("Typed note", True), ("Typed note", False)]


def test_a_phone_shows_each_of_a_frontiers_titles_and_its_verdicts(warehouse, browser, tmp_path):
    aims = {"throughput": "max", "wip": "min", "flow_time": "min"}
    view = View(kind="frontier", runs=(run_study(warehouse, line(vary={BUFFER: [0, 3, 9]}, objectives=aims)).id,))
    (file := tmp_path / "view.html").write_text(offline_page(report_of(warehouse, view, "Which?")), encoding="utf-8")
    with visit(browser, 360, 800) as phone:
        phone.goto(file.as_uri())
        expect(phone.locator(".xtick text:visible")).to_have_count(3)
        for each in (*phone.locator(".xtick text").all(), phone.get_by_role("cell", name="Best for the weights")):
            box = each.bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= 360


def test_a_screen_reader_hears_a_name_as_it_was_typed(stack, page):
    name = r"Saw *2* $5 a\*"
    stations = [{"name": name, "process_time": 1, "buffer": 1}, {"name": "Mill", "process_time": 1}]
    scenario = {"model": "flow_line", "stations": stations}
    study = Study.read({"name": "Named", "scenario": scenario, "vary": {f"stations[{entity(name)}].buffer": [1, 2]}})
    page.goto(f"{stack.url}/results?run={run_study(stack.warehouse, study).id}")
    settled(page)
    assert f"{name}: buffer" in page.locator("input").evaluate_all("all => all.map(each => each.ariaLabel)")


def test_a_phone_scrolls_a_wide_plant_and_does_not_shrink_it_past_reading(stack, browser):
    stations = [{"name": f"Station {number}", "process_time": 1} for number in range(8)]
    study = Study.read({"name": "Wide", "scenario": {"model": "flow_line", "stations": stations}})
    with visit(browser, 390, 800) as phone:
        phone.goto(f"{stack.url}/results?run={run_study(stack.warehouse, study).id}")
        settled(phone)
        assert phone.locator("svg.plant text", has_text="Station 1").bounding_box()["height"] > 10
        assert phone.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
