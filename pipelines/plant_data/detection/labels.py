"""Which columns name a row's station, state, reason and category, or its product and quantity."""

import re
from itertools import product

import numpy as np
import polars as pl

from pipelines.plant_data.detection.durations import agreed_unit, named_lengths, unnamed_measures
from pipelines.plant_data.detection.profiles import Column
from pipelines.plant_data.detection.reading import Reading, best_of, which_column
from pipelines.plant_data.moments import DAY
from pipelines.plant_data.reasons import category_meaning, likely_meaning, plain_meaning, reason_key
from pipelines.plant_data.vocabulary import cell_concepts, header_concepts, whole_concepts
from pipelines.tables.cells import unit_named

_STATION_WEIGHTS = {"station": 7, "machine": 6, "resource": 5, "line": 4, "activity": 3}
_REASON_WEIGHTS = {"reason": 6, "downtime": 4, "stop": 4, "state": 3, "description": 2.5, "category": 2, "code": 1.5}
_QUANTITY_WEIGHTS = {"demand": 5, "quantity": 4, "sales": 3}
_NEVER_NAMES = ("shift", "person", "scrap", "money")
_OF_A_DATE = ("year", "month", "week", "day", "hour")
_MEASURED = ("duration", "cycle", "time", "quantity", "demand", "sales")
_MOST_STATES = 50
# Two unnamed columns whose scores are closer than this are a question.
_CLEAR_LEAD = 0.75
_PHRASE = re.compile(r"[^\W\d]{2} [^\W\dA-Z]{2}")
_CODED = re.compile(r"[^\W\d]{1,12}[ _#.-]{0,2}\d{1,4}[^\W\d]?")


def find_labels(reading: Reading) -> None:
    """A state is proposed first. If the rows do not bear it out, its column may play another role."""
    if reading.mapping.kind in ("cycles", "demand"):
        _find_station_and_reason(reading)
        return
    reading.take("state", next(iter(best_of({c: _state_score(c, reading) for c in _labels(reading)})), None))
    reading.take("category", next((column for column in _labels(reading) if _is_category(column)), None))
    _find_station_and_reason(reading)
    state = reading.roles.get("state")
    if state and not _shows_running(reading, state) and not _tells_of_stops(reading, state):
        reading.release("state", "station", "reason")
        reading.take("category", state if _is_category(state) else None)
        _find_station_and_reason(reading)
    labels = [reading.roles[role] for role in ("state", "reason") if role in reading.roles]
    reading.shows_running = any(_shows_running(reading, label) for label in labels) or _infer_running(reading, labels)
    _note_meanings(reading, labels)


def find_demand(reading: Reading) -> None:
    guessed = reading.roles.get("station") if "station" in reading.guessed else None
    reading.release("station")
    labels = [column for column in reading.free("text", "number") if not column.says(*_MEASURED, "money")]
    named = {each: 3 * each.says("product") - each.says("code") / 2 - each.says("category") for each in labels}
    described = (column for column in labels if column.concepts == {"description"})
    reading.take("product", next(iter([*best_of(named), *described]), None))
    if guessed and guessed.holds == "text" and reading.is_open("product"):
        reading.take("product", guessed)
        reading.guessed.append("product")
    if reading.is_open("quantity") and (rivals := quantities(reading) or unnamed_measures(reading)):
        if len(rivals) > 1:
            counted = next((each.header for each in reading.roles.values() if each.is_elapsed), None)
            undated = f", in a table with no dates but the count under {counted!r}" if counted else ""
            raise which_column(f"could each be the demand{undated}", "quantity", rivals)
        reading.take("quantity", rivals[0])
        reading.guessed += [] if rivals[0].concepts else ["quantity"]


def quantities(reading: Reading) -> list[Column]:
    """The columns that are best named as a number of parts."""
    counts = [each for each in reading.free("number") if not each.says("scrap", "money", "cycle", "downtime", "stop")]
    return best_of({each: _weight(each, _QUANTITY_WEIGHTS) - 2.5 * each.says("nominal") for each in counts})


def troubles(column: Column) -> float:
    """The share of a column's values that sound like a reason for stopping."""
    return column.share(lambda name: "trouble" in cell_concepts(name) or likely_meaning(name))


def _weight(column: Column, weights: dict[str, float] | dict[str, int]) -> float:
    return max((weight for concept, weight in weights.items() if column.says(concept)), default=0)


