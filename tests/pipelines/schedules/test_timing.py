from datetime import UTC, datetime, timedelta

import pytest

from pipelines.schedules.timing import read_timing
from solvers.core.errors import InputError


@pytest.mark.parametrize(
    ("words", "cron"),
    [
        ("Mondays at 06:00", "0 6 * * 1"),
        ("every Monday, 6am", "0 6 * * 1"),
        ("weekly on Tues and Thursdays at 6:30 pm", "30 18 * * 2,4"),
        ("Fri-Mon at 12am", "0 0 * * 0,1,5,6"),
        ("Saturday at noon", "0 12 * * 6"),
        ("weekdays at 06:00, 14:00 and 22:00", "0 6,14,22 * * 1-5"),
        ("every day at 5.15", "15 5 * * *"),
        ("daily 06:00", "0 6 * * *"),
        ("the 1st of each month at 05:00", "0 5 1 * *"),
        ("monthly on the 15th at 05:00", "0 5 15 * *"),
        ("the last day of each month at 23:00", "0 23 L * *"),
        ("hourly", "0 * * * *"),
        ("every 4 hours", "0 */4 * * *"),
        ("every minute", "* * * * *"),
        ("every 15 minutes", "*/15 * * * *"),
        (" 0  6 * * MON ", "0 6 * * mon"),
    ],
)
def test_words_become_cron(words, cron):
    assert read_timing(words, "UTC").cron == cron


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("0 0 30 2 *", "never fire"),
        ("61 * * * *", "never fire"),
        ("* * * * * *", "cannot be read"),
        ("Mondays", "cannot be read"),
        ("every other Monday at 06:00", "cannot be read"),
        ("", "cannot be read"),
        ("Mondays at 25:00", "not a time of day"),
        ("every 7 hours", "Choose from"),
        ("daily at 06:00 and 14:30", "same minute"),
        ("the 31st of each month at 06:00", "last day"),
    ],
)
def test_what_would_not_fire_as_meant_is_refused(words, said):
    with pytest.raises(InputError, match=said):
        read_timing(words, "UTC")


def test_times_keep_to_the_zones_clock_when_it_changes():
    timing, before = read_timing("Mondays at 06:00", "europe/berlin"), datetime(2026, 3, 20, tzinfo=UTC)
    first, second = (moment.astimezone(UTC) for moment in timing.upcoming(2, before))
    assert [(first.day, first.hour), (second.day, second.hour)] == [(23, 5), (30, 4)]
    assert timing.last_due(second) == second
    with pytest.raises(InputError, match="Europe/Berlin"):
        read_timing("hourly", "Europe/Berln")
    assert read_timing("hourly", " new york").timezone == "America/New_York"
    with pytest.raises(InputError):
        read_timing("hourly", "GMT+1")


@pytest.mark.parametrize(
    ("words", "after", "expected"),
    [
        ("0 6 1-7 * */7", "2026-03-02", ["2026-04-05T04:00", "2026-05-03T04:00"]),
        ("daily at 02:30", "2026-03-28T12:00", ["2026-03-29T01:00", "2026-03-30T00:30"]),
        ("daily at 02:30", "2026-10-24T12:00", ["2026-10-25T00:30", "2026-10-26T01:30"]),
        ("daily at 02:30", "2026-10-25T01:10", ["2026-10-26T01:30", "2026-10-27T01:30"]),
        ("hourly", "2026-10-24T23:30", ["2026-10-25T00:00", "2026-10-25T01:00"]),
        ("0 0 * 2 mon#5", "2026-01-01", ["2044-02-28T23:00"]),
    ],
)
def test_the_preview_prefect_and_the_catching_up_have_the_same_times(words, after, expected):
    from prefect.server.schemas.schedules import RRuleSchedule

    from pipelines.schedules.flows import coming_times

    timing = read_timing(words, "Europe/Berlin")
    after, *expected = (datetime.fromisoformat(each).replace(tzinfo=UTC) for each in (after, *expected))
    prefects = RRuleSchedule(**coming_times(timing, after).model_dump())._get_dates_generator(len(expected), after)
    for times in (timing.upcoming(len(expected), after), prefects):
        assert [moment.astimezone(UTC) for moment in times] == expected
    for moment in expected:
        assert timing.last_due(moment) == timing.last_due(moment + timedelta(minutes=45)) == moment
        assert timing.last_due(moment - timedelta(seconds=1)) < moment
