"""Change a decision that others may be changing too.

Every change is made against the decision as its author last saw it. What others did since is kept, field by field,
and a clash is refused with both texts.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from textwrap import shorten
from typing import Any

from pipelines.decisions.decision import Decision
from pipelines.decisions.history import value_words
from pipelines.decisions.parts import OUTLINE, Citation, Outline, Part, Ruling, Stage, Titled, new_id
from pipelines.decisions.plant import change_words, plant_shape
from solvers.core.answers.wording import listed
from solvers.core.errors import InputError, LinewrightError, RefusalError
from warehouse.decisions import Edit, NewEdit, add_edits, delete_decision
from warehouse.deleted import Deleted
from warehouse.store import Warehouse

_SETS = ("links", "excludes")
_MAPPINGS = ("extras", "changes")


class ClashError(LinewrightError):
    """Someone else changed the same fields. Saving `merged` against `current` puts ours in place of theirs."""

    def __init__(self, message: str, current: Decision, merged: Part) -> None:
        super().__init__(message)
        self.current, self.merged = current, merged


def create(
    warehouse: Warehouse, outline: Outline, parts: Mapping[str, Part] | None = None, decision_id: str | None = None
) -> Decision:
    """With no `parts`, it has one empty stage. A form gives the id, so that sending it twice makes one decision."""
    decision_id, every = (
        decision_id or new_id(),
        {OUTLINE: outline, **(parts or {new_id(): Stage(title="First stage")})},
    )
    add_edits(warehouse, decision_id, lambda edits: [] if edits else [_edit(*each) for each in every.items()])
    return Decision.load(warehouse, decision_id)


def save(warehouse: Warehouse, seen: Decision, part_id: str, part: Part) -> Decision:
    """Add a part, or change one. One that is known to have been removed comes back, with all that it held."""

    def make(edits: list[Edit]) -> list[NewEdit]:
        now = require_open(Decision(seen.id, edits))
        if part.parent not in now.parts:
            raise RefusalError(
                f"Someone has removed what this {part.kind} belongs to. Copy your text. Then restore that under "
                "Recently deleted, or add this somewhere else."
            )
        base, theirs = seen.parts.get(part_id), now.parts.get(part_id)
        if theirs:
            merged = _merged(now, base, theirs, part) if base else part
            return [] if merged == theirs else [_edit(part_id, merged)]
        if any(edit.part_id == part_id for edit in edits[seen.revision :]):
            raise ClashError(
                f"While you were writing, someone removed this {part.kind}. Nothing of yours is saved yet. Save "
                "again to bring it back, with your changes and all that it held, or cancel to leave it removed.",
                now,
                part,
            )
        if any(edit.part_id == part_id for edit in edits):
            return [*_brought_back(now, part_id), _edit(part_id, part)]
        _require_room(now, type(part))
        return [_edit(part_id, part)]

    add_edits(warehouse, seen.id, make, present=_subject(seen, part_id))
    return Decision.load(warehouse, seen.id)


def choose(warehouse: Warehouse, seen: Decision, ways: Sequence[str] | None) -> Decision:
    """With no `ways`, the choice is whichever path comes first."""
    return save(warehouse, seen, OUTLINE, seen.outline.changed(chosen=ways))


def remove(warehouse: Warehouse, seen: Decision, part_id: str) -> Decision:
    """Remove a part with all that it holds. The history keeps their text, and the bin can bring them back."""

    def make(edits: list[Edit]) -> list[NewEdit]:
        now = require_open(Decision(seen.id, edits))
        going = [each for each in now.within(part_id) if each in now.parts]
        if not going:
            return []
        if any(edit.part_id in going for edit in edits[seen.revision :]):
            raise RefusalError("Someone has just added to this, or changed it. Close this box and read that first.")
        if any(each in entry.then.ways for entry in now.record for each in going):
            raise RefusalError("A way that was weighed in a recorded decision stays. Rule it out instead.")
        return [(each, now.parts[each].kind, None) for each in going]

    add_edits(warehouse, seen.id, make, removing=_in_the_bin(seen, part_id))
    return Decision.load(warehouse, seen.id)


def restore_part(warehouse: Warehouse, entry: Deleted) -> None:
    """Bring a part back with all that was removed with it."""
    decision_id, _, part_id = entry.subject.partition("/")

    def make(edits: list[Edit]) -> list[NewEdit]:
        return _brought_back(require_open(Decision(decision_id, edits)), part_id)

    add_edits(warehouse, decision_id, make, present=entry.subject)


def rule(warehouse: Warehouse, seen: Decision, ruling: Ruling) -> Decision:
    """Add to the record, which must be about the decision as it now is."""

    def make(edits: list[Edit]) -> list[NewEdit]:
        if len(edits) != seen.revision:
            raise RefusalError("Someone has changed this decision since you read it. Read it again first.")
        return [_edit(new_id(), ruling)]

    add_edits(warehouse, seen.id, make)
    return Decision.load(warehouse, seen.id)


def reopen(warehouse: Warehouse, seen: Decision, why: str, by: str = "") -> Decision:
    if not seen.decided:
        raise RefusalError("This decision is open already.")
    return rule(warehouse, seen, Ruling.read({"why": why, "by": by}))


def delete(warehouse: Warehouse, seen: Decision) -> None:
    if not delete_decision(warehouse, require_open(seen).id, seen.revision):
        raise RefusalError("Someone has just changed this decision. Close this box and read that first.")


def require_open(decision: Decision) -> Decision:
    if decision.decided:
        raise RefusalError("This has been decided, so it cannot be changed. Reopen it first.")
    return decision


def _subject(decision: Decision, part_id: str) -> str:
    return f"{decision.id}/{part_id}"


def _in_the_bin(decision: Decision, part_id: str) -> Deleted:
    """A part needs its decision, the parts that hold it, and the runs that it cites."""
    part, needs = decision.parts[part_id], [decision.id]
    holder = part.parent
    while holder != OUTLINE:
        needs.append(_subject(decision, holder))
        holder = decision.parts[holder].parent
    within = (decision.parts[each] for each in decision.within(part_id))
    needs += [run_id for each in within if isinstance(each, Citation) for run_id in each.pinned.runs]
    title = part.title if isinstance(part, Titled) else shorten(getattr(part, "text", ""), 80, placeholder="…")
    return Deleted("part", _subject(decision, part_id), f"{title} ({part.kind} in {decision.outline.title})", needs)


def _brought_back(now: Decision, part_id: str) -> list[NewEdit]:
    if part_id in now.parts:
        return []
    removal = max(edit.revision for edit in now.edits if edit.part_id == part_id)
    then = Decision(now.id, now.edits[: removal - 1])
    coming = {each: then.parts[each] for each in then.within(part_id) if each not in now.parts}
    if coming[part_id].parent not in now.parts:
        raise RefusalError(f"What this {coming[part_id].kind} belonged to has been removed for good.")
    for kind, count in Counter(map(type, coming.values())).items():
        _require_room(now, kind, count)
    return [_edit(*each) for each in coming.items()]


def _require_room(decision: Decision, kind: type[Part], count: int = 1) -> None:
    if len(decision.of(kind)) + count > kind.most:
        raise InputError(f"A decision has room for {kind.most:,} of these. Remove one, or split the decision.")


def _edit(part_id: str, part: Part) -> NewEdit:
    return part_id, part.kind, part.model_dump_json(exclude_defaults=True)


def _merged(now: Decision, base: Part, theirs: Part, ours: Part) -> Part:
    fields, clashes = {}, []
    for name in type(ours).model_fields:
        versions = [getattr(each, name) for each in (base, theirs, ours)]
        fields[name], clash = _merged_field(name, *versions)
        if clash:
            clashes.append(f"{ours.label(name)} (now {_said(now, name, versions[1])})")
    merged = ours.model_copy(update=fields)
    if clashes:
        raise ClashError(
            f"While you were writing, someone changed {listed(clashes)}. Nothing of yours is saved yet. Work theirs "
            "into yours, and save again: theirs then stays in the history.",
            now,
            merged,
        )
    return merged


def _said(now: Decision, name: str, value: object) -> str:
    if name == "changes" and isinstance(value, dict):
        words = "; ".join(change_words(plant_shape(now), path, each) for path, each in value.items())
    else:
        words = value_words(value, {key: part.title for key, part in now.parts.items() if isinstance(part, Titled)})
    return f"“{words}”" if words else "empty"


def _merged_field(name: str, base: Any, theirs: Any, ours: Any) -> tuple[Any, bool]:
    """The value to keep, which is ours in a clash, and whether there is one."""
    if name in _SETS:
        dropped = {*base} - ({*theirs} & {*ours})
        return tuple(each for each in dict.fromkeys((*theirs, *ours)) if each not in dropped), False
    if name in _MAPPINGS:
        entries = {
            key: _merged_field("", *(each.get(key, ...) for each in (base, theirs, ours))) for key in theirs | ours
        }
        kept = {key: value for key, (value, _) in entries.items() if value is not ...}
        return kept, any(clash for _, clash in entries.values())
    return (theirs, False) if ours == base else (ours, theirs not in (base, ours))
