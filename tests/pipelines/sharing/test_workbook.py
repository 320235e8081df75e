import io
import os
import shutil
import subprocess

import openpyxl
import polars as pl
import pytest

from pipelines.analysis.view import View
from pipelines.runs.execution import run_study
from pipelines.runs.export import workbook_bytes
from pipelines.sharing.files import export_bytes
from pipelines.sharing.links import report_of
from pipelines.sharing.workbook import report_workbook
from tests.two_stations import ALTERNATIVES, BUFFER, WELD, line, throughput

HOURLY = "Throughput (parts an hour)"
FORMULA = "=1+1"


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def columns(sheet):
    return {heading: list(cells) for heading, *cells in zip(*sheet.values, strict=True)}


@pytest.fixture
def simulated(warehouse):
    settings = {"method": "simulation", "simulation": {"horizon": 500, "replications": 8}}
    run = run_study(
        warehouse, line(vary={BUFFER: [0, 5]}, alternatives={FORMULA: ALTERNATIVES["Faster weld"]}, **settings)
    )
    view = View(kind="comparison", runs=(run.id,), time_unit="h")
    return opened(report_workbook(warehouse, report_of(warehouse, view, FORMULA)))


def test_figures_are_numbers_under_worded_headings_in_the_views_unit(simulated):
    figures, results = columns(simulated["Figures"]), columns(simulated["Results"])
    truth = [60 * throughput(weld=0.6), 60 * throughput()]
    assert figures[HOURLY] == pytest.approx(truth, abs=2.2 * max(figures[f"± {HOURLY}"]))
    assert (results[HOURLY][:1:-1], results[f"± {HOURLY}"][:1:-1]) == (figures[HOURLY], figures[f"± {HOURLY}"])
    assert results["Press: buffer (places)"] == [0, 0, 5, 5]
    assert [name for name in results if "_" in name or "[" in name or "minute" in name] == []
    states = [results[f"{state} (Weld) (%)"][0] for state in ("Working", "Starved")]
    assert sum(states) == pytest.approx(100)
    assert sorted(columns(simulated["Chart 3 Where each option wins"])[HOURLY]) == sorted(results[HOURLY])


def test_units_that_differ_by_row_get_a_column_and_a_searchs_trail_a_sheet(warehouse):
    run = run_study(warehouse, line(sensitivity={"inputs": [WELD, BUFFER]}))
    figures = columns(opened(export_bytes(warehouse, run, "xlsx"))["Figures"])
    assert (figures["In the study"], figures["In the study, unit"]) == ([1.2, 5], ["minutes", "places"])
    goal = {
        "over": "buffers",
        "minimize": "total_buffer",
        "subject_to": {"throughput": {"min": throughput(buffer=3) - 1e-6}},
        "method": "enumeration",
        "bounds": {BUFFER: {"max": 6}},
    }
    workbook = opened(export_bytes(warehouse, run_study(warehouse, line(optimize=goal)), "xlsx"))
    assert columns(workbook["Results"])["Chosen: Press: buffer (places)"] == [3]
    assert columns(workbook["Trail"])["Total buffer, best so far (places)"][-1] == 3


def test_any_title_makes_a_sheet():
    titles = ["Against 'A/B' [new]?", "x" * 40, "X" * 41]
    names = opened(workbook_bytes((title, pl.DataFrame({"a": [1]})) for title in titles)).sheetnames
    assert names == ["Against A B new", "x" * 31, "X" * 27 + " 2"]


@pytest.mark.slow
def test_libreoffice_computes_with_the_figures_and_leaves_text_as_text(simulated, tmp_path):
    if not (program := shutil.which("soffice")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No LibreOffice was found. Install libreoffice-calc.")
    figures = columns(simulated["Figures"])
    hourly, gap = (chr(ord("A") + [*figures].index(name)) for name in (HOURLY, "Gap to the best (parts an hour)"))
    simulated.create_sheet("Own").append([f"=Figures!{hourly}2-Figures!{hourly}3", f"=SUM(Figures!{gap}:{gap})"])
    simulated.save(tmp_path / "view.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out", tmp_path / "view.xlsx"]
    subprocess.run([program, profile, *options], check=True, capture_output=True, timeout=600)
    again = openpyxl.load_workbook(tmp_path / "out" / "view.xlsx", data_only=True)
    assert next(again["Own"].values) == pytest.approx([figures[HOURLY][0] - figures[HOURLY][1]] * 2)
    assert dict(again["Answer"].values)["Title"] == columns(again["Figures"])["Option"][0] == FORMULA
    assert [cell for sheet in again for row in sheet.iter_rows() for cell in row if cell.data_type == "e"] == []