def _labels(reading: Reading) -> list[Column]:
    """The free columns that could hold names: text, or whole numbers that measure nothing."""
    return [
        column
        for column in reading.free("text", "number", "nothing")
        if not column.says(*_NEVER_NAMES)
        and (not column.says(*_OF_A_DATE) or column.says("station", "machine", "reason"))
        and not (column.holds == "number" and (column.unit or column.says(*_MEASURED) or not column.is_whole))
        and not (column.share(unit_named) == 1 and (column.says("unit") or min(map(len, column.names)) > 2))
    ]


def _running_names(reading: Reading, column: Column) -> list[str]:
    """The values that say running, or say yes under a header that does."""
    flagged = column.only_means("yes", "no") and any(
        whole_concepts(word) & {"running", "perhaps_running"}
        for word in re.split(r"[\W_]+|(?=[A-Z][a-z])", column.header)
    )
    return reading.named_by_user(column, "running") or column.meaning(
        *(("yes",) if flagged else ("running", "perhaps_running"))
    )


def _state_score(column: Column, reading: Reading) -> float:
    if column.distinct > (_MOST_STATES if not column.says("reason") else 20_000) or column.holds == "nothing":
        return 0
    is_other = column.says(*_STATION_WEIGHTS, "product", "case", "other") and not column.says("state", "category")
    is_other &= column.holds == "number" or not column.meaning("running")
    if is_other or (column.only_means("verdict") and not column.says("state")):
        return 0
    runs = bool(_running_names(reading, column)) and column.distinct > 1
    sure = bool(reading.named_by_user(column, "running") or column.meaning("running"))
    return 4 * (column.says("state") and not column.says("description", "reason")) + runs * (3 + 3 * sure)


def _shows_running(reading: Reading, label: Column) -> bool:
    """Whether rows with a word for running are the time between the stops. 'Operational' may be a kind of stop."""
    if reading.named_by_user(label, "running"):
        return True
    if not (names := _running_names(reading, label)):
        return False
    running, reason = label.cells.is_in(names), reading.roles.get("reason")
    explained = reason and reason is not label and reason.cells.filter(running).count() > 0.9 * int(running.sum())
    if label.meaning("running") and not (explained and "end" in reading.roles):
        return True
    if "start" not in reading.roles or ("station" not in reading.roles and _has_products(reading)):
        return False
    if "end" in reading.roles:
        unexplained = reason and reason is not label and not reason.cells.filter(running).count()
        return reading.meeting(label, names) >= 0.5 or bool(unexplained and reason and reason.cells.count())
    if label.only_means("verdict") and any(column.says("cycle") for column in reading.columns):
        return False
    if (label.says("state") and not reason) or reading.is_sampled(label):
        return True
    if lengths := named_lengths(reading):
        to_next = np.abs(np.diff(reading.start, append=np.nan)), np.abs(np.diff(reading.start, prepend=np.nan))
        return any(agreed_unit(column, gaps, reading) for column in lengths for gaps in to_next)
    runs = pl.col("label").is_in(names)
    alternates = (runs.mean() >= 0.3) & ((runs & runs.shift().over("station")).sum() <= 0.2 * runs.sum())
    return not label.says("reason", "downtime") and bool(reading.in_order(label).select(alternates).item())


def _has_products(reading: Reading) -> bool:
    return "end" not in reading.roles and any(column.says("product") for column in reading.columns)


def _tells_of_stops(reading: Reading, state: Column) -> bool:
    """Whether a state that never says running still says something of a machine, as a work order's does not."""
    if reading.named_by_user(state) or state.share(lambda name: plain_meaning(name) in ("starved", "blocked")):
        return True
    if "end" not in reading.roles and state.says("state") and not state.only_means("verdict"):
        return "reason" not in reading.roles or state.holds == "number" or bool(troubles(state))
    return state.says("state") and troubles(state) > 0.3 and not _is_category(state)


def _infer_running(reading: Reading, labels: list[Column]) -> bool:
    """Where no word says so, a machine runs in the one state in which it makes parts."""
    if not labels or "end" in reading.roles or not 1 < (label := labels[0]).distinct <= _MOST_STATES:
        return False
    for count in reading.free("number"):
        if count.says("quantity", "cycle") and reading.is_sampled(label):
            shares = pl.DataFrame({"label": label.cells, "made": count.values > 0}).group_by("label").mean()
            making = shares.drop_nulls().filter(pl.col("made") > 0.2)
            if len(making) == 1 and making["made"][0] > 0.9:
                reading.meanings[reason_key(making["label"][0])] = "running"
                reading.warnings.append(
                    f"{making['label'][0]!r} is taken to mean running, as only then is {count.header!r} above 0."
                )
                return True
    return False


