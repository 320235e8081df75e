"""What kind of log a table is, and the tables that are none."""

import numpy as np
import polars as pl

from pipelines.plant_data.detection import durations, labels
from pipelines.plant_data.detection.profiles import Column
from pipelines.plant_data.detection.reading import Reading
from pipelines.plant_data.moments import DAY, HOUR
from pipelines.studies.sections.data import Kind
from pipelines.tables.cells import numbers, unit_named
from pipelines.tables.options import ambiguous, spelt
from solvers.core.answers.wording import listed
from solvers.core.errors import InputError, quoted

# Few machines are stopped for more of their time than this, and most work for more.
_MOST_STOPPED = 0.35


def likely_kind(reading: Reading) -> Kind:
    roles, lengths = reading.roles, durations.named_lengths(reading)
    label = roles.get("state") or roles.get("reason")
    if not reading.is_dated:
        if _holds_cycles(reading, lengths):
            return "cycles"
        raise no_dates(reading)
    if "end" in roles and not (label and _ends_are_not(reading, label)):
        return _stops_or_work(reading, lengths)
    if "start" in roles and label and (kind := _states(reading, label, lengths)):
        return kind
    if _holds_demand(reading, lengths):
        return "demand"
    if lengths or (durations.unnamed_measures(reading) and "state" not in roles):
        return _stops_or_work(reading, lengths)
    if "start" not in roles or not label or ("state" not in roles and _gives_reasons(reading)):
        raise no_lengths(reading)
    return "states"


def no_dates(reading: Reading) -> InputError:
    if spoilt := spoilt_stamps(reading):
        return spoilt
    headers = listed(quoted(column.header) for column in reading.columns[:12])
    has_lengths = durations.named_lengths(reading) or durations.unnamed_measures(reading)
    return InputError(
        f"no column with dates{'' if 'start' in reading.roles else ' and times'} was found among {headers}. "
        "Export each row's date with its year, or name its column under 'columns' (--column start=HEADER)."
        + (f" Cycle times need no dates: set {spelt('kind')} to cycles." if has_lengths else "")
    )


def no_lengths(reading: Reading) -> InputError:
    if spoilt := spoilt_stamps(reading):
        return spoilt
    if _gives_reasons(reading):
        return InputError(
            "says when each stop began, but has no end or duration, so the time to repair cannot be fitted. Export "
            "one of them, or name its column under 'columns' (--column end=HEADER). If each row is a change of "
            f"state, set {spelt('kind')} to states."
        )
    return InputError(
        "has a time on each row, but no end, duration or state. Name that column under 'columns' "
        f"(--column end=HEADER), or set {spelt('kind')} to cycles or demand."
    )


def spoilt_stamps(reading: Reading) -> InputError | None:
    if not (spoilt := [column for column in reading.columns if column.holds == "spoilt"]):
        return None
    return InputError(
        f"{quoted(spoilt[0].header)} holds values like {quoted(spoilt[0].names[0])}: a spreadsheet has saved its dates "
        "and times as it showed them, and the rest is lost. Use the original export, or format the column as "
        "yyyy-mm-dd hh:mm:ss before you save it."
    )


def refuse_tag_stream(reading: Reading) -> None:
    """A historian's rows of time, tag and value look like a station and a duration, but each tag has its own scale."""
    if reading.mapping.kind == "demand" or any(
        column.meaning("running") and column.share(str.isalpha) > 0.8 for column in reading.columns
    ):
        return
    if "end" in reading.roles or {"duration", "quantity", "state"} & reading.mapping.columns.keys():
        return
    values = [each for each in reading.free("number", "text") if each.concepts <= {"value", "observation", "time"}]
    tags = [each for each in reading.free("text") if 1 < each.distinct < len(each.cells) / 1.5]
    tags.sort(key=lambda each: (not each.says("tag"), each.says("station", "machine", "unit")))
    for tag, value in ((tag, value) for tag in tags[:8] for value in values[:8] if tag is not value):
        if "start" in reading.roles and not value.unit and _are_tagged(reading, tag, value):
            raise InputError(
                f"is a stream of tags and their values: {quoted(tag.header)} says what {quoted(value.header)} "
                f"measures ({listed(map(quoted, tag.names[:3]))}). Export only the tag that gives each machine's "
                "state, as rows of time, machine and state. If the values are how long stops lasted, say so under "
                "'columns' (--column duration=HEADER)."
            )


