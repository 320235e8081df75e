"""Stations that drop out of a log, or join it, while the others go on. Their silence is not time without a stop."""

import polars as pl

from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.moments import DAY, as_datetime
from pipelines.studies.sections.data import folded
from solvers.core.errors import quoted

STRETCHES = pl.Schema({"name": pl.String(), "start": pl.Int64(), "end": pl.Int64()})

_START, _END, _OTHERS = pl.col("start"), pl.col("end"), pl.col("others")
# How many rows a station must have missed, at its own pace: by itself, and where a new name takes over.
_MISSED, _MISSED_IF_RENAMED = 15, 5


def silent_stations(rows: pl.DataFrame, are_stops: bool, ledger: Ledger) -> pl.DataFrame:
    """Each station's longest silence, if it is far too long for chance. `rows` are in order of their start.

    A silence is measured by the other stations' rows in it as well as by time, so that a weekend is none.
    """
    if rows["name"].n_unique() == 1:
        return pl.DataFrame(schema=STRETCHES)
    # A state lasts until the next, and a stop with no end is still going on: only running time can be a silence.
    lasting = _END.is_null() & (pl.col("category") != "running")
    rows = rows.select(
        "name", "start", lasting=lasting, end=pl.max_horizontal(_START, _END), rank=pl.int_range(pl.len())
    )
    first, last = rows.select(_START.min(), _END.max()).row(0)
    others = pl.col("rank") - pl.col("rank").shift(fill_value=-1) - 1
    stations = rows.group_by("name").agg(
        count=pl.len(), opens=_START.first(), closes=_END.max(), lasting=pl.col("lasting").last(),
        after=len(rows) - 1 - pl.col("rank").last(), most=others.max(), next_most=others.top_k(2).min(),
        since=_END.cum_max().shift(fill_value=first).get(others.arg_max()), until=_START.get(others.arg_max()),
    ).sort("name")  # fmt: skip
    found = []

    def missed(count: int, since: int, until: int) -> float:
        return count * (until - since) / max(last - first - (until - since), 1)

    for name, count, _, closes, is_lasting, after, most, next_most, since, until in stations.rows():
        newcomer = _newcomer(stations, name, closes) if after > min(most, 2) else None
        expected = missed(count, closes, last)
        is_renamed = newcomer and (expected >= _MISSED_IF_RENAMED or folded(name) in folded(newcomer[0]))
        if is_renamed or (not is_lasting and after > max(2, 3 * most) and last - closes >= DAY and expected >= _MISSED):
            found.append((name, closes, last))
            text = f"{name} has no row after {as_datetime(closes):%Y-%m-%d %H:%M}, so its time from then is left out."
            if newcomer:
                found.append((newcomer[0], first, newcomer[1]))
                text += f" If {quoted(newcomer[0])} is its new name, pair the two under 'names' in the study's data."
            ledger.doubt(text, name)
        elif (
            are_stops
            and most > max(2, 3 * next_most, 3 * after)
            and until - since >= DAY
            and missed(count, since, until) >= _MISSED
        ):
            found.append((name, since, until))
            dates = f"{as_datetime(since):%Y-%m-%d %H:%M} to {as_datetime(until):%Y-%m-%d %H:%M}"
            ledger.warn(f"{name} has no row from {dates}, while others do. That time is left out for it.")
    return pl.DataFrame(found, STRETCHES, orient="row")


def _newcomer(stations: pl.DataFrame, name: str, closes: int) -> tuple[str, int] | None:
    """The name and first moment of a station that is logged only after this one's last row, and as often."""
    (own,) = stations.filter(name=name).rows(named=True)
    pace = (own["closes"] - own["opens"]) / own["count"]
    later = stations.filter(
        pl.col("opens").is_between(closes, closes + max(3 * DAY, 10 * pace)), pl.col("name") != name
    )
    if own["count"] < 10 or later.is_empty():
        return None
    rivals: list[tuple[str, int]] = later.sort("opens").select("name", "opens").rows()
    return next((rival for rival in rivals if folded(name) in folded(rival[0])), rivals[0])