def _note_meanings(reading: Reading, labels: list[Column]) -> None:
    for label in labels:
        names = [name for name in _running_names(reading, label) if name not in reading.named_by_user(label)]
        if reading.shows_running:
            reading.meanings |= {reason_key(name): "running" for name in names if _shows_running(reading, label)}
        elif names and not label.meaning("running"):
            reading.meanings |= {reason_key(name): None for name in names}
            reading.warnings.append(
                f"{names[0]!r} is taken as a kind of stop, as its rows do not fill the time between the others. "
                "If it means that a machine runs, say so under 'reasons' (--running STATE)."
            )
    if category := reading.roles.get("category"):
        reading.meanings |= {reason_key(name): found for name in category.names if (found := category_meaning(name))}


def _is_category(column: Column) -> bool:
    """Whether a column says of each stop whether it was planned."""
    if cell_concepts(column.header) & {"planned", "unplanned"} and column.only_means("yes", "no"):
        return not column.says("code")
    if {name.upper() for name in column.names} == {"P", "U"}:
        return True
    planned = column.share(lambda name: category_meaning(name) == "planned")
    if not planned or column.distinct > 20 or column.says(*_STATION_WEIGHTS) > column.says("category", "state"):
        return False
    unplanned = column.speaking_of("unplanned")
    if column.says("reason", "description") and not column.says("category"):
        return bool(unplanned) and planned + unplanned > 0.99 and column.distinct == 2
    return bool(unplanned) or column.says("category")


def _find_station_and_reason(reading: Reading) -> None:
    """The two are weighed together, since a column that suits both can be only one."""
    labels = _labels(reading)
    shifts = [column for column in labels if not column.concepts and _is_shift(column, reading)]
    labels = [column for column in labels if column not in shifts]
    stations = {c: _station_score(c, reading) for c in labels} if reading.is_open("station") else {}
    has_reasons = reading.is_open("reason") and reading.mapping.kind not in ("cycles", "demand")
    reasons = {c: _reason_score(c, reading) for c in labels} if has_reasons else {}
    pairs = [
        (stations.get(station, 0) if station else 0, reasons.get(reason, 0) if reason else 0, station, reason)
        for station, reason in product([None, *best_of(stations, 99)[:8]], [None, *best_of(reasons, 99)[:8]])
        if station is not reason or not station
    ]
    pairs.sort(key=lambda pair: -pair[0] - pair[1])
    *best, station, reason = pairs[0]
    if station and not station.says(*_STATION_WEIGHTS):
        close = [rival for one, two, rival, _ in pairs if rival and one + two > sum(best) - _CLEAR_LEAD]
        if rivals := [rival for rival in dict.fromkeys(close) if not _splits_alike(rival, station)]:
            raise which_column("could each name the station", "station", [station, *rivals])
    reading.take("station", station)
    reading.take("reason", reason)
    reading.guessed = []
    reading.guessed += ["station"] if station and not station.says(*_STATION_WEIGHTS) else []
    reading.guessed += ["reason"] if reason and not reason.says(*_REASON_WEIGHTS) else []


def _splits_alike(one: Column, other: Column) -> bool:
    return pl.DataFrame([one.cells, other.cells.alias("")]).n_unique() == one.cells.n_unique() == other.cells.n_unique()


def _is_shift(column: Column, reading: Reading) -> bool:
    """Whether its values are the names of shifts, or follow from the time of day."""
    if column.speaking_of("shift") > 0.6:
        return True
    if "start" not in reading.roles or not 2 <= column.distinct <= min(4, len(column.cells) / 4):
        return False
    by_clock = column.cells.gather(np.argsort(reading.start % DAY))
    changes = (by_clock != by_clock.shift()).sum()
    return bool(changes <= column.distinct + 0.03 * len(by_clock) and np.ptp(np.nan_to_num(reading.start)) > 2 * DAY)


def _machine_like(column: Column) -> float:
    """From 0 to 1.5, as its values look like M-07, or name equipment."""

    def likeness(name: str) -> float:
        is_equipment = "equipment" in cell_concepts(name) or header_concepts(name) & {"station", "machine", "line"}
        return (
            0 if "trouble" in cell_concepts(name) else bool(_CODED.fullmatch(name)) * 0.75 + bool(is_equipment) * 0.75
        )

    return min(1.5, 1.5 * float(np.mean([likeness(name) for name in column.names[:40]] or [0])))


