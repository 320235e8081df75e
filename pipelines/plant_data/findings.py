"""Everything that a set of logs says, and the account of how their rows were used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from pipelines.plant_data.amounts import Cycle, Demand, cycle_times, demands
from pipelines.plant_data.fitting import Fit
from pipelines.plant_data.ledger import Doubt, Ledger
from pipelines.plant_data.logs import Log, read_logs
from pipelines.plant_data.modes import LONG_STOP, Mode, failure_modes, some
from pipelines.plant_data.moments import MINUTE, as_instant
from pipelines.plant_data.reasons import one_spelling, reason_key
from pipelines.plant_data.screening import Paired, screened
from pipelines.plant_data.timeline import Timeline, clean_stops
from pipelines.plant_data.unused_options import unused_options
from pipelines.plant_data.working_hours import closed_time
from pipelines.studies.sections.data import Binding, LogMapping, folded
from pipelines.tables.reading import naming
from solvers.core.errors import InputError, quoted, unknown


@dataclass(frozen=True)
class Findings:
    """`set_aside` lists each row that was not used as it stands: its `file`, `row`, `action` and `why`.

    `last_moment` is when the newest row that is believed was logged, in UTC. `doubts` are among the `warnings` too.
    """

    logs: Sequence[Log]
    modes: Sequence[Mode]
    cycles: Sequence[Cycle]
    demands: Sequence[Demand]
    timeline: Timeline | None
    set_aside: pl.DataFrame
    warnings: Sequence[str]
    doubts: Sequence[Doubt]
    last_moment: datetime | None

    @property
    def stations(self) -> list[str]:
        stopping = self.timeline.stations["name"].to_list() if self.timeline else []
        return list({folded(name): name for name in (*stopping, *(each.station for each in self.cycles))}.values())

    def account(self) -> pl.DataFrame:
        """How many rows met each fate."""
        counts = self.set_aside.group_by("action", "why").len("rows")
        return counts.sort("rows", "why", descending=[True, False])

    def downtime(self) -> pl.DataFrame:
        """The stops and minutes of each station and reason, the costliest first."""
        if self.timeline is None:
            return pl.DataFrame()
        totals = self.timeline.stops.group_by(station="name", reason="reason", category="category").agg(
            stops=pl.len(), minutes=pl.col("length").sum() / MINUTE
        )
        return totals.sort("minutes", "station", "reason", descending=[True, False, False])

    def records(self) -> list[dict[str, str | float]]:
        """A record for each fit, with times in minutes: what `linewright fit --json` prints."""
        return [
            *(
                {"station": mode.station, "reason": mode.reason, "stops": mode.stops, "mtbf": mode.mtbf.mean,
                 "mttr": mode.mttr.mean, "clock": mode.clock, **_shape("mtbf", mode.mtbf), **_shape("mttr", mode.mttr)}
                for mode in self.modes
            ),
            *(
                {"station": each.station, "cycles": len(each.time.values), "process_time": each.time.mean,
                 **_shape("process_time", each.time)}
                for each in self.cycles
            ),
            *(
                {"product": each.product, "period": each.period, "periods": len(each.quantity.values),
                 "demand": each.quantity.mean, "rate": each.rate, **_shape("demand", each.quantity)}
                for each in self.demands
            ),
        ]  # fmt: skip


def fit_files(files: Sequence[tuple[str, bytes]], mapping: LogMapping) -> Findings:
    """Fit files, each given as its name and content, as one history."""
    return fit_logs(read_logs(files, mapping), mapping)


def fit_logs(logs: Sequence[Log], mapping: LogMapping) -> Findings:
    ledger = Ledger()
    with naming(some([log.source for log in logs])):
        _check_options(logs, mapping, ledger)
        paired, unvouched = screened(logs, _gathered(logs, mapping, ledger), mapping, ledger)
        stopping = [(log, rows) for log, rows in paired if log.is_of_stops]
        if len({log.zoned for log, _ in stopping}) > 1:
            raise InputError("only some of the files give UTC offsets. Set 'time_zone' (--time-zone) for the others.")
        timeline = clean_stops(stopping, unvouched, mapping, ledger) if stopping else None
        modes = failure_modes(timeline, not any(log.untimed for log, _ in stopping), ledger) if timeline else []
        cycles = _cycles([(log, rows) for log, rows in paired if log.kind == "cycles"], mapping, ledger)
        ordered = [rows for log, rows in paired if log.kind == "demand"]
        found = demands(pl.concat(ordered), mapping, ledger) if ordered else []
    if timeline:
        _warn_of_reasons([rows for _, rows in stopping], timeline, mapping, ledger)
    sources = pl.Series([log.source for log in logs])
    set_aside = ledger.frame().with_columns(pl.col("action", "why").cast(pl.String))
    set_aside = set_aside.with_columns(file=sources.gather(set_aside["file"]))
    moments = [(rows.select(pl.max_horizontal("start", "end").max()).item(), log) for log, rows in paired]
    last = max((as_instant(moment, log.zoned) for moment, log in moments if moment), default=None)
    return Findings(logs, modes, cycles, found, timeline, set_aside, ledger.warnings, ledger.doubts, last)


def _check_options(logs: Sequence[Log], mapping: LogMapping, ledger: Ledger) -> None:
    """A study's options must suit every export to come, so one that this export has no use for does not stop it."""
    for problem in unused_options(logs, mapping):
        if not isinstance(mapping, Binding):
            raise InputError(problem)
        ledger.warn(f"In the study's data, {problem}")
    stopping = [log for log in logs if log.is_of_stops]
    if not mapping.reasons or any(log.records[role].count() for log in stopping for role in ("reason", "state")):
        return
    is_long = (pl.col("end") - pl.col("start") >= LONG_STOP * MINUTE).any()
    if any("reason" in log.mapping.columns or log.records.select(is_long).item() for log in stopping):
        raise InputError(
            f"no row gives a reason, so {quoted(next(iter(mapping.reasons)))} cannot be told from a failure. "
            "Export the reasons, or name their column under 'columns' (--column reason=HEADER)."
        )