def _are_tagged(reading: Reading, tag: Column, value: Column) -> bool:
    figures = numbers(value.cells, "point")
    if figures.n_unique() < 6:
        return False
    units = [column for column in reading.columns if column.says("unit") and column.holds == "text"]
    is_reason = tag.says("reason", "downtime", "category") or labels.troubles(tag) > 0.3
    is_other = any(each.says("reason", "state") or each.share(unit_named) == 1 for each in reading.columns)
    if tag.says("tag") and value.says("value"):
        return True
    if not (is_reason or is_other or (tag.says("product") and not units)):
        gaps = reading.in_order(station=tag)["gap"].drop_nulls().to_numpy()
        is_paced = len(gaps) > 5 and 0 < np.median(gaps) < HOUR and (abs(gaps / np.median(gaps) - 1) < 0.1).mean() > 0.8
        is_signed = (figures < 0).sum() > len(figures) / 10
        if value.says("value") or is_signed or (is_paced and figures.count() > 0.9 * len(figures)):
            return True
        if tag.speaking_of("reading") >= 0.5:
            return True
    figure = pl.col("figure")
    by_tag = pl.DataFrame({"tag": tag.cells, "figure": figures}).filter(value.cells.is_not_null()).group_by("tag")
    found = by_tag.agg(rows=pl.len(), numeric=figure.is_not_null().mean(), size=figure.abs().median())
    found = found.filter(pl.col("rows") > 1)
    numeric, sizes = found["numeric"].to_numpy(), found["size"].drop_nulls().to_numpy()
    if (numeric < 0.1).any() and (numeric > 0.9).any():
        return bool(((numeric < 0.1) | (numeric > 0.9)).mean() > 0.8)
    sizes = sizes[sizes > 0]
    return not (is_reason or tag.says("product")) and len(sizes) > 1 and bool(sizes.max() > 30 * sizes.min())


def _gives_reasons(reading: Reading) -> bool:
    """Whether a column is named for, or filled with, the reasons for which machines stop."""
    reason = reading.roles.get("reason")
    is_named = reason and (reason.says("reason", "downtime", "stop") or reading.is_given("reason"))
    is_order = any(column.says("product") for column in reading.columns) and "station" not in reading.roles
    return bool(is_named or (reason and labels.troubles(reason) >= (0.7 if is_order else 0.3)))


def _holds_cycles(reading: Reading, lengths: list[Column]) -> bool:
    """Whether an undated table times parts, and does not total shifts or list stops."""
    if _gives_reasons(reading) or any(column.says("downtime", "stop", "shift") for column in lengths):
        return False
    if any(column.says("demand", "sales") for column in reading.columns):
        return False
    if any(
        column.says("nominal") and not column.says("cycle") and np.median(column.figures) >= 240 for column in lengths
    ):
        return False
    measured = [column for column in lengths if not column.says("nominal", "summary")] or lengths
    if len(measured) > 1:
        return any(column.says("cycle") and column.distinct > 1 for column in measured)
    if measured and len(measured[0].cells) > 5 and measured[0].distinct == 1:
        return not durations.unnamed_measures(reading)
    figures = [column for column in reading.free("number") if not column.is_counter]
    return bool(measured) or (len(figures) == 1 and figures == durations.unnamed_measures(reading))


def _ends_are_not(reading: Reading, label: Column) -> bool:
    """Whether, in a log of states, a second stamp that nothing calls an end leaves most of the time unaccounted for."""
    is_called = reading.is_given("end") or reading.roles["end"].says("end", "until", "stop")
    return reading.shows_running and not is_called and reading.meeting(label, label.names) < 0.3


def _states(reading: Reading, label: Column, lengths: list[Column]) -> Kind | None:
    """Rows with one moment each are states if a state says running, or is sampled, whatever else was read then."""
    if reading.is_given("duration") and "duration" in reading.roles:
        return None
    is_state = reading.shows_running or "state" in reading.roles
    if (
        (is_state or not lengths)
        and label.distinct > 1
        and not label.only_means("verdict")
        and reading.is_sampled(label)
    ):
        return "samples" if is_state or not labels.quantities(reading) else None
    if not reading.shows_running:
        return None
    timed = [each for each in lengths if not each.says("cycle") and (each.unit or each.holds != "number")]
    return None if timed or (lengths and reading.mapping.duration_unit) else "states"


