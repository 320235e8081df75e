"""Find which column of a log plays which role: by its header where that is known, else by what it holds."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Literal

import polars as pl

from pipelines.plant_data.moments import has_date, split_moments
from pipelines.plant_data.reasons import likely_meaning, plain_meaning
from pipelines.studies.sections.data import LogMapping, Role, folded
from pipelines.tables.cells import numbers, spelt_seconds, unit_in, words_of
from pipelines.tables.reading import Table
from solvers.core.errors import InputError, unknown

Holds = Literal["stamp", "date", "clock", "length", "number", "text", "nothing"]
Columns = dict[Role, str]

# Each role's words, the likeliest first. A word that ends in * may run on, as German compounds do.
_WORDS = {
    "station": "station* machine* maschine* asset equipment workcenter workcentre workstation resource anlage* "
    "maquina macchina arbeitsplatz poste equipement equipo device eqp mach center centre cell press line linie ligne "
    "linea unit",
    "reason": "reason* cause* *grund *ursache motif motivo causa causale raison reden fault failure alarm error "
    "storung fehler* problem issue loss description code",
    "state": "state status zustand etat estado stato event mode category kategorie type",
    "product": "product* sku item article artikel* material part produkt* produit",
    "quantity": "quantity qty demand menge* bedarf quantite cantidad quantita sales sold units pieces pcs "
    "ordered volume",
    "cycle": "cycle* takt* zyklus* ct processing process ciclo",
    "duration": "duration *dauer duree duracion durata duur downtime length elapsed dur lost ttr stillstand*",
    "start": "start* begin* from von anfang debut inicio inizio stopped down occurred failed opened since",
    "end": "end ended ende endzeit* endtime enddate finish* to until bis fin fine eind* restart* resumed restored "
    "repaired cleared closed up stop",
    "time": "time timestamp datetime date day week month period zeit* uhrzeit datum fecha hora heure data ts when",
}
_TROUBLE = re.compile(r"(?i)jam|fault|fail|break|broke|error|stop|down|repair|maint|empty|sensor|stör|defe[ck]t")
_SAMPLE = 400


def is_known(header: str) -> bool:
    return len(header) < 60 and names_any(header, *_WORDS)


def names_any(header: str, *roles: str) -> bool:
    return any(_rank(header, role) is not None for role in roles)


def profile(table: Table) -> dict[str, Holds]:
    """What each column mostly holds."""
    return {header: _holds(cells) for header, cells in table.columns.items()}


def given_columns(table: Table, mapping: LogMapping) -> Columns:
    """The columns that the user named, by header in any letter case or by number."""
    headers = {str(index + 1): header for index, header in enumerate(table.columns)}
    if not table.layout.header_row:
        headers = {header.removeprefix("Column "): header for header in table.columns}
    headers |= {folded(header): header for header in table.columns}
    for role, name in mapping.columns.items():
        if name is not None and folded(name) not in headers:
            raise InputError(unknown("column", name, table.columns), f"columns.{role}")
    return {role: headers[folded(name)] for role, name in mapping.columns.items() if name is not None}


def by_header(table: Table, holds: dict[str, Holds], mapping: LogMapping) -> Columns:
    """Every role that is given, named by a header, or plain from a column's dates and times."""
    found = given_columns(table, mapping)

    def free(*kinds: Holds) -> list[str]:
        return [header for header in holds if holds[header] in kinds and header not in found.values()]

    def take(role: Role, headers: Iterable[str]) -> None:
        if role not in mapping.columns and role not in found and (header := next(iter(headers), None)):
            found[role] = header

    lengths = [h for h in free("number", "length", "clock") if not _side(h) or holds[h] == "length"]
    cycles = [h for h in _named(lengths, "cycle") if not {"count", "no", "id", "number", "cycles"} & set(words_of(h))]
    take("duration", [*_named(lengths, "duration"), *cycles, *(h for h in lengths if _has_unit(h, holds[h]))])
    take("quantity", _named(free("number"), "quantity"))
    for side in ("start", "end"):
        take(side, (h for h in free("stamp", "clock", "number") if _side(h) == side))
        take("start_date" if side == "start" else "end_date", (h for h in free("date") if _side(h) == side))
    labels = free("text") + free("number", "nothing")
    take("reason", (h for h in _named(labels, "reason") if _rank(h, "station") is None or not _is_weak(h)))
    take("state", (h for h in _named(labels, "state") if h in free("text", "number") and _is_state(table, h)))
    take("station", (h for h in _named(labels, "station") if h in free("text", "number", "nothing")))
    take("product", (h for h in _named(labels, "product") if h in free("text", "number")))
    take("start", [*free("stamp", "clock"), *(() if "start_date" in found else _named(free("number"), "time"))])
    if holds.get(found.get("start", "")) != "stamp":
        take("start_date", [*free("date"), *_named(free("number"), "time"), *free("stamp")])
    if not {"duration", "state", "quantity"} & found.keys():
        take("end", (h for h in free("stamp", "clock") if not _is_length(table, h, found)))
        take("end_date", free("date") if holds.get(found.get("end", "")) == "clock" else ())
    if not {"end", "end_date", "state", "quantity"} & found.keys():
        unnamed = [h for h in free("number") if not is_known(h) and not _is_label(table.columns[h])]
        lone = unnamed if len(unnamed) == 1 else ()
        timeless = mapping.kind == "demand" or (mapping.kind is None and "start" not in found and "product" in found)
        take("quantity" if timeless else "duration", [*free("length", "clock"), *lone])
    if "duration" not in found and "start" in found:
        # So that a column of ends that cannot be read is reported as that.
        take("end", (h for h in free("text", "nothing") if _side(h) == "end" and not names_any(h, "reason", "state")))
    return found


