"""From a stored run to a link on a visitor's phone, on a stack that is open to a network but listens on loopback."""

import pytest
from playwright.sync_api import expect

from pipelines.hosting.password import set_password
from pipelines.hosting.processes import free_port
from pipelines.runs.execution import run_study
from tests.browser.support import keyed, pick, settled, type_into, visit
from tests.stack import Stack
from tests.two_stations import ALTERNATIVES, PRESS, line

pytestmark = [pytest.mark.stack, pytest.mark.xdist_group("sharing")]

PASSWORD = "press weld paint"
TITLE = "<i>Press</i> or weld?"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("sharing"), free_port()
    set_password(folder, PASSWORD)
    with Stack(folder, "--public-url", f"http://127.0.0.1:{port}", port=port) as started:
        yield started


@pytest.fixture(scope="module")
def run(site):
    return run_study(site.warehouse, line(vary={f"{PRESS}.mean": [0.8, 1.0, 1.6]}, alternatives=ALTERNATIVES))


def sign_in(page, address):
    page.goto(address)
    page.get_by_label("Editor's password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    settled(page)


def move_slider(page):
    expect(page.locator("#sentence")).to_contain_text("Faster weld wins")
    bars = page.locator(".js-plotly-plot").first
    expect(bars.locator(".ytick").first).to_contain_text("Faster weld")
    page.get_by_role("slider").press("End")
    expect(page.locator("#sentence")).to_contain_text("Faster press wins")
    expect(bars.locator(".ytick").first).to_contain_text("Faster press")
    expect(page.locator("#sentence")).to_contain_text("parts an hour")


def test_an_editor_compares_and_shares_and_a_visitor_sees_that_alone(site, run, browser, page, tmp_path):
    sign_in(page, f"{site.url}/compare?run={run.id}")
    pick(page, f"time-unit-{run.id}", "Hour")
    expect(keyed(page, "lead")).to_contain_text("Faster weld wins")
    keyed(page, "share").get_by_role("button").click()
    type_into(page, "share-title", TITLE)
    keyed(page, "create-link").get_by_role("button").click()
    link = page.get_by_role("dialog").get_by_test_id("stCode").inner_text().strip()
    with page.expect_download() as download:
        keyed(page, "save-html").get_by_role("button").click()
    download.value.save_as(tmp_path / "view.html")

    with visit(browser, 390, 800, offline=True) as reader:
        reader.goto((tmp_path / "view.html").as_uri())
        move_slider(reader)

    with visit(browser, 390, 800) as visitor:
        visitor.goto(link)
        expect(visitor.get_by_role("heading", level=1)).to_have_text(TITLE)
        expect(visitor.get_by_alt_text("QR code")).to_be_visible()
        move_slider(visitor)
        assert visitor.evaluate("document.documentElement.scrollWidth") <= 390
        for path in ("", "build", "studies", f"compare?run={run.id}", "_stcore/host-config"):
            assert visitor.goto(f"{site.url}/{path}").status == 401
            expect(visitor.get_by_role("heading")).to_have_text("Sign in to edit")
        opened = """address => new Promise(done => {
            const socket = new WebSocket(address);
            socket.onopen = () => done(true);
            socket.onclose = () => done(false);
        })"""
        stream = f"ws://127.0.0.1:{site.port}/_stcore/stream"
        visitor.goto(f"{site.url}/_stcore/health")
        assert (page.evaluate(opened, stream), visitor.evaluate(opened, stream)) == (True, False)

        page.get_by_role("dialog").get_by_role("button", name="Close").click()
        page.get_by_text("Shared links").click()
        page.get_by_role("button", name="Revoke").click()
        page.get_by_role("button", name="Revoke it").click()
        expect(page.get_by_text("Shared links")).to_have_count(0)
        assert visitor.goto(link).status == 410
        expect(visitor.get_by_role("heading")).to_have_text("This link has been revoked")


def test_what_matters_most_runs_a_study_and_ranks_the_inputs(site, run, page):
    sign_in(page, f"{site.url}/sensitivity?run={run.id}")
    page.get_by_text("What matters most?", exact=True).click()
    keyed(page, "rank").get_by_role("button").click()
    expect(keyed(page, "lead")).to_contain_text("Cutting Weld's process time by a tenth gains most")
    settled(page)
    expect(page.locator(".js-plotly-plot .ytick")).to_have_count(3)