def _holds_demand(reading: Reading, lengths: list[Column]) -> bool:
    roles = reading.roles
    if reading.mapping.duration_unit or _gives_reasons(reading) or reading.shows_running or "duration" in roles:
        return False
    has_machines = "station" in roles and "station" not in reading.guessed
    if has_machines and roles["station"].says("line") and roles["station"].holds == "number":
        has_machines = False
    counted = "quantity" in roles or bool(labels.quantities(reading))
    if any(column.says("downtime", "stop", "cycle") or has_machines or not counted for column in lengths):
        return False
    has_products = "product" in roles or any(column.says("product") for column in reading.columns)
    if has_machines and counted and "state" not in roles:
        raise ambiguous(
            f"its rows count parts at {quoted(roles['station'].header)}, which is output, and may not be demand.",
            "kind",
            ("demand", "cycles"),
        )
    if has_machines or counted or has_products or "start" in roles:
        return not has_machines and (counted or has_products)
    # With nothing named, a figure for each period is demand. Stops come when they will.
    steps = np.diff(np.unique(reading.start[~np.isnan(reading.start)])) / DAY
    is_regular = len(steps) > 1 and (abs(steps - np.median(steps)) <= 0.12 * np.median(steps)).mean() > 0.7
    is_single = len(reading.in_order()) == len(reading.start)
    return bool(is_regular and is_single) or len(reading.columns) == 1


def _stops_or_work(reading: Reading, lengths: list[Column]) -> Kind:
    """Rows that each last a while may be stops, or work done."""
    roles = reading.roles
    of_stops = any(column.says("downtime", "stop") for column in lengths) or any(
        roles[side].says("downtime") or (roles[side].says("stop") and roles[side].says("start", "end"))
        for side in ("start", "end", "start_date") if side in roles
    )  # fmt: skip
    of_stops |= reading.shows_running and (label := roles.get("state")) is not None and label.distinct > 1
    of_stops |= bool({"category", "state"} & roles.keys() and not reading.shows_running)
    of_stops |= any(reading.named_by_user(roles[role]) for role in ("reason", "state") if role in roles)
    # A log of work may have a column for the rare fault, and an export of stops may have lost its reasons.
    if of_stops or (_gives_reasons(reading) and (roles["reason"].filled > 0.5 or not _work_done(reading))):
        return "stops"
    cycles = [each for each in lengths if each.says("cycle") and not each.says("nominal")]
    if cycles and (len(lengths) == len(cycles) or any(column.distinct > 1 for column in cycles)):
        return "cycles"
    if "end" not in roles or durations.spans_shifts(reading):
        durations.find_duration(reading, "stops")
    if sign := _work_done(reading):
        raise ambiguous(
            f"its rows may be work done, or stops: {sign}, and nothing speaks of stops.", "kind", ("cycles", "stops")
        )
    return "stops"


def _work_done(reading: Reading) -> str | None:
    """What suggests that the rows are work, if anything does."""
    for column in reading.columns:
        if column.says("activity", "case") and not column.says("reason", "shift", "person"):
            return f"{quoted(column.header)} names a job or a step"
        if (column.says("quantity", "scrap", "cycle") and column.holds != "text") or column is reading.roles.get(
            "quantity"
        ):
            return f"{quoted(column.header)} speaks of parts"
    if "end" not in reading.roles or len(reading.start) < 6:
        return None
    if case := next((each for each in reading.columns if _is_routed(each, reading)), None):
        return f"each value of {quoted(case.header)} goes through the same steps"
    start, end = pl.col("start"), pl.col("end")
    own = (end - pl.max_horizontal(start, end.cum_max().shift())).clip(0).sum()
    times = reading.in_order().group_by("station").agg(own=own, span=end.max() - start.min()).drop("station").sum()
    own_time, span = times.row(0)
    return f"they cover {own_time / span:.0%} of the time" if span and own_time > _MOST_STOPPED * span else None


def _is_routed(case: Column, reading: Reading) -> bool:
    """Whether a column's values are jobs: many, and each on a few rows that begin with the same step."""
    if (
        case.holds not in ("text", "number")
        or not max(4, len(case.cells) / 30) <= case.distinct <= len(case.cells) / 1.5
    ):
        return False
    for step in [each for each in reading.columns if each.holds == "text" and 1 < each.distinct < case.distinct][:6]:
        rows = pl.DataFrame({"case": case.cells, "step": step.cells, "start": reading.start}).sort("start")
        jobs = rows.group_by("case").agg(first=pl.col("step").first(), steps=pl.col("step").n_unique(), rows=pl.len())
        alike = (pl.col("first") == pl.col("first").mode().first()).mean() > 0.8
        if jobs.select(alike & (pl.col("steps").sum() > 0.8 * pl.col("rows").sum())).item():
            return True
    return False