def by_content(
    table: Table, holds: dict[str, Holds], mapping: LogMapping, found: Columns, times: pl.DataFrame
) -> Columns:
    """The station and the reason, where no header names them. `times` has each row's start and end."""
    free = [
        header
        for header, cells in table.columns.items()
        if header not in found.values()
        and (holds[header] == "text" or (holds[header] == "number" and not table.layout.header_row))
        and not is_known(header)
        and cells.n_unique() <= max(20, len(cells) / 4)
    ]
    guessed: Columns = {}
    open_roles = {role for role in ("station", "reason") if role not in found and role not in mapping.columns}
    explained = "reason" not in open_roles or "state" in found or mapping.kind in ("cycles", "demand")
    texts = sorted((h for h in free if holds[h] == "text"), key=lambda h: -_reason_score(table.columns[h], mapping))
    if not explained and texts and _reason_score(table.columns[texts[0]], mapping):
        guessed["reason"] = texts[0]
    if "station" in open_roles and (others := [header for header in free if header not in guessed.values()]):
        guessed["station"] = min(others, key=lambda h: (_overlap(table.columns[h], times), holds[h] != "text"))
    if not explained and "reason" not in guessed and (others := [h for h in texts if h not in guessed.values()]):
        guessed["reason"] = max(others, key=lambda header: table.columns[header].n_unique())
    return guessed


@cache
def _patterns(role: str) -> list[re.Pattern[str]]:
    return [re.compile(word.replace("*", r"\w*")) for word in _WORDS[role].split()]


def _rank(header: str, role: str) -> int | None:
    words = words_of(header)
    return next((rank for rank, pattern in enumerate(_patterns(role)) if any(map(pattern.fullmatch, words))), None)


def _named(headers: Iterable[str], role: str) -> list[str]:
    """The headers that hold one of a role's words, the likeliest first. A name beats a code."""

    def doubt(header: str) -> tuple[bool, int | None, bool]:
        words = set(words_of(header))
        aside = bool(words & {"group", "type", "class", "operator", "target", "ideal", "standard", "planned", "total"})
        return aside, _rank(header, role), bool(words & {"code", "id", "no", "nr", "number"})

    return sorted((header for header in headers if _rank(header, role) is not None), key=doubt)


