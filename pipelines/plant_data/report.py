"""What was read and fitted, in words and small tables, for the terminal and the Data page."""

import polars as pl

from pipelines.plant_data.findings import Findings
from pipelines.plant_data.fitting import Fit
from pipelines.plant_data.logs import Log
from pipelines.plant_data.modes import some
from pipelines.plant_data.moments import DAY, MINUTE, as_datetime
from pipelines.studies.sections.data import CATEGORIES, KINDS
from pipelines.studies.sections.hours import calendar_text
from solvers.core.answers.wording import counted, figure, listed
from solvers.core.errors import quoted


def headline(findings: Findings) -> str:
    """The main finding in a sentence."""
    if findings.modes:
        worst = max(findings.modes, key=lambda mode: mode.stops * mode.mttr.mean)
        lost = sum(mode.stops * mode.mttr.mean for mode in findings.modes)
        share = worst.stops * worst.mttr.mean / lost
        return (
            f"{worst.reason} at {worst.station} costs most: {counted(worst.stops, 'stop')} of "
            f"{worst.mttr.mean:,.3g} minutes on average, {share:.0%} of the {lost / 60:,.1f} hours lost to failures."
        )
    if findings.cycles:
        slowest = max(findings.cycles, key=lambda cycle: cycle.time.mean)
        return f"{slowest.station} has the longest cycle, {figure(slowest.time.mean)} minutes on average."
    if findings.demands:
        most = max(findings.demands, key=lambda demand: demand.quantity.mean)
        return f"{most.product} is in most demand, {figure(most.quantity.mean)} units a {most.period} on average."
    return "The log holds no failure."


def what_was_read(findings: Findings) -> list[str]:
    """Each file's kind and columns, and what became of its rows. Files that read alike share their lines."""
    alike: dict[tuple[str, ...], list[Log]] = {}
    for log in findings.logs:
        alike.setdefault((log.kind, *_columns(log)), []).append(log)
    lines = [line for logs in list(alike.values())[:5] for line in reading(*logs)]
    return [*lines, *(fates(findings) or ["Every row is used as it stands."])]


def reading(log: Log, *alike: Log) -> list[str]:
    """How a file was read, with any others that read the same."""
    mapping = log.mapping
    habits = [
        mapping.sheet and f"sheet {mapping.sheet}",
        mapping.encoding,
        mapping.separator and f"{mapping.separator}s between cells",
        f"header in row {mapping.header_row}" if mapping.header_row else "no header",
        mapping.date_order and f"{mapping.date_order} dates",
    ]
    files, rows = some([each.source for each in (log, *alike)]), sum(each.rows for each in (log, *alike))
    return [
        f"Read {files} as {KINDS[log.kind]}: {counted(rows, 'row')} ({', '.join(filter(None, habits))}).",
        *_columns(log),
    ]


def _columns(log: Log) -> list[str]:
    units = {"duration": f" in {unit}" if (unit := log.mapping.duration_unit) else ""}
    roles = "; ".join(
        f"{role.replace('_', ' ')} = {origin}{units.get(role, '')}" for role, origin in log.origins.items()
    )
    unused = [*map(quoted, log.unused[:12]), *([f"{len(log.unused) - 12:,} more"] if log.unused[12:] else [])]
    return [f"Columns: {roles}.", *([f"Not used: {listed(unused)}."] if unused else [])]


def coverage(findings: Findings) -> list[str]:
    """The span of the log, and which reasons were not taken as failures."""
    if not (timeline := findings.timeline):
        return []
    zone = " UTC" if any(log.zoned for log in findings.logs) else ""
    first, last = (f"{as_datetime(moment):%Y-%m-%d %H:%M}" for moment in (timeline.first, timeline.last))
    days = round((timeline.last - timeline.first) / DAY, 1)
    lines = [f"{counted(len(timeline.stops), 'stop')} in {counted(days, 'day')}, from {first} to {last}{zone}."]
    if timeline.calendar:
        lines.append(f"Working hours: {calendar_text(timeline.calendar)}.")
    for category in CATEGORIES[1:]:
        if names := timeline.reasons.filter(pl.col("category") == category)["reason"].to_list():
            lines.append(f"{category.capitalize()}: {some(names)}.")
    return lines


def fates(findings: Findings) -> list[str]:
    return [f"{counted(rows, 'row')} {action}: {why}." for action, why, rows in findings.account().rows()]


def clock_note(findings: Findings) -> str | None:
    if not (stations := list(dict.fromkeys(mode.station for mode in findings.modes if mode.clock == "time"))):
        return None
    return (
        f"The log does not show when {some(stations)} wait{'s' * (len(stations) == 1)} for parts or space, "
        "so the time between failures includes that wait (clock: time)."
    )


def law(fit: Fit) -> str:
    """'lognormal, cv 0.62'."""
    return fit.family if fit.family in ("exponential", "poisson", "constant") else f"{fit.family}, cv {fit.cv:.2g}"


def fit_tables(findings: Findings) -> list[pl.DataFrame]:
    """A table for each kind of fit that there is."""
    tables = [
        [
            {"Station": mode.station, "Reason": mode.reason, "Stops": mode.stops,
             "Between failures (min)": mode.mtbf.mean, "Its distribution": law(mode.mtbf),
             "Repair (min)": mode.mttr.mean, "Repair's distribution": law(mode.mttr)}
            for mode in findings.modes
        ],
        [
            {"Station": each.station, "Cycles": len(each.time.values), "Process time (min)": each.time.mean,
             "Distribution": law(each.time)}
            for each in findings.cycles
        ],
        [
            {"Product": each.product, f"{each.period.capitalize()}s": len(each.quantity.values),
             f"Demand a {each.period}": each.quantity.mean, "Distribution": law(each.quantity)}
            for each in findings.demands
        ],
    ]  # fmt: skip
    return [pl.DataFrame(rows) for rows in tables if rows]


def scheduled_minutes(findings: Findings) -> float:
    """The time for which the average station was meant to run: the log's span, less what is planned or not logged."""
    if not (timeline := findings.timeline):
        return 0.0
    planned = timeline.stops.filter(pl.col("category") == "planned")["length"].sum()
    off = (float(planned) + float(timeline.stations["unlogged"].sum())) / len(timeline.stations)
    return (timeline.last - timeline.first - off) / MINUTE


def sources(findings: Findings) -> str:
    return listed([f"{log.source} (SHA-256 {log.sha256[:12]})" for log in findings.logs[:20]])
