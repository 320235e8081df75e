"""One small synthetic history, and the means to write it as different systems would.

Headers such as Qa and Zu mean nothing to the reader.
"""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from pipelines.plant_data.findings import fit_files
from pipelines.studies.sections.data import LogMapping
from tests.plant_logs import csv

START, END = pl.col("start"), pl.col("end")
MINUTES, SECONDS = (END - START).dt.total_minutes(), (END - START).dt.total_seconds()
ROW = pl.int_range(pl.len())
FIRST = datetime(2025, 3, 17, 6)


def _spans(count, gaps, lengths, seed):
    random = np.random.default_rng(seed)
    lasting = random.integers(*lengths, count)
    ends = np.cumsum(random.integers(*gaps, count) + lasting)
    return pl.DataFrame(
        [
            (FIRST + timedelta(minutes=int(end - each)), FIRST + timedelta(minutes=int(end)))
            for end, each in zip(ends, lasting, strict=True)
        ],
        ["start", "end"],
        orient="row",
    )


def turns(*values, every=1):
    """A column that takes these values in turn."""
    return (ROW // every % len(values)).replace_strict(dict(enumerate(values)))


def text(column, form):
    return column.dt.to_string(form)


def by_hour(early, late, night):
    return ((START.dt.hour() + 18) % 24 // 8).replace_strict({0: early, 1: late, 2: night})


STOPS = _spans(36, (100, 900), (4, 60), 1).with_columns(
    station=turns("M-1", "M-2"), reason=turns("Jam", "Leak", "Sensor", every=2)
)
WORK = _spans(24, (5, 60), (30, 150), 2).with_columns(
    job=pl.format("J{}", 500 + ROW // 3), step=turns("Cut", "Bend", "Paint"), parts=5 + ROW * 7 % 23
)
SAMPLES = pl.DataFrame({"start": [FIRST + timedelta(minutes=5 * step) for step in range(60)]}).with_columns(
    runs=~(ROW % 10).is_in([4, 5])
)


def either(running, stopped):
    return pl.when("runs").then(pl.lit(running)).otherwise(pl.lit(stopped))


def export(frame, columns, **options):
    """`columns` is a dict by header, or a list for a file with no header."""
    named = columns if isinstance(columns, dict) else {str(at): each for at, each in enumerate(columns)}
    return csv(frame.select(**named), include_header=isinstance(columns, dict), **options)


def fit(*contents, **options):
    files = [(f"{at}.csv", each.encode() if isinstance(each, str) else each) for at, each in enumerate(contents)]
    return fit_files(files, LogMapping(**options))


L, STATION, REASON = pl.lit, pl.col("station"), pl.col("reason")
DATE, FROM, TO = text(START, "%d.%m.%Y"), text(START, "%H:%M"), text(END, "%H:%M")
PLAIN = {"Machine": STATION, "Start": START, "End": END}
YEAR, MONTH, DAY = START.dt.year(), START.dt.month(), START.dt.day()


def cases(table):
    return pytest.mark.parametrize("case", table.values(), ids=table)


def renamed(old, new):
    return REASON.replace(old, new)


STEP = pl.col("step")
TIMED = {"Machine": STEP, "Start": START, "End": END}


def marked(opening, closing):
    """The work, with a row before and after each job."""
    ends = WORK.group_by("job").agg(START.min(), END.max())
    rows = [ends.with_columns(end=START, step=L(opening)), WORK, ends.with_columns(start=END, step=L(closing))]
    return pl.concat(rows, how="diagonal").sort("job", "start", maintain_order=True)


MONTHS = pl.DataFrame({"start": [date(2023 + at // 12, at % 12 + 1, 1) for at in range(9, 23)]}).with_columns(
    sold=300 + ROW * 37 % 101
)