def _station_score(column: Column, reading: Reading) -> float:
    if named := _weight(column, _STATION_WEIGHTS):
        is_weak = not column.says("station", "machine", "resource")
        if column.says("state", "other") or (is_weak and column.says("product", "case", "reason", "category")):
            return 0
        aside = 2.5 * column.says("category", "reason", "downtime", "stop") + 0.25 * column.says("code", "description")
        measured = column.holds == "number" and column.distinct > 20 and not column.recurs and reading.is_dated
        return named - aside - 2 * troubles(column) - 2 * (column.filled < 0.5) - 7 * measured
    few = column.recurs or (column.holds == "text" and column.distinct <= 20)
    few &= column.distinct < len(column.cells) or len(column.cells) < 8 or not reading.is_dated
    if column.concepts - {"code", "description", "tag"} or not few or column.filled < 0.8:
        return 0
    if column.only_means("running", "perhaps_running", "yes", "no", "verdict") or _is_plain_flag(column):
        return 0
    score = 1 + 1.5 * _machine_like(column) - 3 * troubles(column) - 10 * bool(reading.named_by_user(column))
    score -= 0.8 * (column.holds == "number" or max(map(len, column.names)) == 1)
    # Exports tend to name the machine before the reason.
    score += 0.3 * (1 - column.place / len(reading.columns)) - 0.8 * column.share(_PHRASE.search)
    return score + _overlaps_explained(column, reading) - 4 * _comes_and_goes(column, reading)


def _comes_and_goes(column: Column, reading: Reading) -> bool:
    """Whether each value is seen only for a while, as a job's or a product's is. A station is there throughout."""
    rows, start = reading.in_order(station=column), pl.col("start")
    lasts = (start.max() - start.min()).over("station").median() / (start.max() - start.min())
    return column.distinct > 3 and len(rows) > column.distinct and (rows.select(lasts).item() or 0) < 0.25


def _is_plain_flag(column: Column) -> bool:
    return column.holds == "number" and column.distinct == 1


def _overlaps_explained(column: Column, reading: Reading) -> float:
    """From 0 to 3, as rows that overlap in time have different values: one machine is not stopped twice at once."""
    if "end" not in reading.roles or column.distinct < 2:
        return 0
    rows = reading.in_order(station=column).drop_nulls("end")
    overlaps = pl.col("start") < pl.col("end").cum_max().shift()
    together = rows.sort("start").select(overlaps.sum()).item()
    apart = rows.select(overlaps.over("station").sum()).item()
    # Any column with many values parts most rows by chance.
    by_chance = together * float(((column.cells.unique_counts() / len(column.cells)) ** 2).sum())
    return 3 * max(0.0, 1 - apart / by_chance) if by_chance >= 2 else 0


def _reason_score(column: Column, reading: Reading) -> float:
    given = 10 * bool(reading.named_by_user(column))
    if not column.says("reason", "downtime", "stop"):
        of_other = column.says(*_STATION_WEIGHTS, "product", "case", "other", *_MEASURED)
        if of_other and not (column.holds == "text" and column.concepts <= {"activity", "description"}):
            return given if column.holds == "text" and not column.says(*_STATION_WEIGHTS) else 0
    named = _weight(column, _REASON_WEIGHTS)
    if column.holds == "nothing":
        return 0.1 * column.says("reason")
    if column.holds == "number":
        is_code = column.says("reason") or (column.says("code") and column.recurs)
        return given + (named - 1.25) * (is_code and not column.is_counter)
    if column.only_means("yes", "no", "verdict", "progress") or (
        column.only_means("running", "perhaps_running") and named < 4
    ):
        return given
    aside = column.says("reason") * (0.5 * column.says("code") + column.says("category"))
    is_free_text = column.distinct > max(30, column.cells.count() / 2)
    # Beside a state, an unnamed column needs more than to be there.
    unnamed = 0 if column.concepts else 0.9 - _machine_like(column) - 1.5 * ("state" in reading.roles)
    score = named - aside + unnamed + 3 * troubles(column) + 0.8 * column.share(_PHRASE.search) * (not named)
    if column.distinct == 1 < len(column.cells) and not column.says("reason"):
        score = 0 if "state" in reading.roles else min(score, 0.6 + score / 20)
    return given + score - 4 * is_free_text - 2 * (max(map(len, column.names)) == 1 and not named)
