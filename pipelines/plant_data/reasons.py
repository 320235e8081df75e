"""Sort reasons and states into categories, and give each name one spelling."""

import re
from collections.abc import Mapping

import polars as pl

from pipelines.plant_data.vocabulary import cell_concepts, whole_concepts
from pipelines.studies.sections.data import Category, folded
from pipelines.tables.cells import words_of
from solvers.core.declaration.fields import LONGEST_NAME

NO_REASON = "No reason given"

# What a log shows its own words to mean, by `reason_key`. None says that a word lacks its usual meaning.
Meanings = dict[str, Category | None]

_PLAIN: dict[str, Category] = {
    "running": "running",
    "perhaps_running": "running",
    "starved": "starved",
    "blocked": "blocked",
}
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
    concepts = whole_concepts(name)
    if among_states and "idle" in concepts:
        return "starved"
    return next((category for concept, category in _PLAIN.items() if concept in concepts), None)


def category_meaning(name: str) -> Category | None:
    """What a stop's own category says of it, if that is planned or a setup."""
    concepts = cell_concepts(name)
    if "unplanned" in concepts or any(plain_meaning(word) == "running" for word in words_of(name)):
        return None
    return (
        "planned"
        if "planned" in concepts or name in ("P", "p")
        else "setup"
        if likely_meaning(name) == "setup"
        else None
    )


def reason_key(name: str) -> str:
    """The same text for reasons that are one. A code is a number, however it is written: 2, 02 or 2.0."""
    code = re.fullmatch(r"0*(\d+?)(?:[.,]0+)?", name.strip())
    return code[1] if code else folded(name)


def likely_meaning(name: str) -> Category | None:
    """What a reason probably means. It is only ever suggested, as plants use these words differently."""
    text = " ".join(words_of(name))
    return next((category for category, pattern in _LIKELY.items() if pattern.search(text)), None)


def one_spelling(names: pl.Series, rows: pl.Series | None = None) -> pl.Series:
    """Each name in its commonest spelling, with a leaning to 'Jam' over 'JAM' and 'jam'. `rows` are weights."""
    counts = pl.select(name=names, rows=1 if rows is None else rows).drop_nulls().group_by("name").sum().rows()
    best: dict[str, str] = {}
    key = folded if names.name == "name" else reason_key
    for name, _ in sorted(
        counts, key=lambda row: (-row[1] * (1 if row[0].isupper() or row[0].islower() else 4), row[0])
    ):
        best.setdefault(key(name), name[:LONGEST_NAME].strip())
    return names.replace({name: best[key(name)] for name, _ in counts}) if counts else names


def categorised(records: pl.DataFrame, given: Mapping[str, Category], shown: Meanings) -> pl.DataFrame:
    """`records` with a `category`, and with the state as the `reason` where there is no other.

    What the user has `given` comes first, then what the logs have `shown`, then a word's plain meaning.
    """
    chosen = {reason_key(name): category for name, category in given.items()}

    def own(name: str, among_states: bool = False) -> Category | None:
        return shown.get(reason_key(name), plain_meaning(name, among_states))

    pairs = records.select("state", "reason").unique()
    names = {name for pair in pairs.rows() for name in pair if name}
    among_states = any((chosen.get(reason_key(name)) or own(name)) == "running" for name in names)
    rows: list[tuple[str, Category]] = []
    for state, reason in pairs.rows():
        of_state = chosen.get(reason_key(state)) or own(state, among_states) if state else None
        of_reason = chosen.get(reason_key(reason)) if reason else None
        if of_state == "running":
            rows.append((state, of_state))
        else:
            label = reason or state or NO_REASON
            plain = own(label, among_states)
            # Beside a state that says Down, a reason such as Production names a department.
            plain = None if state and plain == "running" else plain
            rows.append((label, of_reason or of_state or chosen.get(reason_key(label)) or plain or "failure"))
    sorted_pairs = pairs.hstack(pl.DataFrame(rows, schema={"label": pl.String, "category": pl.String}, orient="row"))
    joined = records.join(sorted_pairs, on=["state", "reason"], nulls_equal=True, maintain_order="left")
    return joined.drop("state", "reason").rename({"label": "reason"})
