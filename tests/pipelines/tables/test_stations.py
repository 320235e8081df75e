"""Tables of stations as plants keep them, read against the real line model."""

import io

import openpyxl
import pytest

import linewright
from pipelines.cli import main
from pipelines.tables.records import read_records
from solvers.core.errors import InputError
from solvers.flow_line.scenario import FlowLine

STATIONS = FlowLine.shape().fields["stations"].shape
LINE = [{"name": "Saw", "process_time": 20}, {"name": "Mill", "process_time": 50}, {"name": "Wash", "process_time": 35}]


def read(text):
    return read_records(text, STATIONS, "line.csv")


@pytest.mark.parametrize(
    "header",
    [
        "Station,Cycle time,MTBF,MTTR",
        "Machine,CT,MTTF,Repair time",
        "Work centre,Process time,Mean time between failures,Mean time to repair",
    ],
)
def test_mtbf_and_mttr_are_failures(header):
    (station,) = read(f"{header}\nSaw,1,54,6\n").entries
    assert station == {"name": "Saw", "process_time": 1, "failures": [{"mtbf": 54, "mttr": 6}]}
    result = linewright.evaluate({"model": "flow_line", "stations": [station]})
    assert result["throughput"] == pytest.approx(0.9, rel=0.01)


def test_they_are_quality_only_where_a_header_says_so():
    text = "Station,CT,Yield,MTBF,MTTR,Quality MTBF,MTTD,MTTR (min)\nSaw,1,0.9,54,6,200,15,3\n"
    (station,) = read(text).entries
    assert station["failures"] == [{"mtbf": 54, "mttr": 6}]
    assert station["quality"] == {"yield": 0.9, "mtbf": 200, "mttd": 15, "mttr": "3 min"}


@pytest.mark.parametrize(
    "text",
    [
        "Cycle time,Station\n20,Saw\n50,Mill\n35,Wash\n",
        "Cycle time,Machine name\n20,Saw\n50,Mill\n35,Wash\n",
        "Cycle time,Anlage\n20,Saw\n50,Mill\n35,Wash\n",
        "No.,Cycle time,Work centre\n1,20,Saw\n2,50,Mill\n3,35,Wash\n",
        "Seq,Station,Cycle time\n30,Wash,35\n10,Saw,20\n20,Mill,50\n",
    ],
)
def test_the_name_may_be_any_column(text):
    assert read(text).entries == LINE


@pytest.mark.parametrize(
    "ending", ["Total,105", "LINE TOTAL:,999", "Summe,105", ",105", "Total lead time,105", "Sum,105\nAverage,35"]
)
def test_a_total_is_left_out_and_named(ending):
    records = read(f"Station,Cycle time\nSaw,20\nMill,50\nWash,35\n{ending}\n")
    assert records.entries == LINE
    assert records.notes[0].startswith("Row 5") and "left out" in records.notes[0]  # noqa: PT018


def test_a_total_is_known_by_its_figures_in_any_language():
    assert len(read("Station,CT,Buffer\nA,20,1\nB,50,2\nC,35,4\nYhteensä,105,7\n").entries) == 3
    assert read("No.,Station,CT\n1,Saw,20\n2,Mill,50\nSubtotal,,70\n3,Wash,35\nTotal,,105\n").entries == LINE


def test_a_station_that_only_looks_like_a_total_is_kept():
    assert read("Station,CT\nSaw,20\nMill,50\nTotal inspection,35\n").notes == []
    oven = read("Station,CT\nSaw,20\nMill,50\nOven,70\n")
    assert len(oven.entries) == 3
    assert "Row 4 (Oven) is kept" in oven.notes[0]
    assert len(read("Station,CT,Machines\nA,20,1\nB,20,1\nC,20,1\nOven,60,3\n").entries) == 4
    assert read("Station,CT,Machines\nSaw,20,1\nMill,50,1\nOven,70,3\n").notes == []


@pytest.mark.parametrize("mark", ["#N/A", "#DIV/0!", "#REF!"])
def test_a_failed_formula_is_refused_by_row_and_column(mark):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Station", "Cycle time", "Machines"], ["Saw", 1, 1], ["Mill", 2, mark]):
        book.active.append(row)
    book.save(saved)
    for content in (saved.getvalue(), f"Station,Cycle time,Machines\nSaw,1,1\nMill,2,{mark}\n"):
        with pytest.raises(InputError, match=f"line.csv, row 3: 'Machines' holds {mark}"):
            read(content)


def test_the_terminal_says_what_was_read(tmp_path, capsys):
    (tmp_path / "line.csv").write_text("Station,CT\nSaw,20\nMill,50\nTotal,70\n", encoding="utf-8")
    (study := tmp_path / "study.yaml").write_text("scenario: {model: flow_line, stations: {table: line.csv}}")
    assert main(["solve", str(study), "--json"]) == 0
    said = capsys.readouterr().err
    assert "line.csv: read 'Station' as name, 'CT' as process_time." in said
    assert "line.csv: Row 4 (Total) sums up other rows" in said


@pytest.mark.parametrize(
    "text",
    [
        "Station,CT,Scrap\n,s,%\nSaw,20,2\n",
        "Station,CT,Scrap\n-,[s],[%]\nSaw,20,2\n",
        "Station,CT (sec/part),Scrap %\nSaw,20,2\n",
    ],
)
def test_units_may_have_a_row_of_their_own_or_be_for_a_part(text):
    assert read(text).entries == [{"name": "Saw", "process_time": "20 s", "scrap": 0.02}]


def test_a_unit_that_is_no_time_is_not_passed_over():
    assert "'cycles' is no unit of time" in read("Station,CT,MTBF (cycles),MTTR\nSaw,2,500,5\n").notes[0]
