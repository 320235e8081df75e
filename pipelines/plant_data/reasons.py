"""Sort reasons and states into categories, and give each name one spelling."""

import re
from collections.abc import Mapping

import polars as pl

from pipelines.studies.sections.data import Category, folded
from pipelines.tables.cells import words_of
from solvers.core.declaration.fields import LONGEST_NAME

NO_REASON = "No reason given"

_PLAIN: dict[Category, str] = {
    "running": "run running runs producing production productive inproduction incycle cycling auto automatic active "
    "working operating operational execute executing processing busy up on ok start started lauft produktion betrieb "
    "inbetrieb automatik marche enmarche produccion enmarcha produzione",
    "starved": "starved starving starvation starve",
    "blocked": "blocked blocking",
}
_IDLE = {"idle", "idling", "waiting", "wait", "standby", "ready"}
_LIKELY: dict[Category, re.Pattern[str]] = {
    "planned": re.compile(
        r"\b(not? (scheduled|planned|orders?|shift|demand|production|work)|un ?scheduled( time)?$|non scheduled"
        r"|(?<!un )(planned|scheduled)|preventive|lunch|meal|meeting|weekend|holiday|off shift|geplant\w*|pause"
        r"|wochenende|kein auftrag)\b|^((tea|coffee|shift) )?breaks?$|^(off|pm)$"
    ),
    "setup": re.compile(r"\b(set ?up|change ?over|rust\w*|umrust\w*|(die|mou?ld|product|format) change)\b"),
    "starved": re.compile(r"\b(no (material|parts)|waiting for (material|parts)|upstream|materialmangel)\b"),
    "blocked": re.compile(r"\b(downstream|(buffer|outfeed) full)\b"),
}


def plain_meaning(name: str, among_states: bool = False) -> Category | None:
    """The category of a name that says what it is, such as Running or Starved."""
    word = "".join(words_of(name))
    if among_states and word in _IDLE:
        return "starved"
    return next((category for category, words in _PLAIN.items() if word in words.split()), None)


def likely_meaning(name: str) -> Category | None:
    """What a reason probably means. It is only ever suggested, as plants use these words differently."""
    text = " ".join(words_of(name))
    return next((category for category, pattern in _LIKELY.items() if pattern.search(text)), None)


def one_spelling(names: pl.Series, rows: pl.Series | None = None) -> pl.Series:
    """Each name in its commonest spelling, with a leaning to 'Jam' over 'JAM' and 'jam'. `rows` are weights."""
    counts = pl.select(name=names, rows=1 if rows is None else rows).drop_nulls().group_by("name").sum().rows()
    best: dict[str, str] = {}
    for name, _ in sorted(
        counts, key=lambda row: (-row[1] * (1 if row[0].isupper() or row[0].islower() else 4), row[0])
    ):
        best.setdefault(folded(name), name[:LONGEST_NAME].strip())
    return names.replace({name: best[folded(name)] for name, _ in counts}) if counts else names


def categorised(records: pl.DataFrame, given: Mapping[str, Category]) -> pl.DataFrame:
    """`records` with a `category`, and with the state as the `reason` where there is no other."""
    chosen = {folded(name): category for name, category in given.items()}
    pairs = records.select("state", "reason").unique()
    names = {name for pair in pairs.rows() for name in pair if name}
    among_states = any((chosen.get(folded(name)) or plain_meaning(name)) == "running" for name in names)
    rows: list[tuple[str, Category]] = []
    for state, reason in pairs.rows():
        of_state = chosen.get(folded(state)) or plain_meaning(state, among_states) if state else None
        of_reason = chosen.get(folded(reason)) if reason else None
        if of_state == "running":
            rows.append((state, of_state))
        else:
            label = reason or state or NO_REASON
            plain = plain_meaning(label, among_states)
            # Beside a state that says Down, a reason such as Production names a department.
            plain = None if state and plain == "running" else plain
            rows.append((label, of_reason or of_state or chosen.get(folded(label)) or plain or "failure"))
    sorted_pairs = pairs.hstack(pl.DataFrame(rows, schema={"label": pl.String, "category": pl.String}, orient="row"))
    joined = records.join(sorted_pairs, on=["state", "reason"], nulls_equal=True, maintain_order="left")
    return joined.drop("state", "reason").rename({"label": "reason"})
