"""Write docs/images from a real stack on the examples: `python -m docs.make_screenshots`. It needs Chromium."""

import tempfile
from pathlib import Path

from pipelines.analysis.view import View
from pipelines.runs.execution import run_study
from pipelines.sharing.links import share
from pipelines.studies.gallery import examples
from tests.browser.support import chromium, keyed, settled, visit
from tests.stack import Stack

FOLDER = Path(__file__).parent / "images"


def save(page, name):
    page.locator(".js-plotly-plot, svg.plant").first.wait_for()
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    page.screenshot(path=FOLDER / f"{name}.png")


def open_page(page, address):
    page.goto(address)
    settled(page)


def editors_pages(page, url, run):
    for name in ("results", "compare"):
        open_page(page, f"{url}/{name}?run={run.id}")
        save(page, name)

    open_page(page, f"{url}/results?run={run.id}")
    keyed(page, "edit").get_by_role("button").click()
    keyed(page, "preview").get_by_text("bottleneck").first.wait_for()
    settled(page)
    save(page, "build")

    open_page(page, f"{url}/sensitivity?run={run.id}")
    page.get_by_text("What matters most?", exact=True).click()
    keyed(page, "rank").get_by_role("button").click()
    page.get_by_text("gains most").wait_for()
    settled(page)
    save(page, "sensitivity")


def deciding(page, url, run):
    open_page(page, f"{url}/compare?run={run.id}")
    save(page, "trade-offs")

    open_page(page, f"{url}/decisions")
    keyed(page, "example").get_by_role("button").first.click()
    page.locator("svg.network").wait_for()
    settled(page)
    page.locator("svg.network").screenshot(path=FOLDER / "decisions.png")


def main():
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack, chromium() as browser:
        run = run_study(stack.warehouse, examples()["flow_line"])
        with visit(browser, 1280, 860) as page:
            editors_pages(page, stack.url, run)
            deciding(page, stack.url, run_study(stack.warehouse, examples()["flow_line-tradeoffs"]))
        shared = share(stack.warehouse, View(kind="comparison", runs=(run.id,)), "A third welder, or quicker dies?")
        with visit(browser, 390, 800, device_scale_factor=2) as phone:
            phone.goto(f"{stack.url}/shared/{shared.token}")
            save(phone, "shared")


if __name__ == "__main__":
    main()
