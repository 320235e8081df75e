"""What is typed or pasted on Build and Data arrives."""

import pytest
import yaml
from playwright.sync_api import expect

from dashboard.build.checking import empty_study
from dashboard.common.drafts import new_draft, read_draft
from solvers.registry import get_model
from tests.browser.support import cell, keyed, settled, type_cells, visit
from tests.dashboard.pages import line
from tests.plant_logs import PLANT, csv, stops

pytestmark = pytest.mark.slow

# Excel offers the cells twice, as text and as a page of its own.
COPY = """([text, html]) => navigator.clipboard.write([new ClipboardItem({
    "text/plain": new Blob([text], {type: "text/plain"}), "text/html": new Blob([html], {type: "text/html"})})])"""
EXCEL_PAGE = (
    '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta name=ProgId content=Excel.Sheet></head>'
    "<body><table><!--StartFragment-->{}<!--EndFragment--></table></body></html>"
)


@pytest.fixture
def build(stack, page, monkeypatch):
    """Opens a study in Build, and returns a function that gives its draft."""
    monkeypatch.setenv("LINEWRIGHT_DATA", str(stack.warehouse.folder))

    def opened(data):
        draft = new_draft(data).id
        page.goto(f"{stack.url}/build?draft={draft}")
        expect(cell(page, "Name", 1).first).to_be_visible()
        settled(page)
        return lambda: read_draft(draft).data

    return opened


def paste(page, *rows):
    cells = [row.split("|") for row in rows]
    text = "".join("\t".join(f'"{cell}"' if "\n" in cell else cell for cell in row) + "\r\n" for row in cells)
    html = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in cells)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate(COPY, [text, EXCEL_PAGE.format(html)])
    page.keyboard.press("ControlOrMeta+V")


def test_cells_from_excel_fill_a_new_line_and_then_only_their_own_columns(page, build):
    draft = build(empty_study(get_model("flow_line")))
    cell(page, "Name", 1).click()
    paste(page, "Cut|1|0,5", "Inspect|1|0,25", "Weld\nand grind|2|2,5", "Inspect|1|0,25", "Pack|1|0,8", "Total|6|4,3")
    expect(keyed(page, "lead")).to_contain_text("Weld and grind is the bottleneck")
    expect(page.get_by_text("row 4 is called “Inspect 2”")).to_be_visible()

    cell(page, "Buffer (places)", 2).click()
    paste(page, "3", "", "4")
    expect(page.get_by_text("row 4 is called")).to_be_hidden()
    cell(page, "Name", 1).click()
    paste(page, "Station|Cycle time (s)|MTBF (h)|MTTR (min)", "Pack|90|8|12")
    expect(keyed(page, "lead")).to_contain_text("Pack is the bottleneck")
    assert draft()["scenario"]["stations"] == [
        {"name": "Cut", "process_time": 0.5},
        {"name": "Inspect", "process_time": 0.25, "buffer": 3},
        {"name": "Weld and grind", "machines": 2, "process_time": 2.5},
        {"name": "Inspect 2", "process_time": 0.25, "buffer": 4},
        {"name": "Pack", "process_time": "90 s", "failures": [{"mtbf": "8 h", "mttr": "12 min"}]},
    ]


def test_rows_are_typed_at_speed_a_box_keeps_the_cursor_and_a_download_has_the_last_edit(page, build):
    draft = build(line())
    cell(page, "Name", 1).click()
    type_cells(page, "Cut", "2", "1.25", "", "7")
    cell(page, "Name", 2).click()
    page.keyboard.type("Dri")
    expect(page.locator("svg.plant")).to_contain_text("Cut")
    settled(page)
    page.keyboard.type("ll\n")
    page.get_by_label("Actions for row 2").click()
    page.get_by_role("button", name="Duplicate").dblclick()
    expect(cell(page, "Name", 3)).to_have_value("Drill 2")
    cut, *others = draft()["scenario"]["stations"]
    assert cut == {"name": "Cut", "machines": 2, "process_time": {"dist": "exponential", "mean": 1.25}, "buffer": 7}
    assert [each["name"] for each in others] == ["Drill", "Drill 2"]

    box = keyed(page, "scenario/stations/0/process_time/mean").locator("input")
    for text, said in (("1,50", "decimal comma"), ("1.50", "Throughput is")):
        box.fill(text)
        box.press("Enter")
        expect(keyed(page, "preview")).to_contain_text(said)
        settled(page)
        expect(box).to_be_focused()

    keyed(page, "name").locator("input").fill("Typed last")
    with page.expect_download() as download:
        keyed(page, "download-study").get_by_role("button").first.click()
    assert download.value.suggested_filename == "typed-last.yaml"
    assert yaml.safe_load(download.value.path().read_text(encoding="utf-8")) == draft()


def test_the_title_has_a_phones_whole_width(stack, browser, monkeypatch):
    monkeypatch.setenv("LINEWRIGHT_DATA", str(stack.warehouse.folder))
    with visit(browser, 390, 800) as page:
        page.goto(f"{stack.url}/build?draft={new_draft(line(name='Buffers on the press line')).id}")
        expect(keyed(page, "another")).to_be_visible()
        assert page.locator("h1").bounding_box()["width"] > 250


def test_data_names_a_number_that_it_cannot_read_and_keeps_an_upload_and_the_line(stack, page):
    log = csv(stops(weeks=1, plant={"Saw": PLANT["Press"]}))
    page.goto(f"{stack.url}/data")
    page.locator("input[type=file]").set_input_files({"name": "stops.csv", "mimeType": "text/csv", "buffer": log})
    for text in ("0,8", "0.8"):
        cell(page, "Process time (min)", 1).fill(text)
        page.keyboard.press("Enter")
        expect(page.get_by_text("has a decimal comma")).to_have_count(text.count(","))

    keyed(page, "to-build").get_by_role("button").click()
    expect(keyed(page, "preview")).to_contain_text("Throughput is")
    page.get_by_role("link", name="Data").click()
    expect(page.get_by_text("uploaded earlier")).to_be_visible()
    settled(page)
    page.reload()
    expect(cell(page, "Process time (min)", 1)).to_have_value("0.8")


def test_a_long_table_is_edited_a_page_at_a_time(page, build):
    data = line()
    data["scenario"]["stations"] = [{"name": f"S{number}", "process_time": 1} for number in range(1, 121)]
    draft = build(data | {"method": "simulation", "simulation": {"max_events": 10_000}})
    cell(page, "Name", 100).first.fill("Hundredth")
    cell(page, "Name", 100).first.blur()
    settled(page)
    page.get_by_label("Rows shown, of 120").scroll_into_view_if_needed()
    settled(page)
    page.get_by_label("Rows shown, of 120").click()
    page.get_by_role("option", name="101 to 120").click()
    expect(cell(page, "Name", 101).first).to_have_value("S101")
    cell(page, "Name", 102).first.fill("Late")
    page.get_by_role("button", name="Add a row").first.click()
    expect(cell(page, "Name", 121).first).to_be_visible()
    settled(page)
    names = [station["name"] for station in draft()["scenario"]["stations"]]
    assert (names[:2], names[99:103], len(names)) == (["S1", "S2"], ["Hundredth", "S101", "Late", "S103"], 121)
