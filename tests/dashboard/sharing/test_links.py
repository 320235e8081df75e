import io
import json
import re

import openpyxl
import pytest
from starlette.testclient import TestClient

from dashboard.sharing import report
from dashboard.sharing.routes import shared_app
from pipelines.analysis.view import View
from pipelines.cli import main
from pipelines.runs.execution import run_study
from pipelines.sharing.files import export_bytes
from pipelines.sharing.links import link, open_shared, share
from pipelines.sharing.workbook import report_workbook
from pipelines.studies.saved import save_new, save_over
from solvers.core.errors import InputError
from tests.two_stations import ALTERNATIVES, BUFFER, WELD, cancelled, line, throughput
from warehouse.comparisons import list_comparisons, revoke_comparison

MARKUP = "=1+1 </script><b>bold</b>"
STUDY = {"vary": {BUFFER: [0, 5, 9]}, "alternatives": {MARKUP: ALTERNATIVES["Faster weld"]}}


@pytest.fixture
def view(warehouse):
    return View(kind="comparison", runs=(run_study(warehouse, line(**STUDY)).id,), metric="throughput")


@pytest.fixture
def visitor(warehouse):
    return TestClient(shared_app(warehouse))


def data_in(html):
    return json.loads(re.search(r'id="data">(.*?)</script>', html, re.DOTALL)[1])


def answer_sheet(warehouse, token):
    workbook = openpyxl.load_workbook(io.BytesIO(report_workbook(warehouse, open_shared(warehouse, token))))
    return dict(workbook["Answer"].values)


def best(weld=0.6, buffer=5):
    return f"throughput is {throughput(weld=weld, buffer=buffer):.4g} parts"


def test_a_link_shows_its_view_and_each_slider_position_until_it_is_revoked(warehouse, view, visitor):
    token = share(warehouse, view, "Which?").token
    page = visitor.get(f"/shared/{token}")
    source = f"/shared/{data_in(page.text)['source']}"
    assert best() in page.text
    assert "Pinned to the run of “Line”" in page.text
    assert best(buffer=9) in visitor.get(f"{source}&at=2").json()["sentence"]
    assert [visitor.get(f"{source}&at={at}").status_code for at in ("3", "x", "0,0", "")] == [400] * 4
    revoke_comparison(warehouse, token)
    assert list_comparisons(warehouse) == []
    for address in (f"/shared/{token}", f"{source}&at=2", f"/shared/{token}/report.html"):
        response = visitor.get(address)
        assert (response.status_code, "has been revoked" in response.text) == (410, True)


def test_a_missing_link_says_so(visitor, view):
    for path in ("0" * 32, "", view.runs[0], "a/b/c", "scripts/other.js"):
        response = visitor.get(f"/shared/{path}")
        assert (response.status_code, "There is no such link" in response.text) == (404, True)


def test_a_link_follows_the_latest_run_that_still_has_its_view(warehouse, view, visitor):
    pinned, following = (share(warehouse, view, "Which?", follow=follow).token for follow in (False, True))
    source = data_in(visitor.get(f"/shared/{following}").text)["source"]
    run_study(warehouse, line(weld=1.4, **STUDY))
    run_study(warehouse, line(weld=2, **STUDY, name="Another"))
    assert best() in visitor.get(f"/shared/{pinned}").text
    assert best(weld=0.7) in visitor.get(f"/shared/{following}").text
    assert visitor.get(f"/shared/{source}&at=0").status_code == 409
    run_study(warehouse, line())
    page = visitor.get(f"/shared/{following}").text
    assert best(weld=0.7) in page
    assert "A newer run lacks what this page shows" in page


def test_a_link_does_not_follow_to_a_run_that_lacks_its_position_and_its_files_say_so(warehouse, view, visitor):
    token = share(warehouse, view.model_copy(update={"at": {BUFFER: "9"}}), "Buffer 9", follow=True).token
    run_study(warehouse, line(weld=1.4, **STUDY | {"vary": {BUFFER: [0, 5]}}))
    for page in (visitor.get(f"/shared/{token}").text, visitor.get(f"/shared/{token}/report.html").text):
        assert best(buffer=9) in re.search(r'id="sentence".*', page)[0]
        assert "A newer run lacks what this page shows" in re.search(r'id="caveats".*', page)[0]
    assert "A newer run lacks" in answer_sheet(warehouse, token)["Caveat"]


def test_a_cancelled_run_names_no_winner_in_a_link_a_file_or_a_workbook(warehouse, visitor):
    options = {f"Option {number}": {WELD: {"scale": 1 - number / 20}} for number in range(1, 16)}
    run = cancelled(warehouse, line(alternatives=options), after=2)
    token = share(warehouse, View(kind="comparison", runs=(run.id,)), "Which?").token
    caveat = "The run of “Line” was cancelled after 2 of 16 results."
    for address in (f"/shared/{token}", f"/shared/{token}/report.html"):
        (panel,) = data_in(visitor.get(address).text)["panels"].values()
        assert panel["sentence"].startswith("Provisional, with only 2 of these 16 results computed. Option 1 leads so")
        assert (panel["caveats"], panel["rows"][0][:2]) == ([caveat], ["Option 1", "Leads so far"])
    assert answer_sheet(warehouse, token)["Caveat"] == caveat
    assert export_bytes(warehouse, run, "csv").decode().count(caveat) == 2


