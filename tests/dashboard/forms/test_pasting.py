"""Cells as a spreadsheet puts them on the clipboard: tabs between them, and CR LF after every row."""

import pytest

from dashboard.build.checking import empty_study
from dashboard.common.drafts import new_draft
from dashboard.forms.form import Form
from dashboard.forms.sheet import Edit
from dashboard.forms.table import Table
from solvers.registry import get_model
from tests.dashboard.pages import line

MODEL, STATIONS = get_model("flow_line"), ("scenario", "stations")
JAMS = [{"name": "Jam", "mtbf": 50, "mttr": 2}]

pytestmark = pytest.mark.usefixtures("shown")


def pasted(data, *rows, row=0, column="name.value"):
    """The stations after the paste, and what the page says about it."""
    form = Form(new_draft(data), MODEL, False, [])
    table = Table(form, STATIONS, (field := form.root.fields["stations"]).shape, field.about)
    text = "".join(cells.replace("|", "\t") + "\r\n" for cells in rows)
    table.take(Edit("block", row, column, text))
    return form.scenario["stations"], " ".join(form.remarks(STATIONS))


def failing_line():
    data = line()
    data["scenario"]["stations"][0]["failures"] = JAMS
    return data


def test_a_block_adds_the_rows_that_it_needs_and_keeps_namesakes_apart():
    rows = ("Cut|1|0,9", "Inspect||1,25", '"Weld\nand grind"|2|0:01:30', "Inspect||1,25", "Pack|1|45 s")
    stations, said = pasted(empty_study(MODEL), *rows)
    assert [(each["name"], each.get("machines"), each["process_time"]) for each in stations] == [
        ("Cut", None, 0.9),
        ("Inspect", None, 1.25),
        ("Weld and grind", 2, "90 s"),
        ("Inspect 2", None, 1.25),
        ("Pack", None, "45 s"),
    ]
    assert "row 4 is called “Inspect 2”" in said


def test_a_block_changes_only_its_own_cells_and_says_what_had_no_place():
    stations, said = pasted(failing_line(), "7|x|y", "|x|y", "9|x|y", column="buffer.value")
    assert [each.get("buffer") for each in stations] == [7, None, 9]
    assert stations[0] == failing_line()["scenario"]["stations"][0] | {"buffer": 7}
    assert "no place for the last 2 columns" in said


@pytest.mark.parametrize(("other", "read"), [("7", 25), ("0,5", 25_000)])
def test_a_point_that_may_part_thousands_is_settled_by_the_block_or_named(other, read):
    stations, said = pasted(line(), "25.000", other, column="machine_cost.value")
    assert (stations[0]["machine_cost"], "25.000 is read as 25." in said) == (read, read == 25)


def test_two_columns_with_headings_keep_the_buffers_the_failures_and_the_spread():
    stations, _ = pasted(failing_line(), "Station|Cycle time (s)", "Mill|40", "Wash|20")
    assert stations == [
        failing_line()["scenario"]["stations"][0],
        {"name": "Mill", "process_time": {"dist": "exponential", "mean": "40 s"}},
        {"name": "Wash", "process_time": "20 s"},
    ]
    stations, _ = pasted(failing_line(), "Station|MTTR", "Saw|3", "Mill|")
    assert stations[0]["failures"] == [JAMS[0] | {"mttr": 3}]


@pytest.mark.parametrize("second", ["Inspect|0.5|80|3", "Inspect|0.7|90|3", "Inspect|0.5|90|3"])
def test_headings_bring_failures_and_leave_a_total_out(second):
    rows = ("Station|Cycle time|MTBF|MTTR", "Inspect|0.5|80|3", "Weld|1.5|120|8", second, "Total|2.5||")
    stations, said = pasted(empty_study(MODEL), *rows)
    assert [each["name"] for each in stations] == ["Inspect", "Weld", "Inspect 2"]
    assert stations[1]["failures"] == [{"mtbf": 120, "mttr": 8}]
    assert "(Total) sums up other rows" in said


def test_a_total_is_left_out_of_a_block_with_no_headings_too():
    stations, said = pasted(empty_study(MODEL), "Cut|1|0.5", "Weld|2|1.5", "Total|3|2")
    assert ([each["name"] for each in stations], "(Total)" in said) == (["Cut", "Weld"], True)


def test_neighbours_of_one_name_that_may_be_one_station_are_named():
    rows = ("Station|Cycle time|MTBF|MTTR", "Weld|1.5|120|8", "Weld|1.5|600|30")
    (weld,), said = pasted(empty_study(MODEL), *rows)
    assert (len(weld["failures"]), "they are read as one" in said) == (2, True)
