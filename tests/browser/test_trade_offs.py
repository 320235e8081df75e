"""A click on the frontier shows its design, and the link keeps it."""

import pytest
from playwright.sync_api import expect

from pipelines.runs.execution import run_study
from tests.browser.support import cell, keyed, settled
from tests.two_stations import BUFFER, line


def test_a_clicked_design_is_described_and_shared(stack, page):
    study = line(name="Output or stock", vary={BUFFER: [0, 3, 9]}, objectives={"throughput": "max", "wip": "min"})
    page.goto(f"{stack.url}/compare?run={run_study(stack.warehouse, study).id}")
    settled(page)
    dot = page.locator(".scatterlayer .trace").last.locator(".point")
    dot.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("3 places")
    dot.click(force=True)
    expect(keyed(page, "picked")).to_contain_text("Picked: Press's buffer at 3 places")
    settled(page)

    settled(page)
    keyed(page, "share").get_by_role("button").click()
    settled(page)
    keyed(page, "create-link").get_by_role("button").click()
    page.goto(page.get_by_role("dialog").get_by_text("/shared/").inner_text().strip())
    expect(page.locator("#notes")).to_contain_text("Picked: Press's buffer at 3 places")
    expect(page.locator(".legend")).to_contain_text("On the frontier")


@pytest.mark.slow
def test_a_design_from_the_list_opens_in_build(stack, page):
    study = line(name="Which buffer", vary={BUFFER: [0, 3, 9]}, objectives={"throughput": "max", "wip": "min"})
    page.goto(f"{stack.url}/compare?run={run_study(stack.warehouse, study).id}")
    settled(page)
    page.get_by_role("button", name="Use a design").click()
    settled(page)
    page.get_by_role("combobox", name="Design", exact=True).click()
    page.get_by_role("option", name="9 places").click()
    settled(page)
    page.get_by_role("button", name="Use this design").click()
    expect(cell(page, "Buffer (places)", 1)).to_have_value("9")
