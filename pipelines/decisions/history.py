"""Every edit of a decision in words, so that text which was replaced or removed can be found again."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from pipelines.decisions.decision import Decision, part_in
from pipelines.decisions.parts import Part

_NOUNS = {"outline": "Settings"}


class Change(NamedTuple):
    when: datetime
    part: str
    field: str
    before: str
    after: str


def history(decision: Decision) -> list[Change]:
    """Newest first."""
    parts: dict[str, Part | None] = {}
    titles: dict[str, str] = {}
    changes = []
    for edit in decision.edits:
        before, after = parts.get(edit.part_id), part_in(edit)
        parts[edit.part_id] = after
        titles[edit.part_id] = getattr(after or before, "title", "")
        name = ": ".join(filter(None, (_NOUNS.get(edit.kind, edit.kind.capitalize()), titles[edit.part_id])))
        kind = type(after or before or Part())
        for field in reversed(kind.model_fields):
            old, new = (value_words(getattr(each, field, None), titles) for each in (before, after))
            if old != new and field not in ("view", "parent"):
                changes.append(Change(edit.saved_at, name, kind.label(field), old, new))
    return changes[::-1]


def value_words(value: object, titles: Mapping[str, str]) -> str:
    if isinstance(value, dict):
        if "scenario" in value:
            return str(value.get("name"))
        return "; ".join(f"{titles.get(key, key)}: {value_words(each, titles)}" for key, each in value.items())
    if isinstance(value, tuple):
        return "; ".join(titles.get(each, str(each)) for each in value)
    return "" if value is None else f"{value:,.15g}" if isinstance(value, float) else str(value)
