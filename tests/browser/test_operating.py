"""Schedules, decisions and signing in, for an editor who is hasty or has a stale tab, behind a TLS proxy."""

import pytest
from playwright.sync_api import expect

from dashboard.sharing.sign_in import SESSION_SECONDS
from pipelines.decisions.decision import Decision
from pipelines.hosting.password import set_password
from pipelines.schedules import destinations
from tests.browser.behind_a_proxy import PASSWORD, proxied
from tests.browser.support import keyed, pick, settled, visit
from tests.decisions import stored
from tests.stack import eventually
from warehouse.decisions import list_links
from warehouse.schedules import list_schedules

pytestmark = [pytest.mark.slow, pytest.mark.stack, pytest.mark.xdist_group("operating")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with proxied(tmp_path_factory.mktemp("proxied")) as started:
        yield started


@pytest.fixture(scope="module")
def page(browser):
    with visit(browser, ignore_https_errors=True) as opened:
        yield opened


def open_signed_in(page, address):
    if page.goto(address).status == 401:
        sign_in(page)
    settled(page)


def sign_in(page):
    page.get_by_label("Editor's password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True)


def slow_double_click(page, locator):
    """The page is redrawn between the two clicks."""
    locator.click()
    settled(page)
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    settled(page)


def test_schedules_take_what_was_typed_and_a_double_click_does_one_thing(site, page):
    open_signed_in(page, f"{site.url}/schedules")
    for name, round_ in (("First", ""), ("Second", "-1")):
        if round_:
            page.get_by_text("Add a schedule").click()
            settled(page)
        pick(page, f"schedule-study{round_}", "Example: Press line")
        page.get_by_label("Name", exact=True).fill(name)
        keyed(page, f"schedule-zone{round_}").locator("input").fill("Tokyo")
        address = keyed(page, f"schedule-notify{round_}").locator("input")
        address.fill(f"http://127.0.0.1/{name}")
        address.press("Tab")
        button(page, "Add the schedule").dblclick()
        expect(keyed(page, "schedule").locator("input").first).to_have_value(name)
        settled(page)
    sent_to = [destinations.addresses(site.warehouse, each.schedule_id) for each in list_schedules(site.warehouse)]
    assert [each[0].address for each in sent_to] == ["http://127.0.0.1/First", "http://127.0.0.1/Second"]
    assert {each.timezone for each in list_schedules(site.warehouse)} == {"Asia/Tokyo"}

    slow_double_click(page, button(page, "Pause"))
    assert [each.paused for each in list_schedules(site.warehouse)] == [False, True]
    button(page, "Remove").click()
    button(page, "Remove it").dblclick()
    expect(page.get_by_text("Recently deleted", exact=True)).to_be_visible()
    settled(page)
    assert [each.name for each in list_schedules(site.warehouse)] == ["First"]


def test_a_decisions_picker_and_boxes_keep_what_was_given(site, page):
    wanted, _ = (stored(site.warehouse, title=title) for title in ("Wanted", "Newest"))
    held, holding = [], []

    def connect(browser):
        browser.connect_to_server().on_message(lambda sent: held.append(sent) if holding else browser.send(sent))
        connect.release = lambda: [holding.clear(), *map(browser.send, held)]

    with page.context.new_page() as tab:
        tab.route_web_socket("**/_stcore/stream", connect)
        open_signed_in(tab, f"{site.url}/decisions")
        holding.append(True)
        keyed(tab, "decision").locator("input").click()
        tab.get_by_role("option", name="Wanted").click()
        eventually(lambda: tab.wait_for_timeout(100) or held, every=0)
        tab.get_by_role("tab", name="Record").click()
        tab.wait_for_timeout(1000)
        connect.release()
        settled(tab)
        expect(keyed(tab, "decision").locator("input").first).to_have_value("Wanted")

        button(tab, "Settings").click()
        budget = keyed(tab, "box-budget").locator("input")
        for typed, said in (("25.000", "If it stands for thousands, write 25000"), ("25000", "budget of 25,000")):
            budget.fill(typed)
            budget.press("Shift+Tab")
            button(tab, "Save").click()
            expect(tab.get_by_text(said).first).to_be_visible()
    assert Decision.load(site.warehouse, wanted.id).outline.budget == 25_000


def test_an_open_tab_gets_the_sign_in_form_however_its_session_ends(site, page):
    decision = stored(site.warehouse, title="Secret")

    def sign_out_in_another_tab():
        with page.context.new_page() as other:
            other.goto(f"{site.url}/{page.get_by_role('link', name='Sign out').get_attribute('href').lstrip('/')}")

    endings = (
        sign_out_in_another_tab,
        lambda: set_password(site.warehouse.folder, PASSWORD),
        lambda: site.put_the_clock_ahead(SESSION_SECONDS + 1),
    )
    open_signed_in(page, f"{site.url}/decisions?decision={decision.id}")
    assert all(cookie["secure"] for cookie in page.context.cookies() if cookie["name"] == "linewright_editor")
    for end in endings:
        button(page, "Share").click()
        expect(button(page, "Create link")).to_be_visible()
        end()
        page.evaluate("document.querySelector('.st-key-create-link button')?.click()")
        sign_in(page)
        expect(keyed(page, "decision").locator("input").first).to_have_value("Secret")
    assert list_links(site.warehouse, decision.id) == []

    button(page, "Share").click()
    button(page, "Create link").dblclick()
    link = page.get_by_role("dialog").get_by_test_id("stCode").inner_text().strip()
    settled(page)
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Sign out").click()
    expect(page.get_by_role("heading")).to_have_text("Sign in to edit")
    assert (link.startswith(f"{site.url}/shared/"), page.goto(link).status) == (True, 200)
