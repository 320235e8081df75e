"""Finding one's way about a draft: where a fault lies, which fields can be varied, and what a new name touches."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice

from dashboard.common.drafts import Location
from dashboard.forms.values import fits_a_line
from pipelines.tables.headers import options_of
from solvers.core.declaration.shapes import Declared, Shape
from solvers.core.errors import InputError
from solvers.core.notation.keys import Entry, Step, entity, join_path, split_path

_MOST_FIELDS = 2_000
_NOT_VARIED = ("model", "time_unit", "name")


def locate(data: Mapping[str, object], place: str) -> Location:
    """The location of a fault's place, as far as it can be followed."""
    location: list[str | int] = []
    node: object = data
    while place:
        step, place = _next_step(node, place.removeprefix("."))
        if step is None:
            break
        location.append(step)
        node = node[int(step)] if isinstance(node, list) else node.get(step) if isinstance(node, Mapping) else None
    return tuple(location)


def _next_step(node: object, place: str) -> tuple[str | int | None, str]:
    # A key may be a whole path or a name with a dot in it, so the keys that are there are tried first.
    spellings: list[tuple[str, str | int]] = []
    if isinstance(node, Mapping):
        spellings = [(text, key) for key in node for text in (key, f"[{entity(key)}]")]
    elif isinstance(node, list):
        spellings = [(f"[{entity(name[:60])}]", at) for at, entry in enumerate(node) if (name := name_of(entry))]
        spellings += [(f"[{at + 1}]", at) for at in range(len(node))]
    for text, step in sorted(spellings, key=lambda each: -len(each[0])):
        if place.startswith(text) and place[len(text) : len(text) + 1] in ("", ".", "["):
            return step, place[len(text) :]
    try:
        first, *others = split_path(place)
    except InputError:
        return None, ""
    return first if isinstance(first, str) and not isinstance(node, list) else None, join_path(tuple(others))


def name_of(entry: object) -> str:
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return "" if name is None else str(name)


def names_in(scenario: Mapping[str, object], fields: tuple[str, ...]) -> list[str]:
    """The names in those of the scenario's lists that another field refers to."""
    lists = [entries for field in fields if isinstance(entries := scenario.get(field), list)]
    return list(dict.fromkeys(name for entries in lists for entry in entries if (name := name_of(entry))))


def changeable(scenario: Mapping[str, object], root: Shape, advanced: bool) -> dict[str, object]:
    """The path and value of each field that a study may vary, and the `[*]` paths that name several at once."""

    def walk(
        node: object, shape: Shape, steps: tuple[Step, ...], names: list[str]
    ) -> Iterator[tuple[tuple[Step, ...], object]]:
        shape = shape.holding(node)
        if shape.random:
            yield from _distribution_fields(node, steps, shape.random.whole, shape.random.bare_cv)
        elif fits_a_line(shape):
            yield steps, node
        elif shape.item:
            for name, entry in _entries(node, names if shape.kind == "mapping" or "name" in shape.item.fields else []):
                yield from walk(entry, shape.item, (*steps, Entry(name)), [])
        elif isinstance(node, Mapping):
            for name, field in shape.fields.items():
                if name not in _NOT_VARIED and (advanced or name in node or not field.about.advanced):
                    referred = names_in(scenario, field.about.referred)
                    yield from walk(node.get(name, field.default), field.shape, (*steps, name), referred)

    found = dict(islice(walk(scenario, root, (), []), _MOST_FIELDS))
    general = {steps: tuple(Entry(None) if isinstance(step, Entry) else step for step in steps) for steps in found}
    counts = Counter(general.values())
    together = {general[steps]: value for steps, value in reversed(found.items()) if counts[general[steps]] > 1}
    return {join_path(steps): value for steps, value in (found | dict(reversed(together.items()))).items()}


def _distribution_fields(
    value: object, steps: tuple[Step, ...], whole: bool, bare_cv: float
) -> Iterator[tuple[tuple[Step, ...], object]]:
    if isinstance(value, Mapping):
        parts = [name for name in ("mean", "cv") if name in value]
        yield from [((*steps, name), value[name]) for name in parts] or [(steps, value)]
    elif value is not None:
        yield steps, value
        if not whole:
            yield (*steps, "cv"), bare_cv


def _entries(node: object, names: list[str]) -> list[tuple[str, object]]:
    if isinstance(node, Mapping):
        return list(node.items())
    listed = {name_of(entry) or str(at + 1): entry for at, entry in enumerate(node if isinstance(node, list) else ())}
    return list(({name: {} for name in names if isinstance(node, list)} | listed).items())


def renamed(data: Mapping[str, object], root: Shape, field: str, old: str, new: str) -> dict[str, object]:
    """The study once every mention of an entry of the scenario's list `field` has followed its new name."""

    def in_scenario(node: object, shape: Shape, declared: Declared | None) -> object:
        refers = declared is not None and field in declared.about.referred
        shape = shape.holding(node)
        if isinstance(node, list):
            return [in_scenario(each, shape.item or shape, declared) for each in node]
        if not isinstance(node, Mapping):
            return new if refers and node == old else node
        if shape.item:
            return {new if refers and key == old else key: in_scenario(node[key], shape.item, None) for key in node}
        fields = {name: each for option in options_of(shape) for name, each in option.fields.items()}
        return {
            name: in_scenario(value, fields[name].shape, declared if refers and name == "name" else fields[name])
            if name in fields
            else value
            for name, value in node.items()
        }

    def in_paths(node: object) -> object:
        if isinstance(node, Mapping):
            return {in_paths(key): in_paths(value) for key, value in node.items()}
        if isinstance(node, list):
            return [in_paths(each) for each in node]
        return node.replace(f"[{entity(old)}]", f"[{entity(new)}]") if isinstance(node, str) else node

    sections = {name: part if name in ("name", "description") else in_paths(part) for name, part in data.items()}
    return sections | {"scenario": in_scenario(data["scenario"], root, None)}
