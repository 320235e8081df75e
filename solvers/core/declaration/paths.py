"""Read and change a scenario's plain data by path. Nothing is changed in place.

In a list, `[Press]` picks by name, `[2]` by position from 1 where no name matches, and `[*]` picks every entry.
"""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from solvers.core.declaration.fields import with_default_names
from solvers.core.declaration.shapes import Declared, Shape
from solvers.core.declaration.vocabulary import unknown_field
from solvers.core.errors import InputError, unknown
from solvers.core.notation.keys import Entry, Step, join_path, split_path

Data = Mapping[str, Any]


def expand(data: Data, root: Shape, path: str) -> list[str]:
    """The paths that `path` names in `data`, with no `[*]` left. A path that names nothing is refused."""
    return [found for found, _ in read_all(data, root, path)]


def read_all(data: Data, root: Shape, path: str) -> list[tuple[str, Any]]:
    """Each path that `path` names and its value, which is the field's default where `data` leaves it out."""
    found: list[tuple[str, Any]] = []

    def note(steps: tuple[Step, ...], value: Any) -> Any:
        found.append((join_path(steps), value))
        return value

    _change(data, root, path, note)
    return found


def write(data: Data, root: Shape, path: str, value: Any) -> dict[str, Any]:
    """A copy of `data` with `value` at `path`. Records on the way are made where they are missing."""
    return _change(data, root, path, lambda steps, old: value)


def declared_along(root: Shape, path: str) -> list[Declared]:
    """The declaration of each field that `path` passes, outermost first."""
    return [declared for declared, _ in _along(root, path) if declared]


def shape_at(root: Shape, path: str) -> Shape:
    return list(_along(root, path))[-1][1]


def _along(shape: Shape, path: str) -> Iterator[tuple[Declared | None, Shape]]:
    for step in split_path(path):
        shape = _entered_by(shape, step)
        declared = None if shape.item else _field(shape, step)
        shape = declared.shape if declared else shape.item or shape
        yield declared, shape


def _entered_by(shape: Shape, step: Step, node: object = None) -> Shape:
    """The option that `step` leads into. Of several records it is one with that field, and if possible `node`'s."""
    kinds = ("list", "mapping") if isinstance(step, Entry) else ("record", "distribution", "mapping")
    if fitting := [option for option in shape.options or (shape,) if option.kind in kinds]:
        return max(fitting, key=lambda option: (step in option.fields, option is shape.holding(node)))
    if shape.kind == "list":
        raise InputError(f"a list needs a name in brackets before {step!r}, or [*] for all its entries.")
    raise InputError(f"there is nothing called {join_path((step,))!r} inside this field.")


def _field(shape: Shape, step: Step) -> Declared:
    if step not in shape.fields:
        raise InputError(unknown_field(step, shape))
    return shape.fields[str(step)]


def _change(data: Data, root: Shape, path: str, change: Callable[[tuple[Step, ...], Any], Any]) -> dict[str, Any]:
    steps = split_path(path)
    reached = 0

    def visit(node: Any, shape: Shape, done: tuple[Step, ...], names: list[str] | None) -> Any:
        nonlocal reached
        if len(done) == len(steps):
            reached += 1
            return change(done, node)
        step = steps[len(done)]
        if isinstance(node, list | tuple) and isinstance(step, str) and shape.kind == "either":
            raise InputError("this field holds a list here. Name an entry in brackets, or [*] for all of them.")
        shape = _entered_by(shape, step, node)
        if shape.item is None:
            declared, record = _field(shape, step), _as_record(node, shape, str(step))
            inner = record.get(declared.name, declared.default)
            return {**record, step: visit(inner, declared.shape, (*done, step), _names(data, declared))}
        wanted = step.name if isinstance(step, Entry) else step
        if shape.kind == "mapping":
            mapping = dict(node) if isinstance(node, Mapping) else {}
            for name in _picked_keys(mapping, wanted, names):
                mapping[name] = visit(mapping.get(name), shape.item, (*done, Entry(name)), None)
            return mapping
        entries = list(node) if isinstance(node, list | tuple) else []
        present = entry_names(entries, shape.item)
        for index in _picked_entries(entries, present, wanted, names if "name" in shape.item.fields else None, done):
            label = present[index] or str(index + 1)
            entries[index] = visit(entries[index], shape.item, (*done, Entry(label)), None)
        return entries

    changed: dict[str, Any] = visit(data, root, (), None)
    if not reached:
        raise InputError("this path names nothing: the list that it points into is empty.")
    return changed


def _as_record(node: Any, shape: Shape, wanted: str) -> Data:
    if shape.random and node is not None and not isinstance(node, Mapping):
        return {"mean": node, "cv": shape.random.bare_cv}
    if shape.random and wanted == "cv" and isinstance(node, Mapping) and node.get("dist") == "exponential":
        return {"mean": node.get("mean"), "cv": 1.0}
    return node if isinstance(node, Mapping) else {}


def entry_names(entries: Sequence[object], item: Shape) -> list[str | None]:
    """What a path calls each entry of a list."""
    names = [_name_of(entry) for entry in entries]
    if "name" not in item.fields or not (source := item.fields["name"].about.named_after):
        return names
    given = [entry.get(source) if isinstance(entry, Mapping) else None for entry in entries]
    return with_default_names(names, [each[0] if isinstance(each, list) and len(each) == 1 else each for each in given])


def _name_of(entry: Any) -> str | None:
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return None if name is None else unicodedata.normalize("NFC", str(name))


def _names(data: Data, declared: Declared) -> list[str] | None:
    """The names that may be added to this field, if it follows another list."""
    sources = [source for each in declared.about.referred if isinstance(source := data.get(each), list | tuple)]
    return [name for source in sources for entry in source if (name := _name_of(entry))] if sources else None


def _picked_keys(mapping: Data, wanted: str | None, allowed: list[str] | None) -> list[str]:
    if wanted is None:
        return list(mapping) or allowed or []
    if wanted not in mapping and wanted not in (allowed or ()):
        raise InputError(unknown("entry", wanted, allowed or mapping))
    return [wanted]


def _picked_entries(
    entries: list[Any], present: list[str | None], wanted: str | None, allowed: list[str] | None, done: tuple[Step, ...]
) -> list[int]:
    """Positions in `entries`, which gains a record for an allowed name that it lacks."""
    for name in allowed or ():
        if name not in present and wanted in (None, name):
            entries.append({"name": name})
            present.append(name)
    if wanted is None:
        return list(range(len(entries)))
    if wanted in present:
        return [present.index(wanted)]
    if wanted in (positions := [str(index + 1) for index in range(len(entries))]):
        return [positions.index(wanted)]
    known = allowed or [name or position for name, position in zip(present, positions, strict=True)]
    raise InputError(f"in {join_path(done)}, {unknown('entry', wanted, known)}")
