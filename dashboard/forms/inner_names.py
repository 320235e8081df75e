"""What names an entry of an inner list, as a branch names a step of its product's routing, follows that entry."""

import re
from collections.abc import Iterator, Mapping

from pipelines.tables.headers import options_of
from solvers.core.declaration.paths import entry_names
from solvers.core.declaration.shapes import Shape
from solvers.core.notation.keys import Entry, join_path

# The new names by the old, for an outer list, one of its entries, and an inner list of that.
Changes = Mapping[tuple[str, str, str], Mapping[str, str]]


def following_inner_names(before: Mapping[str, object], after: Mapping[str, object], root: Shape) -> dict[str, object]:
    """The study `after` an edit that moved no row. A name also changes with the field that it is named after."""
    was, now = dict(_inner_names(before["scenario"], root)), dict(_inner_names(after["scenario"], root))
    changes = {
        place: {old: new for old, new in zip(was[place], names, strict=False) if old and new and old != new}
        for place, names in now.items()
        if was.get(place, names) != names
    }
    if not changes:
        return dict(after)
    paths = {
        join_path((outer, Entry(owner), inner, Entry(old))): join_path((outer, Entry(owner), inner, Entry(new)))
        for (outer, owner, inner), names in changes.items()
        for old, new in names.items()
    }
    sections = {
        name: part if name in ("name", "description") else _in_paths(part, paths) for name, part in after.items()
    }
    return sections | {"scenario": _in_scenario(after["scenario"], root, changes, {})}


def _inner_names(scenario: object, root: Shape) -> Iterator[tuple[tuple[str, str, str], list[str | None]]]:
    for outer, entries in scenario.items() if isinstance(scenario, Mapping) else ():
        item = root.fields[outer].shape.holding(entries).item if outer in root.fields else None
        for entry in entries if item and isinstance(entries, list) else ():
            for inner, rows in entry.items() if isinstance(entry, Mapping) else ():
                row = item.fields[inner].shape.holding(rows).item if item and inner in item.fields else None
                if row and isinstance(rows, list):
                    yield (outer, str(entry.get("name")), inner), entry_names(rows, row)


def _in_scenario(node: object, shape: Shape, changes: Changes, owners: Mapping[str, str], field: str = "") -> object:
    """`owners` holds, for each outer list, the entry that this node lies in or is about."""
    shape = shape.holding(node)
    if isinstance(node, list):
        return [_in_scenario(each, shape.item or shape, changes, owners, field) for each in node]
    if not isinstance(node, Mapping):
        return node
    fields = {name: each for option in options_of(shape) for name, each in option.fields.items() if name in node}
    about = {outer: str(node[name]) for name, each in fields.items() for outer in each.about.referred}
    owners = {**owners, **about, field: str(node.get("name"))}
    record = dict(node)
    for name, each in fields.items():
        if (within := each.about.refers_within) and isinstance(node[name], str):
            outer, inner = within
            record[name] = changes.get((outer, owners.get(outer, ""), inner), {}).get(node[name], node[name])
        else:
            record[name] = _in_scenario(node[name], each.shape, changes, owners, name)
    return record


def _in_paths(node: object, paths: Mapping[str, str]) -> object:
    if isinstance(node, Mapping):
        return {_in_paths(key, paths): _in_paths(value, paths) for key, value in node.items()}
    if isinstance(node, list):
        return [_in_paths(each, paths) for each in node]
    if isinstance(node, str) and paths:
        return re.sub("|".join(map(re.escape, paths)), lambda found: paths[found[0]], node)
    return node
