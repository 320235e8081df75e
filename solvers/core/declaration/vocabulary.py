"""What plants call the fields, so that a table's header or a misnamed field is understood by its meaning."""

from collections.abc import Iterator

from solvers.core.declaration.shapes import Shape
from solvers.core.errors import quoted, unknown
from solvers.core.spelling import words_in

# Other words for the very same thing: a value under one of them can go into the field as it is.
OTHER_WORDS = {
    "process_time": ("cycle time", "processing time", "run time", "ct", "operation time", "service time"),
    "buffer": ("buffer size", "buffer capacity", "buffer places"),
    "queue": ("queue size", "queue capacity", "waiting places"),
    "machines": ("number of machines", "no of machines", "machine count", "parallel machines", "servers"),
    "setup_time": ("setup", "changeover", "changeover time"),
    "station": ("work center", "work centre", "workstation", "machine"),
    "target_service_level": ("service level",),
    "demand": ("forecast",),
    "target_fill_rate": ("fill rate", "service level"),
    "failures": ("failure mode", "reason", "breakdown", "breakdowns"),
    "mtbf": ("mttf", "time to failure", "time to fail", "time between failure", "time between breakdowns"),
    "mttr": ("time to repair", "time to recover", "time to restore", "repair duration"),
    "scrap": ("scrap rate", "reject rate", "rejects"),
    "rework": ("rework rate",),
    "feeds": ("parent", "goes into"),
    "quantity": ("qty", "qty per", "quantity per", "menge"),
    "product": ("part", "part no", "part number", "item", "material", "article"),
    "due": ("due date",),
    "release": ("release date", "start date"),
    "dist": ("family",),
}

# Ideas that no field takes as they are: the words for each, the field that carries it, and what to write there.
_ADVICE = (
    (
        {"availability", "uptime", "downtime", "reliability", "efficiency", "oee"},
        "failures",
        "Give the stops as failures: [{mtbf: 90, mttr: 10}]. Availability is mtbf / (mtbf + mttr), and how long the "
        "stops last decides what a buffer is worth.",
    ),
    (
        {"rate", "speed", "capacity", "throughput", "output", "uph", "pph", "jph"},
        "process_time",
        "Give one machine's time for one part as 'process_time': 60 parts an hour is 1 min.",
    ),
    (
        {"std", "stdev", "sd", "sigma", "deviation", "variance"},
        "cv",
        "Give 'cv': the standard deviation over the mean.",
    ),
    ({"yield", "fpy"}, "scrap", "Give the share that is thrown away as 'scrap': a yield of 98% is a scrap of 2%."),
    ({"batch"}, "batch", "Give a machine that works on several lots at once a batch: {min: 2, max: 6}."),
    ({"batch", "lot"}, "lot_size", "Give the parts that move together as 'lot_size'."),
)
_ONLY_IN_A_FACTORY = {
    "batch", "lot", "operator", "operators", "people", "workers", "crew", "routing", "route", "calendar", "conveyor"
}  # fmt: skip
_MODIFIERS = {"size", "sizes", "time", "percent", "pct", "per", "hour", "h", "min", "minute", "s", "day", "dev"}


def unknown_field(name: object, record: Shape) -> str:
    """Say that a record has no such field, and where what the user means belongs."""
    opening = f"there is no field {quoted(name)}."
    return f"{opening} {advice}" if (advice := advice_on(str(name), record)) else unknown("field", name, record.fields)


def advice_on(name: str, record: Shape) -> str | None:
    """A sentence on what to write in place of `name`, if its meaning is known."""
    words = words_in(name[:100])
    if (field := _field_called(words, record)) and field != name:
        return f"Did you mean {field!r}?"
    if owners := [owner for owner, inner in _inner_records(record) if _field_called(words, inner, required=True)]:
        return f"It belongs inside {owners[0]!r}."
    idea = ([word for word in words if word not in _MODIFIERS] or [""])[-1]
    for ideas, field, advice in _ADVICE:
        if idea in ideas and field in record.fields and not _is_about_another_field(words, field, record):
            return advice
    if owners := [owner for owner, inner in _inner_records(record) if _field_called(words, inner)]:
        return f"It belongs inside {owners[0]!r}." if len(owners) == 1 else None
    if idea in _ONLY_IN_A_FACTORY and {"machines", "process_time"} <= record.fields.keys():
        return "This model's stations have nothing of the kind. The model 'factory' has batches, people and routings."
    return None


def _field_called(words: list[str], record: Shape, required: bool = False) -> str | None:
    for name, field in record.fields.items():
        spellings = (name, field.about.label, *OTHER_WORDS.get(name, ()))
        if (field.required or not required) and any(words_in(each) == words for each in spellings):
            return name
    return None


def _is_about_another_field(words: list[str], field: str, record: Shape) -> bool:
    """`failure_rate` and `buffer_capacity` say nothing of a machine's speed."""
    others = {name.split("_")[0].removesuffix("s") for name in record.fields if not name.startswith(field)}
    return any(word.removesuffix("s") in (others | {"repair", "arrival"}) - {"machine"} for word in words[:-1])


def _inner_records(record: Shape) -> Iterator[tuple[str, Shape]]:
    for name, field in record.fields.items():
        for option in field.shape.options or (field.shape,):
            inner = option.item or option
            if inner.fields:
                yield name, inner
