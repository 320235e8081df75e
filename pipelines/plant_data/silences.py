"""Stations that drop out of a log, or join it, while the others go on. Their silence is not time without a stop."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.moments import DAY, as_datetime
from pipelines.studies.sections.data import folded
from solvers.core.errors import quoted

STRETCHES = pl.Schema({"name": pl.String(), "start": pl.Int64(), "end": pl.Int64()})

_START, _END = pl.col("start"), pl.col("end")
# How many rows a station must have missed, at its own pace: where a new name takes over, at the end, and before it.
_MISSED_IF_RENAMED, _MISSED_AT_THE_END, _MISSED_EARLIER = 5, 15, 30
# A silence shorter than this share of the time that is fitted moves no figure by more.
_NEGLIGIBLE = 0.03


class _Station(NamedTuple):
    """`after` counts the others' rows after its last, and `most` those in its longest silence before that.

    That silence lasts from `since` to `until`. `bursts` is 1 if its rows come at random, and more if they cluster.
    """

    name: str
    rows: int
    opens: int
    closes: int
    is_stopped: bool
    after: int
    most: int
    next_most: int
    since: int
    until: int
    bursts: float

    def missed(self, silence: int, span: int) -> float:
        """The rows, or bursts of them, that it would have logged in a silence at its pace in the rest of the span."""
        return self.rows * silence / max(span - silence, 1) / self.bursts


def silent_stations(rows: pl.DataFrame, are_stops: bool, window: float | None, ledger: Ledger) -> pl.DataFrame:
    """Each station's longest silence, if it is far too long for chance. `rows` are in order of their start.

    A silence is measured by the other stations' rows in it as well as by time, so that a weekend is none.
    """
    first, last = rows.select(_START.min(), pl.max_horizontal(_START, _END).max().alias("last")).row(0)
    shortest = max(DAY, _NEGLIGIBLE * min(last - first, window or math.inf))
    stations, found = _stations(rows, first), []
    for each in stations:
        heir = _heir(stations, each) if each.after > min(each.most, 2) else None
        at_the_end = each.missed(last - each.closes, last - first)
        is_renamed = heir and (at_the_end >= _MISSED_IF_RENAMED or folded(each.name) in folded(heir.name))
        has_left = not each.is_stopped and each.after > max(2, 3 * each.most) and last - each.closes >= shortest
        away = each.until - each.since
        was_away = are_stops and each.most > max(2, 3 * each.next_most, 3 * each.after)
        if is_renamed or (has_left and at_the_end >= _MISSED_AT_THE_END):
            found.append((each.name, each.closes, last))
            text = f"{each.name} has no row after {_said(each.closes)}, so its time from then is left out."
            if heir:
                found.append((heir.name, first, heir.opens))
                text += f" If {quoted(heir.name)} is its new name, pair the two under 'names' in the study's data."
            ledger.doubt(text, each.name)
        elif was_away and away >= shortest and each.missed(away, last - first) >= _MISSED_EARLIER:
            found.append((each.name, each.since, each.until))
            dates = f"{_said(each.since)} to {_said(each.until)}"
            ledger.warn(f"{each.name} has no row from {dates}, while others do. That time is left out for it.")
    return pl.DataFrame(found, STRETCHES, orient="row")


def _stations(rows: pl.DataFrame, first: int) -> list[_Station]:
    # A state lasts until the next, and a stop with no end is still going on: only running time can be a silence.
    is_stopped = _END.is_null() & (pl.col("category") != "running")
    ranked = rows.select(
        "name", "start", stopped=is_stopped, end=pl.max_horizontal(_START, _END), rank=pl.int_range(pl.len())
    )
    stations = []
    for (name,), own in ranked.partition_by("name", as_dict=True, include_key=False).items():
        starts, reached, ranks = own["start"].to_numpy(), own["end"].cum_max().to_numpy(), own["rank"].to_numpy()
        others = np.diff(ranks, prepend=-1) - 1
        at, rest = int(others.argmax()), np.sort(others)[:-1]
        # Between two rows that come at random, the count of the others' is geometric.
        bursts = rest.var() / (rest.mean() * (1 + rest.mean())) if rest.any() else 1
        station = _Station(
            name=str(name),
            rows=len(own),
            opens=int(starts[0]),
            closes=int(reached[-1]),
            is_stopped=own["stopped"][-1],
            after=len(rows) - 1 - int(ranks[-1]),
            most=int(others[at]),
            next_most=int(rest.max(initial=0)),
            since=int(reached[at - 1]) if at else first,
            until=int(starts[at]),
            bursts=max(1.0, float(bursts)),
        )
        stations.append(station)
    return sorted(stations)


def _said(moment: int) -> str:
    return f"{as_datetime(moment):%Y-%m-%d %H:%M}"


def _heir(stations: list[_Station], old: _Station) -> _Station | None:
    """A station whose first row comes soon after this one's last. One with a like name is preferred."""
    if old.rows < 10:
        return None
    soon = old.closes + max(3 * DAY, 10 * (old.closes - old.opens) / old.rows)
    later = [each for each in stations if old.closes <= each.opens <= soon and each is not old]
    return min(later, key=lambda each: (folded(old.name) not in folded(each.name), each.opens), default=None)
