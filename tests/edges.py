"""Every example's scenario with one field changed: past its stated limit, or to an extreme value."""

import copy
import re

from pipelines.studies.gallery import examples
from solvers.registry import get_model


def places(data, shape, location=()):
    """Each field that the data gives or could give, as its location and shape. Of a list, the first entry alone."""
    shape = shape.holding(data) if data is not None else shape.holding(0)
    yield location, shape, data
    if isinstance(data, dict) and shape.item:
        for name in list(data)[:1]:
            yield from places(data[name], shape.item, (*location, name))
    elif isinstance(data, dict):
        for name, field in shape.fields.items():
            if name in data or shape.kind == "record":
                yield from places(data.get(name), field.shape, (*location, name))
    elif isinstance(data, list) and data and shape.item:
        yield from places(data[0], shape.item, (*location, 0))


def changed(scenario, location, value):
    holder = scenario = copy.deepcopy(scenario)
    for step in location[:-1]:
        holder = holder[step]
    holder[location[-1]] = value
    return scenario


def example_places(name):
    scenario = examples()[name].as_data()["scenario"]
    return scenario, list(places(scenario, get_model(scenario["model"]).scenario.shape()))[1:]


def past_limits(name):
    """Each bounded number just outside its range, and each list with one entry too many."""
    scenario, found = example_places(name)
    for location, shape, value in found:
        if shape.kind in ("number", "integer"):
            step = 1 if shape.kind == "integer" else 1e-6
            for end, side in ((shape.minimum, -1), (shape.maximum, 1)):
                if end is not None:
                    yield location, changed(scenario, location, end + side * step * max(1, abs(end) * (step < 1)))
        elif shape.kind == "list" and value and shape.maximum and shape.maximum <= 10_000:
            yield location, changed(scenario, location, [value[0]] * (shape.maximum + 1))


def extremes(name):
    """Each number at the ends of its range, or very small and very large where it has none."""
    scenario, found = example_places(name)
    for location, shape, value in found:
        if shape.kind == "integer":
            values = {shape.minimum or 0, shape.maximum or 10**9}
        elif shape.kind == "number" or (shape.kind == "distribution" and not isinstance(value, dict)):
            values = {0, 1e-9, shape.maximum or 1e9}
        else:
            continue
        for extreme in sorted(values):
            yield location, extreme, changed(scenario, location, extreme)


_ODD = ("", "-1", "0", "1e400", "nan", "null", "[]", "{}", "[[1]]", "{a: 1}", "true", "é", "'", "*", "&", "1,5", "\t")


def mutated(text, random):
    """The text with a word replaced, a line lost, doubled or moved, or its end cut off."""
    lines, words = text.splitlines(keepends=True), list(re.finditer(r"[\w.]+|\[[^\[\]]*\]|\{[^{}]*\}", text))
    at, word = random.randrange(len(lines)), random.choice(words)
    return random.choice(
        [
            *[text[: word.start()] + random.choice(_ODD) + text[word.end() :]] * 4,
            *[text[: word.start()] + random.choice(words).group() + text[word.end() :]] * 2,
            "".join(lines[:at] + lines[at + 1 :]),
            "".join([*lines[:at], random.choice(lines), *lines[at:]]),
            text[: word.start()],
        ]
    )
