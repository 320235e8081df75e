"""Build keeps every edit, even when the next one is made before the page has been redrawn."""

from functools import partial

import pytest
from playwright.sync_api import expect

from dashboard.common.drafts import new_draft, read_draft
from tests.browser.slow_link import SlowLink
from tests.browser.support import cell, keyed, pick, settled, type_cells, type_into
from tests.dashboard.pages import line


class SlowPage(SlowLink):
    """A draft in Build, over a connection that can hold back the server's answers."""

    def __init__(self, page, url, data):
        super().__init__(page)
        self._draft = new_draft(data).id
        page.goto(f"{url}/build?draft={self._draft}")
        expect(keyed(page, "preview")).to_contain_text("It should take")
        settled(page)

    def hurry(self, *actions):
        """The draft after actions that the server answers in full, while the browser hears nothing."""
        super().hurry(*actions)
        return read_draft(self._draft).data

    def fill(self, key, text):
        box = keyed(self.page, key).locator("input")
        return lambda: (box.fill(text), box.blur())

    def click(self, key):
        return keyed(self.page, key).get_by_role("button").click


@pytest.fixture
def slow(stack, page, monkeypatch):
    monkeypatch.setenv("LINEWRIGHT_DATA", str(stack.warehouse.folder))
    return SlowPage(page, stack.url, line(vary={"stations[Mill].machines": [1, 2]}))


def test_a_second_action_does_not_take_back_an_edit(slow):
    assert slow.hurry(slow.fill("name", "Renamed"), slow.click("save-study"))["name"] == "Renamed"
    expect(keyed(slow.page, "name").locator("input")).to_have_value("Renamed")


@pytest.mark.slow
def test_cells_a_picked_row_and_a_picked_tab_stay_as_they_were_left(slow):
    slow.page.get_by_text("More about each of the stations").wait_for()
    mill = keyed(slow.page, "scenario/stations/#row").get_by_text("Mill")
    tab = slow.page.get_by_role("tab", name="Method")
    cell(slow.page, "Name", 1).click()
    typed = (partial(type_cells, slow.page, text) for text in ("Cut", "2"))
    first, _ = slow.hurry(*typed, mill.click, tab.click)["scenario"]["stations"]
    assert (first["name"], first["machines"]) == ("Cut", 2)
    expect(tab).to_have_attribute("aria-selected", "true")
    slow.page.reload()
    expect(tab).to_have_attribute("aria-selected", "true")
    expect(keyed(slow.page, "scenario/stations/1/process_time/mean")).to_be_attached()


def test_a_second_action_does_not_bring_back_what_was_undone_or_removed(slow):
    type_into(slow.page, "name", "First")
    type_into(slow.page, "name", "Second")
    assert slow.hurry(slow.click("undo"), slow.click("undo"))["name"] == "Small line"
    expect(keyed(slow.page, "name").locator("input")).to_have_value("Small line")

    slow.page.get_by_role("tab", name="What to vary").click()
    pick(slow.page, "add-axis", "Saw: machines")
    kept = slow.hurry(slow.click("vary/stations[Mill].machines/#remove"), slow.click("save-study"))
    assert list(kept["vary"]) == ["stations[Saw].machines"]
