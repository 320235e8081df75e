"""The worked example, from a question to the record that a visitor reads."""

import re

from playwright.sync_api import expect

from tests.browser.support import keyed, settled

ARGUMENT = "<b>Racks</b> *pay* in a year"
WHY = "The cheapest path misses 95% at 20% growth."


def press(page, key):
    """Streamlit can drop a click in a box that is made while the page behind it is still being drawn."""
    settled(page)
    keyed(page, key).get_by_role("button").first.click()


def test_the_example_goes_from_a_question_to_a_shared_record(stack, page):
    page.goto(f"{stack.url}/decisions")
    press(page, "example")
    expect(keyed(page, "lead")).to_contain_text("The cheapest path is “Fit a faster auger”")
    expect(keyed(page, "question-blending")).to_contain_text("Baseline holds until year 1")

    press(page, "argue-racks")
    keyed(page, "box-text").locator("textarea").fill(ARGUMENT)
    press(page, "box-save")
    # The page breaks up what could be markup with word joiners, which are not seen.
    expect(keyed(page, "way-racks")).to_contain_text(re.compile("\u2060?".join(map(re.escape, ARGUMENT))))

    page.get_by_role("tab", name="Paths").click()
    keyed(page, "path-1").get_by_role("button", name="Choose").click()
    expect(page.locator("svg.network .chosen title").nth(2)).to_have_text("Add racks for 40 boxes")
    press(page, "evaluate")
    expect(keyed(page, "standing")).to_contain_text("adding up their separate gains would give")
    expect(keyed(page, "standing")).to_contain_text("growth at 20%, fill rate is 98.1")

    press(page, "decide")
    keyed(page, "box-why").locator("textarea").fill(WHY)
    press(page, "box-save")
    expect(keyed(page, "lead")).to_contain_text("Decided on")
    press(page, "share")
    press(page, "create-link")
    link = page.get_by_role("dialog").get_by_test_id("stCode").inner_text().strip()

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(link)
    expect(page.locator("#sentence")).to_contain_text("for 60,000 EUR of a budget of 120,000 EUR")
    expect(page.locator(".entry")).to_contain_text(WHY)
    expect(page.locator(".taken").nth(2)).to_contain_text(ARGUMENT)
    page.get_by_text("Figures").first.click()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
