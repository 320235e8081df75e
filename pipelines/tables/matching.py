"""Decide, for all of a table's columns together, which field of a record each one fills."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pipelines.tables.cells import leading_numbers, words_of
from pipelines.tables.headers import EACH, KEY, Slot, options_of, slots_for, split_header
from pipelines.tables.reading import Table
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError, quoted, unknown

PERIODS = {("period",), ("week",), ("month",), ("day",)}
_ORDERS = {*PERIODS, ("step",), ("sequence",), ("order",), ("step", "no"), ("operation", "no")}
# In the first column, these name the record instead, unless another column does.
_OPERATIONS = {("operation",), ("op",), ("op", "no"), ("seq",), ("no",), ("nr",), ("pos",), ("position",), ()}
# What a table calls its records, beside the records' own name.
_RECORDS = {
    "station": (
        "machine", "work center", "work centre", "workstation", "work station", "resource", "equipment", "asset",
        "process", "operation", "process step", "step", "maschine", "arbeitsplatz", "estacion", "maquina", "poste",
    ),
    "product": ("part", "item", "article", "material", "sku", "artikel", "produkt", "producto", "produit"),
    "order": ("work order", "production order", "sales order", "job", "auftrag"),
}  # fmt: skip
_OF_A_NAME = {"name", "id", "code", "no", "nr", "number"}
_NUMERIC = ("number", "integer", "distribution")


def slots_of(header: str, item: Shape) -> tuple[list[Slot], str]:
    name, unit = split_header(header)
    found = slots_for(name, item) if words_of(name) else []
    return (found, unit) if found or not words_of(header) else (slots_for(header, item), "")


def orders_rows(table: Table, header: str, item: Shape) -> bool:
    """Whether a column numbers the periods or the steps, and is not itself a field."""
    words = words_of(header)
    is_first = header == next(iter(table.columns))
    named_elsewhere = any(_names_records(other, item) for other in table.columns if other != header)
    known = words in _ORDERS or (words in _OPERATIONS and (named_elsewhere or not is_first))
    if not known or leading_numbers(table.columns[header], "point").has_nulls():
        return False
    return words in PERIODS or not any(slot.steps[-1] == "name" for slot in slots_of(header, item)[0])


def assign(table: Table, item: Shape, given: Mapping[str, str | None]) -> dict[str, tuple[Slot, str]]:
    """Each used column's slot and unit."""
    headers = [header for header in table.columns if given.get(header, header) is not None]
    if not any(option.kind == "record" for option in options_of(item)) and len(headers) == 1:
        return {headers[0]: (Slot((), item), split_header(headers[0])[1])}
    found = {header: slots_of(given.get(header) or header, item)[0] for header in headers}
    if wrong := [header for header in headers if header in given and not found[header]]:
        raise InputError(unknown("field", given[wrong[0]], item.fields), f"column {quoted(wrong[0])}")
    if "name" in item.fields and not any(slots and slots[0].steps == ("name",) for slots in found.values()):
        loose = [h for h in headers if h not in given and not (found[h] and found[h][0].guesses == 0)]
        unmatched = [h for h in loose if not found[h] and leading_numbers(table.columns[h], "point").has_nulls()]
        first = [h for h in loose[:1] if h == headers[0] and not (found[h] and is_numeric(found[h][0].shape))]
        titled = sorted((h for h in loose if _names_records(h, item)), key=lambda h: -_names_records(h, item))
        if named := titled or first or unmatched:
            found[named[0]] = [Slot(("name",), Shape("text"))]
    if not any(slots for header, slots in found.items() if slots_of(given.get(header) or header, item)[0]):
        raise InputError(f"no column matches a field. Put a row on top that names them: {', '.join(item.fields)}.")
    return _chosen(found)


def _names_records(header: str, item: Shape) -> int:
    """How surely a header, such as Station or Machine name, is over the records' names. It is 0 if it is not."""
    kind, words = item.name.lower(), words_of(header)
    bare = words[:-1] if words[-1:] and words[-1] in _OF_A_NAME else words
    spellings = [words_of(each) for each in ("name", kind, *_RECORDS.get(kind, ()))]
    found = next((each for each in (words, bare) if each and each in spellings), None)
    return 0 if found is None else len(spellings) - spellings.index(found) + len(spellings) * ("name" in words)


def _chosen(found: Mapping[str, list[Slot]]) -> dict[str, tuple[Slot, str]]:
    chosen: dict[str, tuple[Slot, str]] = {}
    keyed = {slot.steps[:-1] for slots in found.values() if slots and slots[0].steps[-1:] == (KEY,) for slot in slots}
    before = Slot((), Shape("any"))
    for header, slots in found.items():
        free = [slot for slot in slots if all(slot.steps != taken.steps for taken, _ in chosen.values())]
        begun = {slot.steps[0] for slot, _ in chosen.values() if slot.steps[:1] == (slot.named,)} & {*before.steps[:1]}
        if likely := [slot for slot in free if {*slot.steps[:1]} & begun or not _is_outdone(slot, slots)]:
            before = min(likely, key=partial(_rank, before=before.steps, keyed=keyed))
            chosen[header] = before, split_header(header)[1]
        elif slots:
            raise InputError(f"fills {slots[0]}, as an earlier column does. Remove one.", f"column {quoted(header)}")
    return chosen


def _is_outdone(slot: Slot, rivals: list[Slot]) -> bool:
    """Whether another record needs the field that this one merely allows, as a failure needs its MTBF.

    It does not count within a run of columns that names the record, as in Quality MTBF, MTTD, MTTR.
    """
    if slot.needed or slot.steps[:1] == (slot.named,):
        return False
    return any(other.needed and other.named == slot.named and other.guesses <= slot.guesses for other in rivals)


def _rank(slot: Slot, before: tuple[str, ...], keyed: set[tuple[str, ...]]) -> tuple[Any, ...]:
    """Prefer a mapping whose keys are in the table, then a header that names its field, then the column before."""
    in_mapping = any(slot.steps[: len(owner) + 1] == (*owner, EACH) for owner in keyed)
    shared = max(count for count in range(len(before) + 1) if slot.steps[:count] == before[:count])
    return not in_mapping, slot.guesses > 0, -shared, slot.guesses, len(slot.steps)


def is_numeric(shape: Shape) -> bool:
    return any(option.kind in _NUMERIC for option in options_of(shape))
