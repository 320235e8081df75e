"""Match a table's headers to the fields of a list's records, by name or by label."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipelines.tables.cells import unit_in, words_of
from solvers.core.declaration.shapes import Declared, Shape
from solvers.core.declaration.vocabulary import OTHER_WORDS
from solvers.core.notation.units import PLAIN, Unit

Words = tuple[str, ...]
# Steps that say how rows fill a list or a mapping: with an entry each, or with the key of that entry.
EACH, KEY = "*", "?"

_NOTE = re.compile(r"\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])\s*$")


@dataclass(frozen=True)
class Slot:
    """Where a column's cells go. `guesses` grows with each field that the header leaves out or names loosely.

    `named` is the field that the header does name, and `needed` whether that field's record cannot do without it.
    """

    steps: tuple[str, ...]
    shape: Shape
    unit: Unit = PLAIN
    guesses: int = 0
    named: str = ""
    needed: bool = False

    def under(self, step: str, guessed: int = 0) -> "Slot":
        return replace(self, steps=(step, *self.steps), guesses=self.guesses + guessed)

    def __str__(self) -> str:
        return ".".join("(key)" if step == KEY else step.removeprefix("=") for step in self.steps if step != EACH)


def options_of(shape: Shape) -> tuple[Shape, ...]:
    return shape.options or (shape,)


def split_header(header: str) -> tuple[str, str]:
    """A header's name, and its unit: 's', '/h', '%' or ''. A remark in brackets that is no unit stays in the name."""
    if note := _NOTE.search(header):
        text = note[1] or note[2] or ""
        if "%" in text:
            return header[: note.start()], "%"
        if (unit := unit_in(text)) and (note[1] or len(text) > 1 or text.islower()):
            above, *below = re.split(r"/|\b(?:per|an?)\b", text)
            return header[: note.start()], f"/{unit}" if below and not unit_in(above) else unit
    ending = re.search(r"(?:[ _](in|per))?[ _]([A-Za-z]{2,}|[sh])$", header)
    if ending and (unit := unit_in(ending[2])):
        return header[: ending.start()], f"/{unit}" if ending[1] == "per" else unit
    return (header.rstrip("% "), "%") if header.endswith("%") else (header, "")


def remark_in(header: str) -> str:
    """What a header has in brackets at its end, unless that is a unit."""
    note = _NOTE.search(header)
    return (note[1] or note[2] or "") if note and not split_header(header)[1] else ""


def slots_for(header: str, shape: Shape) -> list[Slot]:
    """Every place in `shape` that a header may mean, the likeliest first."""
    found = list(_match(header, shape, PLAIN))
    if not found and (plain := _NOTE.sub("", header)) != header:
        found = list(_match(plain, shape, PLAIN))
    if not found and (turned := re.fullmatch(r"(?i)(mean|average|avg|cv)[ _.]+(?:of )?(.+)", header)):
        found = list(_match(f"{turned[2]} {'cv' if turned[1].lower() == 'cv' else 'mean'}", shape, PLAIN))
        found = found or ([] if turned[1].lower() == "cv" else list(_match(turned[2], shape, PLAIN)))
    if not found and re.fullmatch(r"(?i)(period|week|month|day)\W*\d+", header.strip()):
        found = list(_match(f"demand {header}", shape, PLAIN))
    return sorted(found, key=lambda slot: (slot.guesses, len(slot.steps)))


def _match(text: str, shape: Shape, unit: Unit) -> Iterator[Slot]:
    """The slots that `text` names inside `shape`. With no text left, the shape's own value is meant."""
    if not words_of(text):
        yield from _own(shape, unit)
        return
    for option in options_of(shape):
        if option.kind == "mapping" and option.item:
            key = re.sub(r"^[\s._:-]*[\[(]?|[\])]$", "", text)
            yield from (slot.under(f"={key}", True) for slot in _own(option.item, unit))
        elif option.item and "record" not in (each.kind for each in options_of(option.item)):
            if position := re.fullmatch(r"(?i)\W*(?:period|week|month|day)?\W*(\d+)\W*", text):
                yield from (slot.under(f"={int(position[1])}") for slot in _own(option.item, unit))
            yield from (slot.under(EACH, True) for slot in _match(text, option.item, unit))
        elif option.item:
            yield from (slot.under(EACH) for slot in _match(text, option.item, unit))
        for declared in option.fields.values():
            yield from _match_field(text, declared, unit if option.random else None)


def _match_field(text: str, declared: Declared, unit: Unit | None) -> Iterator[Slot]:
    unit = unit if unit and declared.about.unit.time else declared.about.unit
    for name, inexact in _names(declared):
        if (rest := _after(text, name)) is not None:
            for slot in _match(rest, declared.shape, unit):
                yield replace(slot.under(declared.name, 2 * inexact), named=declared.name, needed=declared.required)
    for option in options_of(declared.shape):
        if option.kind == "mapping":
            owners = map(words_of, declared.about.referred)
            if any(words_of(text) in (owner, _singular(owner)) for owner in owners):
                yield Slot((declared.name, KEY), Shape("text"), guesses=1)
        elif not re.search(r"\d", text):
            yield from (slot.under(declared.name, True) for slot in _match(text, option, unit))


def _own(shape: Shape, unit: Unit) -> Iterator[Slot]:
    options = options_of(shape)
    if any(option.kind not in ("record", "list", "mapping", "choice") for option in options) or shape.choices:
        yield Slot((), shape, unit)
    for option in options:
        if option.item:
            yield from (slot.under(EACH) for slot in _own(option.item, unit))
        elif option.kind == "record" and option.fields:
            main = option.fields.get("name") or next(iter(option.fields.values()))
            yield from (slot.under(main.name) for slot in _own(main.shape, main.about.unit))


def _names(declared: Declared) -> Iterator[tuple[Words, bool]]:
    yield (name := words_of(declared.name)), False
    yield words_of(declared.about.label), False
    others = OTHER_WORDS.get(declared.name, ())
    if any(option.item for option in options_of(declared.shape)):
        yield _singular(name), True
        others += OTHER_WORDS.get(declared.name.removesuffix("s"), ())
    yield from ((words_of(other), True) for other in others)


def _singular(words: Words) -> Words:
    return (*words[:-1], words[-1].removesuffix("s"))


def _after(text: str, name: Words) -> str | None:
    """What follows `name` at the start of `text`."""
    opening = re.match(r"(?i)[\W_]*" + r"[\W_]*".join(map(re.escape, name)) + r"(?![^\W\d_])", text)
    return text[opening.end() :] if opening else None
