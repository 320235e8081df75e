import io
from datetime import datetime, timedelta

import polars as pl
import pytest

from pipelines.plant_data.findings import fit_files
from pipelines.studies.sections.data import LogMapping
from pipelines.tables.options import AmbiguousError
from solvers.core.errors import InputError
from tests import plant_logs
from tests.plant_logs import PLANNED, changes, csv, cut_at_shifts, samples, stops, truth

LOG = stops(weeks=3)
START, END = pl.col("start"), pl.col("end")
SECONDS = (END - START).dt.total_seconds()


def fit(*contents, **options):
    files = [
        (f"log{index}.csv", each.encode() if isinstance(each, str) else each) for index, each in enumerate(contents)
    ]
    return fit_files(files, LogMapping(**{"reasons": {PLANNED: "planned"}, **options}))


def figures(findings):
    return {(mode.station, mode.reason): [mode.stops, mode.mtbf.mean, mode.mttr.mean] for mode in findings.modes}


def assert_recovers(findings, log=LOG, rel=1e-3):
    assert figures(findings) == {mode: pytest.approx(values, rel=rel) for mode, values in truth(log).items()}
    gone = findings.set_aside.filter(pl.col("action") != "shortened")
    assert len(gone) + len(findings.timeline.stops) == sum(log.rows for log in findings.logs)


def binary(write):
    write(content := io.BytesIO())
    return content.getvalue()


def text(column, form):
    return pl.col(column).dt.to_string(form)


def mes_export():
    shifts = cut_at_shifts(LOG)
    rows = pl.concat([shifts, shifts.gather_every(3).with_columns(pl.col("reason").str.to_uppercase() + " ")])
    return rows.select(
        Asset="station", Date=text("start", "%-d/%-m/%Y"), From=text("start", "%-H:%M:%S"), To=text("end", "%-H:%M:%S"),
        Cause="reason", Part=pl.int_range(pl.len()) % 7,
    )  # fmt: skip


def german():
    columns = {"Anlage": "station", "Beginn": text("start", "%d.%m.%y %H:%M:%S"), "Dauer [min]": SECONDS / 60}
    table = cut_at_shifts(LOG).select(**columns, Störgrund="reason")
    body = table.write_csv(separator=";", decimal_comma=True, float_precision=2)
    return f"Stillstände;;;\n;;;\n{body}Summe;;1;\n".encode("cp1252")


