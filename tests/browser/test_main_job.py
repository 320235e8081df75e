"""From an empty page to a chart, through the real stack."""

import json

import yaml
from playwright.sync_api import expect

from tests.browser.support import cell, keyed, pick, settled, type_cells, type_into
from tests.dashboard.pages import line
from warehouse.runs import list_runs

AWKWARD = "**A** <img src=//example.invalid/a> ![b](//example.invalid/b) www.example.invalid :smile: $c$ -> %{x}"


def test_a_pasted_study_is_run_and_charted_with_its_names_as_text(stack, page):
    study = line(1, 2, name=AWKWARD, alternatives={AWKWARD: {"stations[Saw].buffer": 9}})
    study["scenario"]["stations"][1]["name"] = AWKWARD
    page.goto(stack.url)
    page.get_by_text("Upload or paste a study").click()
    type_into(page, "pasted", json.dumps(study))
    keyed(page, "run-given").get_by_role("button").click()

    expect(keyed(page, "curves").locator(".js-plotly-plot .point")).to_have_count(2)
    settled(page)
    # The M/M/1 queue with room for four, at twice its load, makes 15/31 a minute.
    said = keyed(page, "lead").inner_text().replace("\u2060", "")
    assert said == f"Throughput is 0.4839 parts a minute. {AWKWARD} is the bottleneck."
    assert keyed(page, "lead").locator("a, img, strong, .katex").count() == 0
    expect(page.locator("svg.plant")).to_contain_text("Bottleneck")
    expect(keyed(page, "curves")).to_contain_text("**A** <img src=")

    keyed(page, "download").get_by_role("button").first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Results as CSV").click()
    assert "0.48387" in download.value.path().read_text(encoding="utf-8-sig")


def test_a_line_is_built_from_nothing_and_run(stack, page):
    page.goto(f"{stack.url}/build")
    keyed(page, "empty-flow_line").get_by_role("button").click()
    type_into(page, "name", "Built by hand")
    keyed(page, "scenario/stations/#import").get_by_role("button").click()
    type_into(page, "scenario/stations/#cells", "Name\tProcess time (s)\tBuffer\nCut\t30\t2\nFold\t40\t2\n")
    keyed(page, "use-table").get_by_role("button").click()
    expect(keyed(page, "lead")).to_contain_text("Throughput is 1.5 parts a minute. Fold is the bottleneck.")

    keyed(page, "scenario/stations/#add").get_by_role("button").click()
    expect(keyed(page, "lead")).to_contain_text("to fill in or mend")
    settled(page)
    cell(page, "Name", 3).click()
    type_cells(page, "Glue", "", "-1")
    expect(keyed(page, "preview")).to_contain_text("Glue: process time")

    page.reload()
    expect(keyed(page, "preview")).to_contain_text("Glue: process time")
    settled(page)
    cell(page, "Process time (min)", 3).click()
    page.keyboard.type("1\n")
    expect(keyed(page, "lead")).to_contain_text("Throughput is 1 part a minute. Glue is the bottleneck.")

    page.get_by_role("tab", name="What to vary").click()
    pick(page, "add-axis", "Glue: machines")
    expect(keyed(page, "preview")).to_contain_text("2 points")
    with page.expect_download() as download:
        keyed(page, "download-study").get_by_role("button").first.click()
    keyed(page, "run-study").get_by_role("button").click()

    expect(keyed(page, "curves").locator(".js-plotly-plot .point")).to_have_count(2)
    expect(page.get_by_text("the highest throughput is 1.5 parts a minute, with Glue's machines at 2")).to_be_visible()
    (run,) = list_runs(stack.warehouse, name="Built by hand")
    assert yaml.safe_load(download.value.path().read_text(encoding="utf-8")) == run.study
