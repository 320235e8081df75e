import polars as pl
import pytest

from dashboard.charts.bars import metric_bars
from dashboard.charts.curves import curves
from dashboard.charts.tables import table_chart, table_frame, trail_chart
from dashboard.text import file_name
from solvers.core.answers.display import Bars, Chart, Column, Table
from solvers.core.answers.result import Estimate
from solvers.core.notation.units import SHARE, TIME
from solvers.registry import get_model

COLUMNS = (
    Column("job", "Job", ["007", "<b>x</b>", "007"]),
    Column("start", "Start", [0, 1, 4], TIME),
    Column("end", "End", [2, 4, None], TIME),
    Column("share", "Share", [0.1, 0.5, 1.0], SHARE),
    Column("works", "Works", [True, False, True]),
)


def chart(*arguments, **options):
    return table_chart(Table("t", "T", COLUMNS, Chart(*arguments, **options)), "h")


def test_shares_are_stacked_as_percentages_by_station():
    metrics = {"working[0815]": Estimate(0.75), "down[0815]": Estimate(0.25), "working[<i>]": Estimate(1.0)}
    figure = metric_bars(get_model("flow_line"), Bars("", ("working", "down", "blocked"), True), metrics, "min")
    assert [(bar.name, bar.x) for bar in figure.data] == [("Working", (75, 100)), ("Down", (25,))]
    assert figure.layout.yaxis.ticktext == ("0815", "&lt;i&gt;")


def test_bars_with_nothing_to_show_are_left_out():
    assert metric_bars(get_model("flow_line"), Bars("", ("down",)), {"throughput": Estimate(1.0)}, "min") is None


def test_a_band_spans_the_interval_and_breaks_at_a_missing_value():
    frame = pl.DataFrame({"x": [1, 2, 3, 4], "value": [1, 2, None, 4.0], "half_width": 0.5, "series": ""}, strict=False)
    first, second, line = curves(frame, "", "").data
    assert (first.y, second.x, line.y) == ((1.5, 2.5, 1.5, 0.5), (4, 4), (1, 2, None, 4))


@pytest.mark.parametrize("kind", ["lines", "bars"])
def test_a_table_is_plotted_once_for_each_series(kind):
    figure = chart(kind, "start", "share", series="job")
    assert [(each.name, each.x, each.y) for each in figure.data] == [
        ("007", (0, 4), (10, 100)),
        ("&lt;b&gt;x&lt;/b&gt;", (1,), (50,)),
    ]
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == ("Start (hours)", "Share (%)")


@pytest.mark.parametrize(("tried", "axis"), [([0.08, 0.07, None], None), ([0.08] * 3, pytest.approx((0.076, 0.084)))])
def test_a_trail_that_starts_at_its_best_is_drawn_on_an_axis_that_fits(tried, axis):
    words = {name: ["A"] * 3 for name in ("design", "method", "outcome")}
    values = {"step": [1, 2, 3], "objective": tried, "best": [0.08] * 3, **words}
    columns = tuple(Column(name, name, each) for name, each in values.items())
    figure = trail_chart(Table("trail", "", columns, Chart("lines", "step", "best", "method")), "h")
    assert (figure.layout.yaxis.range, figure.data[1].y) == (axis, tuple(filter(None, tried)))


def test_a_heat_map_of_words_names_its_colours():
    figure = chart("heat_map", "start", "share", series="job", value="works")
    assert [each.z for each in figure.data] == [(0, 0), (1,)]
    assert figure.layout.coloraxis.colorbar.ticktext == ("Yes", "No")


def test_a_gantt_bar_runs_from_its_start_to_its_end():
    (bars,) = chart("gantt", "start", "job", value="end").data
    assert (bars.base, bars.x, bars.y) == ((0, 1), (2, 3), (0, 1))


def test_a_table_has_its_units_in_its_headers():
    frame = table_frame(Table("t", "T", COLUMNS), "day")
    assert frame.row(0, named=True) == {
        "Job": "007",
        "Start (days)": 0,
        "End (days)": 2,
        "Share (%)": 10,
        "Works": "Yes",
    }


@pytest.mark.parametrize(("name", "file"), [("../a\\b: c", "a-b-c.csv"), ("NUL", "nul-study.csv"), ("?", "study.csv")])
def test_a_download_has_a_name_that_any_system_takes(name, file):
    assert file_name(name, "csv") == file