FORMS = {
    "clean": lambda: csv(LOG),
    "cut at shifts, repeated, dates apart": lambda: csv(mes_export()),
    "no header": lambda: csv(mes_export().select("Date", "Cause", "Part", "From", "To", "Asset"), include_header=False),
    "german": german,
    "american": lambda: csv(LOG, datetime_format="%m/%d/%Y %I:%M:%S %p"),
    "month names": lambda: csv(LOG, datetime_format="%a %d %b %Y %H:%M:%S"),
    "unix time": lambda: csv(LOG.with_columns(pl.col("start", "end").dt.epoch("s"))),
    "serial days": lambda: csv(LOG.with_columns(pl.col("start", "end").dt.epoch("s") / 86_400 + 25_569)),
    "offsets": lambda: csv(
        LOG.with_columns(text("start", "%FT%TZ"), (END + timedelta(hours=2)).dt.to_string("%FT%T+02:00"))
    ),
    "end and seconds": lambda: csv(LOG.select("station", "end", "reason", downtime_s=SECONDS)),
    "clock durations": lambda: csv(
        LOG.select(
            "station",
            "start",
            "reason",
            Duration=pl.format(
                "{}:{}", SECONDS // 3600, (SECONDS * 1000).cast(pl.Datetime("ms")).dt.to_string("%M:%S")
            ),
        )
    ),
    "stop and restart": lambda: csv(
        LOG.rename({"start": "Stop time", "end": "Restart time", "station": "Machine code"})
    ),
    "workbook": lambda: binary(LOG.reverse().write_excel),
    "workbook with times of day": lambda: binary(
        cut_at_shifts(LOG)
        .select("station", "reason", date=START.dt.date(), start=START.dt.time(), end=END.dt.time())
        .write_excel
    ),
    "parquet": lambda: binary(LOG.select("station", "start", "reason", duration=END - START).write_parquet),
    "state changes": lambda: csv(changes(LOG)),
    "state and reason": lambda: csv(
        changes(LOG)
        .reverse()
        .select(
            "time",
            "station",
            status=pl.when(pl.col("state") == "Running").then(pl.lit("RUN")).otherwise(pl.lit("DOWN")),
            reason=pl.col("state").replace("Running", None),
        )
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_figures_and_accounts_for_every_row(form):
    assert_recovers(fit(FORMS[form]()))


def test_a_long_log_recovers_the_parameters_that_made_it():
    for mode in fit(csv(stops(weeks=40))).modes:
        mtbf, mttr, cv = plant_logs.PLANT[mode.station][mode.reason]
        error = 4 / mode.stops**0.5
        assert (mode.mtbf.mean, mode.mttr.mean, mode.mttr.cv) == pytest.approx((mtbf, mttr, cv), rel=error)
        assert (mode.mtbf.cv, mode.mttr.family) == (pytest.approx(1, rel=error), "lognormal")


@pytest.mark.parametrize("wide", [False, True])
def test_sampled_states_give_the_time_lost_and_leave_out_a_gap(wide):
    log = stops(weeks=2)
    gap = pl.col("time").is_between(datetime(2026, 1, 7), datetime(2026, 1, 9), closed="left")
    rows = samples(log).filter(~gap)
    findings = fit(csv(rows.pivot("station", index="time") if wide else rows))
    assert findings.logs[0].kind == "samples"
    for mode in findings.modes:
        states = rows.filter(station=mode.station)["state"]
        assert mode.stops * mode.mttr.mean == pytest.approx((states == mode.reason).sum())
        assert mode.stops * mode.mtbf.mean == pytest.approx((states == "Running").sum())


@pytest.mark.parametrize("form", [lambda log: log, changes])
def test_overlapping_files_count_no_stop_twice(form):
    rows = form(LOG)
    early, late = csv(rows.head(len(rows) * 2 // 3)), csv(rows.tail(len(rows) * 2 // 3))
    assert_recovers(fit(early, late, early))


def test_a_missing_file_is_not_taken_for_operating_time():
    week = (START - plant_logs.FIRST).dt.total_days() // 7
    findings = fit(csv(LOG.filter(week == 0)), csv(LOG.filter(week == 2)))
    assert figures(findings)["Press", "Misfeed"][1] == pytest.approx(70, rel=0.15)
    assert any("No file covers it" in warning for warning in findings.warnings)


def test_a_window_keeps_the_end_of_the_log():
    opening = LOG["end"].max() - timedelta(days=8)
    assert_recovers(fit(csv(LOG), window="8 days"), LOG.filter(opening < END).with_columns(START.clip(opening)))


def test_stops_with_only_a_date_are_not_merged():
    log = cut_at_shifts(LOG.filter(pl.col("reason") != PLANNED)).select(
        "station", "reason", date=START.dt.date(), minutes=SECONDS / 60
    )
    stops_, _, mttr = figures(fit(csv(log)))["Press", "Misfeed"]
    assert (stops_, mttr) == pytest.approx(log.filter(reason="Misfeed").select(pl.len(), pl.mean("minutes")).row(0))


def small(*rows, day="2026-01-20"):
    lines = [f"A,{day} {start},{f'{day} {end}' if end else ''},{reason}\n" for start, end, reason in rows]
    return "station,start,end,reason\n" + "".join(lines)


def test_overlaps_go_to_planned_time_first_and_then_to_the_earlier_stop():
    findings = fit(small(
        ("06:00", "06:30", "Jam"), ("06:20", "06:40", "Jam"), ("06:35", "07:00", "Fault"), ("06:10", "06:15", "Fault"),
        ("08:00", "09:00", "Fault"), ("08:10", "08:40", PLANNED),
        ("09:30", "10:00", "Starved"), ("09:50", "10:00", "Jam"),
    ))  # fmt: skip
    assert figures(findings) == {("A", "Jam"): [2, 45, 25], ("A", "Fault"): [2, 45, 25]}
    assert findings.modes[0].clock == "operation"
    assert findings.set_aside.select("row", "action").rows() == [
        (3, "merged"), (4, "shortened"), (5, "dropped"), (6, "shortened"), (8, "shortened"),
    ]  # fmt: skip


def test_a_stop_that_has_not_ended_is_censored():
    findings = fit(small(("06:10", "06:20", "Jam"), ("07:00", "", "Jam")) + "B,2026-01-20 07:20,2026-01-20 07:30,Jam\n")
    assert (findings.modes[0].mttr.values.tolist(), findings.modes[0].mttr.cut.tolist()) == ([10], [30])


@pytest.mark.parametrize(
    ("day", "start", "end", "minutes"),
    [("2026-03-29", "01:50", "03:10", 20), ("2026-10-25", "01:50", "03:10", 140), ("2026-10-25", "02:50", "02:10", 20)],
)
def test_clock_changes(day, start, end, minutes):
    log = small((start, end, "Jam"), ("09:00", "09:05", "Fault"), day=day)
    assert figures(fit(log, time_zone="Europe/Berlin"))["A", "Jam"][2] == minutes


def test_dates_before_the_13th_are_a_question_unless_another_file_settles_it():
    early, late = (
        csv(
            LOG.filter((START.dt.day() < 10) & (END.dt.day() < 10) if first else START.dt.day() > 9),
            datetime_format="%d/%m/%Y %T",
        )
        for first in (True, False)
    )
    with pytest.raises(AmbiguousError, match=r"--date-order.* day-first or month-first"):
        fit(early)
    assert fit(early, date_order="day-first").timeline.first == fit(early, late).timeline.first


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("station,start,duration,reason\nA,2026-01-20 06:00,5,Jam\n", "does not say its unit. Set 'duration_unit'"),
        ("station,start,duration,reason\nA,2026-01-20 06:00,5:30,Jam\n", "hours or with minutes"),
        (small(("02:50", "02:10", "Jam"), day="2026-10-25"), "row 2: ends before it starts, on a night"),
        (
            small(("06:00", "06:10", "Jam"), day="20/01/2026") + "A,01/21/2026 06:00,01/21/2026 06:10,Jam\n",
            "most dates are",
        ),
        ("station,reason\nA,Jam\n", "no column with dates and times"),
        ("station,time,state\nA,2026-01-20 06:00,1\nA,2026-01-20 06:10,0\n", "--running STATE"),
        (small(*[("06:00", "6 or so", "Jam")] * 3, ("07:00", "07:10", "Jam")), "end or duration"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_safely_is_refused_with_the_remedy(log, message):
    with pytest.raises(InputError, match=f"log0.csv.*{message}"):
        fit(log)


def test_doubts_become_warnings():
    warnings = " ".join(fit(csv(LOG) + b"Press,soon,later,Jam\n", reasons={"Not sheduled": "planned"}).warnings)
    assert "has no start that can be read" in warnings
    assert "may belong under 'planned': 'Not scheduled'" in warnings
    assert "Did you mean 'Not scheduled'" in warnings
