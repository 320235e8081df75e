from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from pipelines.plant_data import report
from pipelines.studies.sections.data import LogMapping
from pipelines.studies.sections.hours import EXAMPLE, calendar_text
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError
from tests.pipelines.plant_data.exports import END, MINUTES, START, STOPS, export, fit, text
from tests.plant_logs import PLANNED, csv, stops

HOURS, MONDAY = "Mon-Fri 06:00-22:00", datetime(2025, 3, 17, 6)


def on_the_wall(worked):
    day, minute = divmod(int(worked), 16 * 60)
    return MONDAY + timedelta(weeks=day // 5, days=day % 5, minutes=minute)


def two_shifts():
    """Faults of a machine that stands still at night, even in mid-repair, and the working minutes of each."""
    random = np.random.default_rng(3)
    repairs = random.integers(3, 25, 130)
    ends = np.cumsum(2 + np.round(random.exponential(90, 130)) + repairs)
    rows = [
        ("Press", on_the_wall(end - repair), on_the_wall(end), "Jam") for end, repair in zip(ends, repairs, strict=True)
    ]
    mtbf = (ends[-1] - ends[0] + repairs[0] - repairs.sum()) / 130
    return pl.DataFrame(rows, ["station", "start", "end", "reason"], orient="row"), [130, mtbf, repairs.mean()]


LOG, TRUTH = two_shifts()


def figures(findings):
    (mode,) = findings.modes
    return pytest.approx([mode.stops, mode.mtbf.mean, mode.mttr.mean])


def test_nights_and_weekends_are_neither_uptime_nor_repair():
    findings = fit(csv(LOG), calendar={"shifts": [{"days": "Mon-Fri", "from": "06:00", "to": "22:00"}]})
    assert figures(findings) == TRUTH
    assert report.scheduled_minutes(findings) == pytest.approx(130 * (TRUTH[1] + TRUTH[2]))
    assert not findings.warnings


def test_the_silent_hours_are_proposed():
    findings = fit(csv(LOG))
    assert findings.timeline.proposed_hours == HOURS
    assert f'--calendar "{HOURS}"' in " ".join(findings.warnings)


def test_nothing_is_proposed_where_the_log_explains_its_silences_or_has_none():
    assert fit(csv(stops(weeks=2)), reasons={PLANNED: "planned"}).timeline.proposed_hours is None
    assert fit(csv(STOPS)).timeline.proposed_hours is None


def test_a_repair_that_is_logged_again_in_the_morning_is_one_stop():
    overnight = START.dt.date() != END.dt.date()
    evening = LOG.with_columns(
        end=pl.when(overnight).then(START.dt.truncate("1d") + timedelta(hours=22)).otherwise(END)
    )
    morning = LOG.filter(overnight).with_columns(start=END.dt.truncate("1d") + timedelta(hours=6))
    assert len(morning)
    assert figures(fit(csv(pl.concat([evening, morning])), calendar=HOURS)) == TRUTH


def test_working_hours_are_on_the_plant_s_clock_across_a_clock_change():
    utc = LOG.with_columns(pl.col("start", "end").dt.replace_time_zone("Europe/Berlin").dt.convert_time_zone("UTC"))
    content = csv(utc, datetime_format="%FT%TZ")
    assert figures(fit(content, calendar=HOURS, time_zone="Europe/Berlin")) == TRUTH
    with pytest.raises(InputError, match="--time-zone"):
        fit(content, calendar=HOURS)


def test_stops_with_only_a_date_share_the_working_hours():
    log = LOG.filter(START.dt.date() == END.dt.date())
    findings = fit(export(log, {"Date": text(START, "%F"), "Minutes": MINUTES, "Reason": "reason"}), calendar=HOURS)
    lost, days = log.select(MINUTES.sum(), START.dt.date().n_unique()).row(0)
    assert figures(findings) == [len(log), (days * 960 - lost) / len(log), lost / len(log)]


def test_work_that_the_night_interrupts_takes_its_working_time():
    assert fit(csv(LOG), kind="cycles", calendar=HOURS).cycles[0].time.mean == pytest.approx(TRUTH[2])


def test_hours_that_the_log_contradicts_are_pointed_out():
    assert "lie outside the working hours" in fit(csv(LOG), calendar="weekdays 6am to 2pm").warnings[0]


def test_a_calendar_on_one_line():
    calendar = LogMapping(calendar=EXAMPLE).calendar
    assert calendar.working_share == pytest.approx((5 * 15.5 + 7.5) / 168)
    assert LogMapping(calendar=calendar_text(calendar)).calendar == calendar
    assert LogMapping(calendar="Mon, Wed 6.00-14.00, Sat 8-12").calendar.working_share == pytest.approx(20 / 168)
    for wrong in ("2 shifts", "Mon-Fri 06:00", "Moonday 6-14", "6-25"):
        with pytest.raises(InputError, match="calendar"):
            validate(LogMapping, {"calendar": wrong})