def test_sharing_the_same_twice_gives_one_link(warehouse, view):
    first, again = (share(warehouse, view, "Which?", "A note ").token for _ in range(2))
    others = {share(warehouse, view, "Which?", "A note", follow=True).token, share(warehouse, view, "Which?").token}
    assert (again, len({first, *others})) == (first, 3)
    revoke_comparison(warehouse, first)
    assert share(warehouse, view, "Which?", "A note").token != first


def test_what_cannot_be_shared_is_refused(warehouse, view):
    with pytest.raises(InputError, match="Title: needs a name"):
        share(warehouse, view, " ")
    with pytest.raises(InputError, match="Pin them"):
        share(warehouse, View(kind="comparison", runs=view.runs * 2), "Twice", follow=True)


def test_text_stays_text_in_the_page_the_charts_the_workbook_and_the_file_name(warehouse, view, visitor):
    token = share(warehouse, view, MARKUP, MARKUP).token
    page = visitor.get(f"/shared/{token}").text
    (panel,) = data_in(page)["panels"].values()
    assert "<b>bold" not in page
    assert f"{MARKUP} wins" in panel["sentence"]
    assert "<b>bold" not in json.dumps(panel["figures"])
    assert (
        visitor.get(f"/shared/{token}/report.html").headers["content-disposition"].endswith("1-1-script-b-bold-b.html")
    )
    workbook = openpyxl.load_workbook(io.BytesIO(report_workbook(warehouse, open_shared(warehouse, token))))
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith(MARKUP)} == {"s"}


def test_an_offline_page_holds_its_last_sliders_still_when_positions_are_too_many(warehouse, monkeypatch):
    run = run_study(warehouse, line(vary={BUFFER: [0, 5], f"{WELD}.mean": [1, 1.2]}, alternatives=ALTERNATIVES))
    shared = open_shared(warehouse, share(warehouse, View(kind="comparison", runs=(run.id,)), "Which?").token)
    assert list(data_in(report.offline_page(shared))["panels"]) == ["0,0", "0,1", "1,0", "1,1"]
    monkeypatch.setattr(report, "MOST_POSITIONS", 3)
    page = report.offline_page(shared)
    assert best() in data_in(page)["panels"]["1"]["sentence"]
    assert "process time at 1.2 minutes" in page


def test_export_writes_a_links_workbook_and_a_runs_page(warehouse, view, tmp_path):
    address, data = link(warehouse, share(warehouse, view, "Which?").token), ["--data", str(warehouse.folder)]
    assert main(["export", address, "-o", str(tmp_path / "view.xlsx"), *data]) == 0
    workbook = openpyxl.load_workbook(tmp_path / "view.xlsx")
    sheets = [name for name in workbook.sheetnames if not name.startswith("Chart")]
    assert sheets == ["Answer", "Figures", "Inputs", "Results", "Run", "Study", "Method"]
    assert ("Press: buffer", 5, None, "places") in [
        tuple(cell or None for cell in row) for row in workbook["Inputs"].values
    ]
    assert best() in dict(workbook["Answer"].values)["Answer"]
    assert main(["export", "latest", "-o", str(tmp_path / "run.html"), *data]) == 0
    assert best(buffer=0) in data_in((tmp_path / "run.html").read_text(encoding="utf-8"))["panels"]["0"]["sentence"]


def test_a_link_follows_a_saved_study_to_its_new_name_and_not_to_a_namesake(warehouse):
    def followed():
        return open_shared(warehouse, token).runs[0].id

    saved = save_new(warehouse, line())
    first = run_study(warehouse, line()).id
    token = share(warehouse, View(kind="overview", runs=(first,)), "Now", follow=True).token
    run_study(warehouse, save_new(warehouse, line(weld=2)).study)
    assert followed() == first
    renamed = save_over(warehouse, saved.id, saved.revision, line(weld=1.4, name="Line 3"))
    second = run_study(warehouse, renamed.study).id
    run_study(warehouse, line(weld=2))
    assert followed() == second
    with pytest.raises(InputError, match="Pin them"):
        share(warehouse, View(kind="comparison", runs=(first, second)), "Both", follow=True)
    assert run_study(warehouse, line(weld=2, name="Line 3")).id == followed()


def test_the_terminal_lists_a_resumed_run_once(warehouse, capsys):
    stopped = cancelled(warehouse, line(**STUDY), after=2)
    resumed = run_study(warehouse, line(**STUDY))
    assert main(["runs", "--data", str(warehouse.folder)]) == 0
    listed = capsys.readouterr().out
    assert (resumed.id in listed, stopped.id in listed) == (True, False)