def _cycles(paired: Paired, mapping: LogMapping, ledger: Ledger) -> list[Cycle]:
    if not paired:
        return []
    rows = pl.concat(rows for _, rows in paired)
    return cycle_times(rows, mapping, closed_time([log for log, _ in paired], mapping, rows), ledger)


def _as_one(names: pl.Series, renamed: Mapping[str, str]) -> pl.Series:
    """Names that stand for the same station of a study, as its old and new name do, all as the first of them."""
    ours = {folded(theirs): folded(name) for theirs, name in renamed.items()}
    first: dict[str, str] = {}
    same = {name: first.setdefault(ours.get(folded(name), folded(name)), name) for name in names.unique().sort()}
    return names.replace(same)


def _gathered(logs: Sequence[Log], mapping: LogMapping, ledger: Ledger) -> Paired:
    """Each log's records, numbered by file and with names spelt alike in all of them."""
    numbered = (log.records.with_columns(file=pl.lit(index, pl.UInt16)) for index, log in enumerate(logs))
    rows = pl.concat(numbered, how="diagonal")
    rows = rows.with_columns(one_spelling(rows[name]) for name in ("name", "state", "reason"))
    if isinstance(mapping, Binding) and mapping.names:
        rows = rows.with_columns(_as_one(rows["name"], mapping.names))
    paired, seen, at = [], set(), 0
    for index, log in enumerate(logs):
        own, at = rows.slice(at, len(log.records)).select("file", *log.records.columns), at + len(log.records)
        ledger.entries.append(log.ledger.frame().with_columns(file=pl.lit(index, pl.UInt16)))
        for warning in log.ledger.warnings:
            ledger.warn(warning)
        if log.sha256 in seen:
            ledger.note(own, pl.lit(True), "dropped", "is also in another file")
        else:
            paired.append((log, own))
        seen.add(log.sha256)
    return paired


def _warn_of_reasons(logs: list[pl.DataFrame], timeline: Timeline, mapping: LogMapping, ledger: Ledger) -> None:
    present = {name for rows in logs for column in ("state", "reason") for name in rows[column].drop_nulls().unique()}
    known = {*map(reason_key, present), *map(reason_key, timeline.reasons["reason"])}
    if absent := [name for name in mapping.reasons if reason_key(name) not in known]:
        more = f" Nor does it hold {some(list(map(quoted, absent[1:])))}." if absent[1:] else ""
        ledger.warn(f"In the log, {unknown('reason', absent[0], sorted(present)[:2000])}{more}")
    if "setup" in timeline.stops["category"]:
        ledger.warn("Setups are not among the failures, so a model has them only if you add them to it.")


def _shape(name: str, fit: Fit) -> dict[str, str | float]:
    return {f"{name}_dist": fit.family, f"{name}_cv": fit.cv}
