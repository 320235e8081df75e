"""Properties of the parsers: what is written is read back, and anything else is read or refused with a message."""

import csv
import io
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.files.plain_data import parse, to_yaml
from pipelines.tables.records import read_records
from solvers.core.declaration import paths
from solvers.core.errors import InputError
from solvers.core.notation import dates, keys, numbers
from solvers.core.notation.units import SECONDS, SPELLINGS
from solvers.flow_line.scenario import FlowLine

names = st.text('abZ09 ,.[]"*\\:é-', min_size=1, max_size=8).filter(lambda name: name == name.strip())
amounts = st.floats(1e-3, 1e6)
units = st.sampled_from(sorted(word for word, unit in SPELLINGS.items() if unit != "period"))
noise = st.text("0123456789 .,:-+/%eE[]*\"'{}hmins\n\tMonFri", max_size=16)


@given(st.lists(names, max_size=3))
def test_a_metric_key_keeps_any_names(entities):
    name, found = keys.split_key(keys.key("blocked", *entities))
    assert (name, list(found)) == ("blocked", entities)


@given(st.lists(names, min_size=1, max_size=4, unique=True), st.integers(0, 3))
def test_a_path_changes_the_named_station_and_no_other(stations, which):
    chosen = stations[which % len(stations)]
    data = {"stations": [{"name": name, "buffer": 1} for name in stations]}
    path = keys.join_path(("stations", keys.Entry(chosen), "buffer"))
    changed = paths.write(data, FlowLine.shape(), path, 9)
    assert [each["buffer"] for each in changed["stations"]] == [9 if name == chosen else 1 for name in stations]
    assert paths.read_all(changed, FlowLine.shape(), path) == [(path, 9)]


@given(amounts, units, st.sampled_from(sorted(SECONDS)), st.sampled_from(["", " "]))
def test_a_time_and_a_rate_convert_by_their_unit(amount, word, time_unit, space):
    factor = SECONDS[SPELLINGS[word]] / SECONDS[time_unit]
    assert numbers.read_time(f"{amount!r}{space}{word}", time_unit) == pytest.approx(amount * factor)
    assert numbers.read_rate(f"{amount!r}{space}/{word}", time_unit) == pytest.approx(amount / factor)


@given(st.integers(0, 10_000))
def test_a_percentage_is_the_same_number_as_its_share(basis_points):
    assert numbers.read_share(f"{basis_points / 100}%") == basis_points / 10_000


@given(
    st.integers(0, dates.DAY_SECONDS),
    st.sets(st.integers(0, 6), min_size=1),
    st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)),
)
def test_times_of_day_days_and_dates_are_read_back(seconds, days, moment):
    assert dates.read_time_of_day(dates.time_of_day_text(seconds)) == seconds
    assert set(dates.read_days(dates.days_text(tuple(sorted(days))))) == days
    assert dates.read_date_time(dates.date_time_text(moment)) == moment.replace(microsecond=0)


plain = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | names | noise,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(names, plain, min_size=1, max_size=3))
def test_yaml_is_read_back_as_it_was_written(data):
    assert parse(to_yaml(data)) == data


@given(
    st.lists(st.tuples(st.integers(1, 99_999), st.integers(1, 9)), min_size=1, max_size=5),
    st.permutations(range(3)),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_a_table_reads_the_same_however_it_is_saved(stations, order, marks, encoding, ending):
    rows = [("Station", "Cycle time", "Machines")]
    rows += [(f"Säge, no. {at}", f"{t / 100:.2f}".replace(".", marks[1]), n) for at, (t, n) in enumerate(stations)]
    text = io.StringIO()
    csv.writer(text, delimiter=marks[0], lineterminator=ending).writerows([row[at] for at in order] for row in rows)
    entries = read_records(text.getvalue().encode(encoding), FlowLine.shape().fields["stations"].shape).entries
    assert entries == [
        {"name": f"Säge, no. {at}", "process_time": t / 100, "machines": n} for at, (t, n) in enumerate(stations)
    ]


@pytest.mark.parametrize(
    "read",
    [
        keys.split_path,
        keys.split_key,
        parse,
        numbers.read_share,
        lambda text: numbers.read_time(text, "min"),
        lambda text: numbers.read_rate(text, "min"),
        dates.read_time_of_day,
        dates.read_days,
        dates.read_date_time,
        lambda text: read_records(f"Station,CT\n{text}", FlowLine.shape().fields["stations"].shape),
    ],
)
@given(text=noise)
def test_any_text_is_read_or_refused_with_a_message(read, text):
    try:
        read(text)
    except InputError as refusal:
        assert str(refusal).strip()  # noqa: PT017
