import datetime
import io

import openpyxl
import pytest

from pipelines.cli import main
from pipelines.studies.file import parse_study, read_study
from solvers.core.errors import InputError
from tests.support import solve

ROUTINGS = [
    ["Routing export, plant 1000"],
    [],
    ["Material", "Operation", "Work center", "Description", "Setup (min)", "Run time (s)", "Cost centre"],
    ["00815", "0020", "Mill A", "Face", 10, 90, "K1"],
    ["00815", "0010", "Saw", "Cut", None, 30, "K1"],
    ["00815", "0020", "Mill B"],
    ["00815", "0030", "Saw", "Part off", 5, 45, "K1"],
    ["Bush", 10, "Saw", "Cut", 2, 6, "K2"],
]


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def test_the_template_is_a_forecast_by_itself_and_through_its_study(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "factory", "--excel"]) == 0
    scenario = parse_study(capsys.readouterr().out, folder=tmp_path).scenario
    assert scenario == read_study(tmp_path / "factory.xlsx").scenario
    assert (scenario["time_unit"], scenario["calendar"]) == ("h", "Two shifts")
    result = solve(scenario, precision=0.05)
    assert result["output"] == pytest.approx(230, rel=0.02)
    assert 0 < result["finish[SO-101]"] < result["finish[SO-104]"]
    assert main(["new", "factory", "--excel"]) == 1
    assert "exists already" in capsys.readouterr().err


def test_an_erp_export_is_joined_and_what_is_unused_is_named(caplog):
    content = workbook(
        Routing=ROUTINGS,
        Items=[["Item", "Lot size", "Store"], ["Bush", 50, 100]],
        Bill_of_materials=[["Parent", "Component", "Qty", "Operation"], ["00815", "Bush", 2, 30], ["00815", "Bolt", 4]],
        Shifts=[["Calendar", "Shifts from", "Shifts to"], ["Days", datetime.time(6), datetime.time(14, 30)]],
        Orders=[["Order", "Product", "Quantity"]],
        Readme=[["Exported on Monday"]],
    )
    scenario = parse_study(content, "erp.xlsx").scenario
    assert scenario["products"][0]["routing"] == [
        {"name": "Saw", "station": "Saw", "process_time": "30 s"},
        {"name": "Step 0020", "station": ["Mill A", "Mill B"], "process_time": "90 s"},
        {"name": "Saw 2", "station": "Saw", "process_time": "45 s", "needs": [{"product": "Bush", "quantity": 2}]},
    ]
    assert scenario["stations"][0]["setups"] == [{"to": "00815", "time": "5 min"}, {"to": "Bush", "time": "2 min"}]
    assert scenario["calendars"][0]["shifts"] == [{"from": "06:00", "to": "14:30"}]
    assert solve(scenario, "capacity")["throughput"] == pytest.approx(60 / (30 + 45 + 2 * 6))
    for said in ("'Cost centre' matches no field", "always in stock, having no routing: Bolt", "not known: 'Readme'"):
        assert said in caplog.text


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Stations": [["Station"], ["Saw"]]}, "needs a sheet called Routings"),
        ({"Routings": [["Station", "Run time"], ["Saw", 1]]}, "sheet Routings: needs a column Product"),
        ({"Routings": [*ROUTINGS, ["Bush", 10, "Saw", None, None, 7]]}, "step 10 of Bush: has two rows"),
        ({"Routings": ROUTINGS, "BOM": [["Product", "Component", "Op"], ["00815", "Bush", 99]]}, "no step '99'"),
        ({"Routings": ROUTINGS, "Stations": [["Station", "Machines"], ["Saww", 1]]}, "no station 'Saw'"),
        ({"Routings": ROUTINGS, "Plant": [["Setting", "Value"], ["Colour", "Red"]]}, "row 2: there is no setting"),
    ],
)
def test_a_mistake_names_its_sheet_and_the_remedy(sheets, message):
    with pytest.raises(InputError, match=message):
        parse_study(workbook(**sheets), "erp.xlsx")
