"""What a network needs of a declaration: unions of records, times of day, dates, weeks and names from several lists."""

from datetime import date, datetime, timedelta
from typing import Annotated

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.files.plain_data import parse, to_yaml
from solvers.core.declaration.calendars import Calendar
from solvers.core.declaration.date_fields import OptionalMoment
from solvers.core.declaration.fields import About, Amount, Count, Name, Named, Record, Share, Time
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.shapes import ByShape, tidy
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError

HOUR = 3600


class ByClock(Record):
    every: Annotated[Time, About("Every", "")]
    duration: Annotated[Time, About("Duration", "")]


class ByCount(Record):
    after_parts: Annotated[Count, About("After", "")]
    duration: Annotated[Time, About("Duration", "")]


class Thing(Record):
    name: Annotated[Name, About("Name", "")]


class Network(Scenario):
    stations: Annotated[Named[Thing], About("Stations", "")] = ()
    crews: Annotated[Named[Thing], About("Crews", "")] = ()
    costs: Annotated[dict[Name, Amount] | None, About("Costs", "", refers_to=("stations", "crews"))] = None
    stops: Annotated[tuple[Annotated[ByClock | ByCount, ByShape], ...], About("Stops", "")] = ()
    due: Annotated[OptionalMoment, About("Due", "")] = None
    scrap: Annotated[Share, About("Scrap", "")] = 0
    calendar: Annotated[Calendar | None, About("Calendar", "")] = None


WRITTEN = """
model: network
stations: [{name: Saw}]
crews: [{name: Fitters}]
stops: [{every: 1 week, duration: 30}, {after_parts: 50, duration: 2}]
due: 2025-03-07 14:00
scrap: 1.1%
calendar:
  shifts: [{days: Mon, Wed-Fri, from: 6:00, to: 2 pm}]
  holidays: [2025-04-18]
"""


def network(**changes):
    return Network.read(tidy(parse(WRITTEN), Network.shape()) | changes)


def test_each_kind_of_field_is_read_and_written_back():
    plant = network()
    assert [type(stop) for stop in plant.stops] == [ByClock, ByCount]
    assert (plant.stops[0].every, plant.due, plant.scrap) == (10_080, datetime(2025, 3, 7, 14), 0.011)
    data = plant.as_data()
    assert data["calendar"]["shifts"] == [{"days": "Mon, Wed-Fri", "from": "06:00", "to": "14:00"}]
    assert Network.read(parse(to_yaml(data))) == plant
    jsonschema.validate(data | {"scrap": "10%"}, Network.model_json_schema())
    assert network(due="2 h").due == 120


def test_a_path_reaches_into_the_record_that_is_there():
    changed = network().changed({"stops[2].after_parts": 80, "stops[*].duration": 5, "costs[*]": 3})
    assert changed.as_data()["stops"] == [{"every": 10_080, "duration": 5}, {"after_parts": 80, "duration": 5}]
    assert changed.costs == {"Saw": 3, "Fitters": 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stops": [{"after_parts": 5}]}, r"^stops\[1\].duration: is missing"),
        ({"stops": [{"after_parts": -5, "duration": 1}]}, r"^stops\[1\].after_parts: must be at least 0"),
        ({"due": "07/03/2025"}, "^due: .* year first"),
        ({"due": "2025-02-30"}, "no such day"),
        ({"due": "2025-02-03T10:00Z"}, "time zone"),
        ({"scrap": 10}, "write 10%"),
        ({"scrap": "some"}, "like 0.1 or 10%"),
        ({"scrap": "1,5%"}, "decimal comma"),
        ({"calendar": {"shifts": [{"from": "25:00", "to": "6"}]}}, r"^calendar.shifts\[1\].from: .* time of day"),
        ({"calendar": {"shifts": [{"days": "Mon-Fry", "from": "6", "to": "7"}]}}, "Mon-Fri"),
        ({"calendar": {"breaks": [{"from": "6", "to": "6"}]}}, "^calendar.breaks: leave no working time"),
    ],
)
def test_a_mistake_is_reported_against_what_was_meant(change, message):
    with pytest.raises(InputError, match=message):
        network(**change)


def test_a_night_shift_runs_into_a_holiday_but_does_not_begin_on_one():
    nights = {
        "shifts": [{"days": "Mon-Fri", "from": "22:00", "to": "06:00"}],
        "breaks": [{"from": "02:00", "to": "03:00"}],
        "holidays": ["2025-04-18"],
        "overtime": [{"date": date(2025, 4, 19), "from": "08:00", "to": "12:00"}],
    }
    calendar = validate(Calendar, nights)
    spans = calendar.between(datetime(2025, 4, 17, 23), datetime(2025, 4, 21))
    assert spans == [(0, 3 * HOUR), (4 * HOUR, 7 * HOUR), (33 * HOUR, 37 * HOUR)]
    assert calendar.working_share == pytest.approx(35 / 168)


hours = st.fixed_dictionaries(
    {"days": st.sampled_from(["Mon", "Sun-Thu", "Sat, Sun"]), "from": st.integers(0, 24), "to": st.integers(0, 24)}
)


@given(st.lists(hours, min_size=1, max_size=4), st.integers(0, 400))
def test_any_seven_days_hold_one_weeks_working_time(shifts, hour):
    calendar = validate(Calendar, {"shifts": shifts})
    worked = {
        (24 * day + shift.begins // HOUR + step) % 168
        for shift in calendar.shifts
        for day in shift.days
        for step in range((shift.to - shift.begins) // HOUR % 24 or 24)
    }
    start = datetime(2025, 1, 1) + timedelta(hours=hour)
    assert sum(to - since for since, to in calendar.between(start, start + timedelta(weeks=1))) == len(worked) * HOUR
    assert calendar.working_share == pytest.approx(len(worked) / 168)
