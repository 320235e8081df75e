"""Tables with two readings or none, and options that cannot be heeded."""

from datetime import timedelta

import polars as pl
import pytest

from pipelines.tables.options import AmbiguousError
from solvers.core.errors import InputError
from tests.pipelines.plant_data.exports import (
    DATE,
    END,
    MINUTES,
    MONTHS,
    PLAIN,
    REASON,
    ROW,
    SAMPLES,
    START,
    STATION,
    STEP,
    STOPS,
    WORK,
    L,
    cases,
    either,
    export,
    fit,
    marked,
    renamed,
    text,
    turns,
)

SHIFTS = STOPS.head(20).with_columns(start=pl.datetime(2025, 5, 12, 6) + pl.duration(hours=12 * ROW), lost=MINUTES)
TAGS = STOPS.with_columns(level=(ROW * 37 % 101).cast(pl.Float64))
COUNTS = 20_000 + ROW * 7919 % 50_000
REFUSED = {
    "keys and values": (
        TAGS,
        {"time": START, "machine": STATION, "key": turns("S1", "S2", "S3"), "val": "level"},
        "tags",
    ),
    "stamps cut to minutes and seconds": (
        STOPS,
        {"Start": text(START, "%M:%S"), "End": text(END, "%M:%S"), "Reason": REASON},
        "spreadsheet",
    ),
    "shifts with a measured cycle and no dates": (
        SHIFTS,
        {"Cycle time (s)": 40 + ROW % 4, "Available (min)": L(450), "Lost (min)": "lost"},
        "date",
    ),
    "orders and operations": (
        WORK,
        {"Auftrag": "job", "Vorgang": STEP, "Beginn": START, "Ende": END, "Status": L("Fertig")},
        "--kind",
    ),
    "jobs under unknown headers": (
        WORK.with_columns(end=START + timedelta(minutes=9) + pl.duration(minutes=ROW % 4)),
        {"Qa": "job", "Zu": STEP, "Xe": START, "Wy": END},
        "--kind",
    ),
    "rows that fill the time": (WORK, {"Machine": L("Saw"), "Start": START, "Stop": END}, "--kind"),
    "work with markers": (
        marked("Start", "End"),
        {"Case": "job", "Activity": STEP, "Start": START, "Complete": END},
        "--kind",
    ),
    "output by shift": (SHIFTS, {"Date": DATE, "Machine": STATION, "Good parts": 800 + ROW}, "--kind"),
    "states with no word for running": (
        STOPS.with_columns(end=START.shift(-1)).drop_nulls(),
        {"Qa": L("M-1"), "Start": START, "End": END, "Cause": turns("Inaenda", "Jam")},
        "--running",
    ),
    "shifts with no dates": (
        SHIFTS,
        {
            "Schicht": turns(1, 2),
            "Taktzeit (s)": 40 + ROW % 3,
            "Schichtdauer (min)": L(450),
            "Stillstand (min)": "lost",
        },
        "date",
    ),
    "shifts with no dates, unknown headers": (
        SHIFTS,
        {"Qa (s)": L(45), "Zu (min)": L(450), "Xe (min)": "lost", "Wy": 400 + ROW * 3},
        "date",
    ),
    "stops with no dates": (
        STOPS,
        {"Machine": STATION, "Start time (h)": ROW * 7 % 24, "Reason": REASON, "Minutes": MINUTES},
        "date",
    ),
    "planned and lost minutes": (
        SHIFTS,
        {"Date": DATE, "Planned time (min)": L(480), "Downtime (min)": "lost", "Reason": REASON},
        r"Planned time \(min\).*Downtime \(min\)",
    ),
    "two unknown columns in minutes": (
        SHIFTS,
        {"Qa": DATE, "Zu": STATION, "Xe_min": 400 + ROW, "Wy_min": "lost", "Ko": 900 - ROW * 3},
        "Xe_min.*Wy_min",
    ),
    "two lengths with no unit": (
        SHIFTS,
        {"Date": DATE, "Line": STATION, "Run time": 480 - pl.col("lost"), "Down time": "lost"},
        "Run time.*Down time",
    ),
    "a work order that outlasts its downtime": (
        STOPS,
        {**PLAIN, "Downtime (min)": MINUTES // 3, "Cause": REASON},
        "duration= for the start",
    ),
    "two columns that could be the station": (
        STOPS,
        [START, END, turns("Alfa", "Beta"), turns("Ola", "Eva", "Ida"), REASON],
        "station=HEADER",
    ),
    "counts named like a time": (
        STOPS,
        {"Region": STATION, "Units to date": COUNTS, "Orders from web": COUNTS + 9},
        "date",
    ),
    "counts close together": (STOPS, {"Qa": 45_000 + ROW * 37 % 101, "Zu": MINUTES, "Xe": REASON}, "date"),
    "counts and weekdays": (
        STOPS,
        {"Week": ROW // 5 % 4 + 1, "Day": ROW % 5 + 2, "Visits": COUNTS, "Orders": MINUTES},
        "date",
    ),
    "stops by the month": (
        MONTHS,
        {"Month": text(START, "%Y-%m"), "Downtime (min)": "sold", "Reason": L("Jam")},
        "only by month",
    ),
    "cut stamps beside a date": (
        STOPS,
        {"Datum": DATE, "Qa": text(START, "%M:%S,0"), "Zu": text(END, "%M:%S,0"), "Grund": REASON},
        "spreadsheet",
    ),
    "cut stamps of states": (SAMPLES, {"ts": text(START, "%M:%S.0"), "status": either("Run", "Down")}, "spreadsheet"),
    "Unix time in short": (
        STOPS,
        {"Machine": STATION, "Start": L("1.74E+12"), "End": L("1.74E+12"), "Reason": REASON},
        "spreadsheet",
    ),
    "a historian's export": (
        TAGS,
        {"DateTime": START, "TagName": turns("FIC101.PV", "TI204.PV"), "Value": "level", "Quality": L(192)},
        "tags",
    ),
    "tags with their own scales": (
        TAGS,
        [START, turns("a1", "b7", "k2"), pl.col("level") * turns(1.0, 100.0, 0.1)],
        "tags",
    ),
    "tags of several machines": (
        TAGS,
        {
            "Qa": START,
            "Zu": STATION,
            "Xe": turns("mod", "n1", "n2"),
            "Wy": pl.when(ROW % 3 == 0).then(L("AUTO")).otherwise(pl.col("level").cast(str)),
        },
        "tags",
    ),
    "failures by date": (
        STOPS,
        {"Datum": DATE, "Anlage": STATION, "Bauteil": turns("Pumpe", "Motor", "Lager")},
        "duration",
    ),
    "failures with a reason that says Operational": (
        STOPS,
        {"Reported": START, "Asset": STATION, "Failure type": renamed("Jam", "Operational")},
        "duration",
    ),
    "failures under unknown headers": (
        STOPS,
        {"Qa": START, "Zu": STATION, "Xe": turns("pampu", "injini", "mkanda")},
        "duration",
    ),
}


@cases(REFUSED)
def test_what_has_two_readings_or_none_is_refused_with_the_cause(case):
    with pytest.raises(InputError, match=case[2]):
        fit(export(*case[:2]))


def test_the_answer_to_a_question_settles_it():
    content = export(
        SHIFTS, {"Start": START, "End": START + timedelta(hours=8), "Planned (min)": L(480), "Lost (min)": "lost"}
    )
    with pytest.raises(AmbiguousError) as asked:
        fit(content)
    assert (asked.value.option, asked.value.choices) == ("columns.duration", ("Planned (min)", "Lost (min)"))
    assert fit(content, columns={"duration": "Lost (min)"}).modes[0].mttr.mean == SHIFTS["lost"].mean()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"quantity": "Count"}}, "'Count' cannot be used as the quantity"),
        ({"columns": {"end": "End", "duration": "Count"}}, "only one of them"),
        ({"period": "week"}, "--period. cannot be used"),
        ({"sheet": "March"}, "only a workbook"),
        ({"duration_unit": "h"}, "in min, not in h"),
        ({"kind": "cycles", "reasons": {"Jam": "planned"}}, "--planned and the like. cannot be used"),
    ],
    ids=range(6),
)
def test_an_option_is_used_or_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(export(STOPS, {**PLAIN, "Reason": REASON, "Duration": MINUTES, "Count": ROW % 5 + 1}), **options)
