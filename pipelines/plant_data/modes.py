"""Failure modes from a cleaned timeline."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from pipelines.plant_data.fitting import FEWEST_TO_TRUST, Fit, fit, rounding_step
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.moments import MINUTE
from pipelines.plant_data.reasons import likely_meaning
from pipelines.plant_data.timeline import Timeline
from solvers.core.answers.wording import counted, listed
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, quoted

MOST_MODES_FITTED = 20_000
LONG_STOP = 8 * 60


@dataclass(frozen=True)
class Mode:
    """One station's stops for one reason, in minutes. `clock` is "operation" if the log shows the station waiting."""

    station: str
    reason: str
    stops: int
    mtbf: Fit
    mttr: Fit
    clock: str


def failure_modes(timeline: Timeline, timed: bool, ledger: Ledger) -> list[Mode]:
    """Each station's modes, the costliest first. Stops that are not `timed` show no shape for the time between them."""
    operating = dict(timeline.stations.select("name", "operating").rows())
    if not any(operating.values()):
        raise InputError(
            "the rows leave no operating time. If one of the reasons means that a machine runs, "
            "say which under 'reasons' (--running STATE). Otherwise export a longer time."
        )
    waiting = set(timeline.stops.filter(pl.col("category").is_in(["starved", "blocked"]))["name"].unique())
    failures = timeline.stops.filter(pl.col("category") == "failure").sort("start")
    groups = failures.group_by("name", "reason").agg("operated", "length", "cut", lost=pl.col("length").sum())
    if len(groups) > MOST_MODES_FITTED:
        raise InputError(
            f"there are more than {MOST_MODES_FITTED:,} pairs of station and reason, which is the limit. "
            "If the reasons are free text, name another column under 'columns' (--column reason=HEADER)."
        )
    groups = groups.sort("name", "lost", "reason", descending=[False, True, False])
    modes = []
    for (name, reason), *columns in zip(
        groups.select("name", "reason").rows(), groups["operated"], groups["length"], groups["cut"], strict=True
    ):
        operated, lengths, cut = (column.to_numpy() for column in columns)
        if not operating[name]:
            ledger.warn(f"{name} never operates in the log, so its failures cannot be fitted.")
            continue
        ends = np.array([operated[0], operating[name] - operated[-1]])
        between = _in_minutes(np.diff(operated) if timed else np.zeros(0), ends, operating[name] / len(lengths))
        repair = _in_minutes(lengths[~cut], lengths[cut], float(lengths.mean()))
        modes.append(Mode(name, reason, len(lengths), between, repair, "operation" if name in waiting else "time"))
    _warn(modes, ledger)
    return modes


def _in_minutes(values: Floats, cut: Floats, mean: float) -> Fit:
    return fit(values / MINUTE, mean / MINUTE, rounding_step(values / 1000) / 60, cut / MINUTE)


def some(names: list[str]) -> str:
    return listed([*names[:5], *([f"{len(names) - 5:,} more"] if len(names) > 5 else [])])


def _warn(modes: list[Mode], ledger: Ledger) -> None:
    if few := [f"{mode.station}: {mode.reason} ({mode.stops})" for mode in modes if mode.stops < FEWEST_TO_TRUST]:
        ledger.warn(
            f"Too few stops to trust the fit of {some(few)}. With fewer than {FEWEST_TO_TRUST}, "
            "a mean can be off by a third or more. Fit a longer log."
        )
    doubted: dict[str, list[str]] = {}
    for reason, long in {mode.reason: mode.mttr.mean > LONG_STOP for mode in modes}.items():
        if likely := likely_meaning(reason) or ("planned" if long else None):
            doubted.setdefault(likely, []).append(quoted(reason))
    for category, reasons in doubted.items():
        ledger.warn(
            f"{counted(len(reasons), 'reason')} taken as a failure may belong under '{category}': {some(reasons)}. "
            f"If so, say so under 'reasons' (--{category} REASON)."
        )