def _is_weak(header: str) -> bool:
    """Whether only a word such as the 'code' of 'Machine code' speaks for a reason."""
    return _rank(header, "reason") in (_rank("description", "reason"), _rank("code", "reason"))


def _is_state(table: Table, header: str) -> bool:
    if (_rank(header, "state") or 0) <= (_rank("event", "state") or 0):
        return table.columns[header].n_unique() <= max(50, len(table.rows) / 4) and "id" not in words_of(header)
    return _rank(header, "station") is None and _rank(header, "product") is None


def _side(header: str) -> str | None:
    """Whether a header names a start or an end. 'Stop time' ends what 'Start time' began, unless a restart does."""
    if _rank(header, "duration") is not None and not {"start", "end", "begin"} & set(words_of(header)):
        return None
    start, end = _rank(header, "start"), _rank(header, "end")
    if unit_in(header) and {"down", "stop", "stopped", "up", "to"} & set(words_of(header)):
        return None
    if start is None or end is None:
        return "start" if start is not None else "end" if end is not None else None
    return "start" if start < 6 or end > 12 else "end"


def _has_unit(header: str, holds: Holds) -> bool:
    return (
        holds != "clock" and unit_in(header) not in (None, "day") and words_of(header) not in (("hour",), ("minute",))
    )


def _is_label(cells: pl.Series) -> bool:
    """Whether numbers count rows or name things, and so measure nothing."""
    counts = len(cells) > 3 and cells.n_unique() == len(cells) and cells.cast(pl.Int64, strict=False).diff().max() == 1
    return bool(counts or cells.str.contains(r"^0\d").any())


def _is_length(table: Table, header: str, found: Columns) -> bool:
    """Whether a column such as 0:05:00 holds lengths of time: an end mostly comes later in the day than its start."""
    if "start" not in found:
        return False
    start, other = (split_moments(table.columns[name].head(_SAMPLE)) for name in (found["start"], header))
    return not other["date"].count() and (other["clock"] < start["clock"]).sum() > len(start) / 2


def _holds(cells: pl.Series) -> Holds:
    filled = cells.drop_nulls()
    sample = filled.gather_every(len(filled) // _SAMPLE + 1)
    if sample.is_empty():
        return "nothing"
    parts = split_moments(sample)
    known = [text for text in parts["date"].drop_nulls().unique() if has_date(text)]
    dated, clocked = parts["date"].is_in(known).fill_null(False), parts["clock"].is_not_null()
    at_midnight = not (parts["clock"] > 0).any()
    shares: dict[Holds, pl.Series] = {
        "date" if at_midnight else "stamp": dated,
        "number": numbers(sample, "point").is_not_null(),
        "clock": clocked & parts["date"].is_null(),
        "length": spelt_seconds(sample).is_not_null(),
    }
    return next((holds for holds, share in shares.items() if share.sum() >= 0.6 * len(sample)), "text")


def _reason_score(cells: pl.Series, mapping: LogMapping) -> int:
    given = set(map(folded, mapping.reasons))
    return sum(
        10 * (folded(text) in given) + bool(plain_meaning(text) or likely_meaning(text) or _TROUBLE.search(text))
        for text in cells.drop_nulls().unique(maintain_order=True).head(200)
    )


def _overlap(names: pl.Series, times: pl.DataFrame) -> tuple[float, int]:
    """How often rows of one name overlap, which a station's seldom do, and how many names it takes."""
    rows = times.select("start", "end", name=names).head(20_000).drop_nulls().unique().sort("name", "start")
    overlaps = rows.select((pl.col("start") < pl.col("end").cum_max().shift().over("name")).sum()).item()
    return round(overlaps / max(len(rows), 1), 2), names.n_unique() if len(rows) else 0
