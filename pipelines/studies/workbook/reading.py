"""Join a workbook's sheets into a `factory` scenario."""

import re
from collections.abc import Collection
from dataclasses import replace

from pipelines.studies.tables import READING
from pipelines.studies.workbook.sheets import Row, Sheets
from pipelines.tables.cells import words_of
from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import with_default_names
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError, quoted, unknown
from solvers.core.notation.numbers import number_in
from solvers.factory.scenario import Factory

_SETTINGS = ("time_unit", "calendar", "weekly_target", "wip_limit", "until", "start")
_MOST_NAMED = 8


def read_factory(content: bytes, source: str) -> Row:
    """The scenario as plain data. Only the routings are needed: a station or product with no row takes the defaults."""
    sheets, fields = Sheets(content, source), Factory.shape().fields
    items = {name: field.shape.item for name, field in fields.items() if field.shape.item}
    step = items["products"].fields["routing"].shape.item or Shape("any")
    step = replace(step, fields={**step.fields, "setup_time": items["stations"].fields["setup_time"]})
    steps = sheets.rows("routings", step, "product", "number", "label")
    if not steps:
        raise InputError(
            "needs a sheet called Routings, with a row for each step. `linewright new factory --excel` writes one.",
            source,
        )
    if sheets.others:
        READING.warning("%s: not read, as the title is not known: %s.", source, listed(map(quoted, sheets.others)))
    lists = {name: sheets.rows(name, items[name]) for name in ("stations", "products", "crews", "calendars", "orders")}
    routings = _routings(steps, sheets.place("routings"))
    _add_stations(lists["stations"], routings)
    _move_setups(lists["stations"], routings)
    _add_needs(sheets, step.fields["needs"].shape.item or step, routings)
    products = {product.get("name", ""): product for product in lists["products"]}
    _say(sheets, "products", "left out, having no routing", products.keys() - routings.keys())
    lists["products"] = [
        {"name": name, **products.get(name, {}), "routing": _finished(routing)} for name, routing in routings.items()
    ]
    for station in lists["stations"]:
        for field in {"crew", "setup_crew"} & station.keys():
            station[field] = _names(station[field], {crew.get("name") for crew in lists["crews"]})
    return {"model": "factory", **_settings(sheets), **{name: rows for name, rows in lists.items() if rows}}


def _routings(rows: list[Row], place: str) -> dict[str, list[Row]]:
    """Each product's steps, by their numbers. A row that repeats a number adds a station or a branch to that step."""
    routings: dict[str, list[Row]] = {}
    product = None
    for row in rows:
        if (product := row.pop("product", product)) is None:
            raise InputError("needs a column Product, which says whose step each row is.", place)
        routing = routings.setdefault(product, [])
        if same := next((step for step in routing if "number" in row and step.get("number") == row["number"]), None):
            _merge(same, row, f"{place}: step {row['number']} of {product}")
        else:
            routing.append(row)
    for product, routing in routings.items():
        numbers = [number_in(step.get("number", "")) for step in routing]
        if None not in numbers:
            routing.sort(key=lambda step: number_in(step["number"]) or 0)
        elif any(number is not None for number in numbers):
            raise InputError(f"only some steps of {product} have a number. Number them all, or none.", place)
    return routings


def _merge(step: Row, row: Row, place: str) -> None:
    for field, value in row.items():
        if field in ("next", "needs"):
            step[field] = [*step.get(field, ()), *value]
        elif field == "station" and step.get(field, value) != value:
            step[field] = [*_as_list(step[field]), value]
        elif step.setdefault(field, value) != value:
            raise InputError(
                f"has two rows, which differ in {field}. A step has one: for a slower station, give that its 'speed'.",
                place,
            )


def _as_list(names: str | list[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _names(cell: str | list[str], known: Collection[object]) -> str | list[str]:
    """'Lathe 1, Lathe 2' is two names, unless it is one that is known."""
    names = [name for text in _as_list(cell) for name in ([text] if text in known else re.split(r"\s*[,;|]\s*", text))]
    return names[0] if len(names) == 1 else list(dict.fromkeys(names))


def _add_stations(stations: list[Row], routings: dict[str, list[Row]]) -> None:
    """With no sheet of stations, each that a step names has one machine. With one, a name that it lacks is a slip."""
    steps = [step for routing in routings.values() for step in routing if "station" in step]
    known = {station.get("name") for station in stations}
    for step in steps:
        step["station"] = _names(step["station"], known)
    if not stations:
        named = dict.fromkeys(name for step in steps for name in _as_list(step["station"]))
        stations += [{"name": name} for name in named]


def _move_setups(stations: list[Row], routings: dict[str, list[Row]]) -> None:
    """An ERP system keeps a setup with its step, and a factory with the station that changes to the step's family."""
    times: dict[tuple[str, str], object] = {}
    for product, routing in routings.items():
        for position, step in enumerate(routing, start=1):
            if (time := step.pop("setup_time", None)) is None:
                continue
            used = _as_list(step.get("station"))
            # A second visit is another operation, so the machine is set up anew for it.
            if "family" not in step and any((station, product) in times for station in used):
                step["family"] = f"{product} {step.get('number', position)}"
            for name in used:
                if times.setdefault((name, family := step.get("family", product)), time) != time:
                    raise InputError(f"the family {family} has two setup times at {name}. Give it one.", "Routings")
    for station in stations:
        if setups := [{"to": to, "time": time} for (name, to), time in times.items() if name == station.get("name")]:
            station["setups"] = [*station.get("setups", ()), *setups]


def _add_needs(sheets: Sheets, need: Shape, routings: dict[str, list[Row]]) -> None:
    """A component goes in at the step that its row names, and else at the first that has a station."""
    parent, bought = "", set()
    amounts = replace(need, fields={"quantity": need.fields["quantity"]})
    for row in sheets.rows("components", amounts, "product", "component", "used_at"):
        parent, place = row.get("product", parent), sheets.place("components")
        if "component" not in row:
            raise InputError("needs a Product and a Component in each row.", place)
        if parent not in routings:
            raise InputError(f"{unknown('routing for', parent, routings)}", place)
        if row["component"] not in routings:
            bought.add(row["component"])
            continue
        routing = routings[parent]
        first = next((step for step in routing if "station" in step), routing[0])
        step = _step_called(row["used_at"], routing) if "used_at" in row else first
        if step is None:
            raise InputError(f"{parent} has no step {quoted(row['used_at'])}. Give its number or its name.", place)
        step.setdefault("needs", []).append({"product": row["component"], "quantity": row.get("quantity", 1)})
    _say(sheets, "components", "taken to be bought and always in stock, having no routing", bought)


def _step_called(text: str, routing: list[Row]) -> Row | None:
    by_number = (step for step in routing if number_in(step.get("number", "")) == number_in(text) is not None)
    by_name = (step for field in ("label", "station") for step in routing if step.get(field) == text)
    return next(by_number, None) or next(by_name, None)


def _finished(routing: list[Row]) -> list[Row]:
    """The steps with their own names, by which a branch then goes to one that it gave by number."""
    stations = [step["station"] if isinstance(step.get("station"), str) else None for step in routing]
    defaults = [
        step.get("label") or station or f"Step {step.get('number', position)}"
        for position, (step, station) in enumerate(zip(routing, stations, strict=True), start=1)
    ]
    names = with_default_names([None] * len(routing), defaults)
    for step, name in zip(routing, names, strict=True):
        step["name"] = name
    for branch in (branch for step in routing for branch in step.get("next", ())):
        if branch.get("step") not in names and (target := _step_called(branch.get("step", ""), routing)):
            branch["step"] = target["name"]
    return [{field: value for field, value in step.items() if field not in ("number", "label")} for step in routing]


def _settings(sheets: Sheets) -> Row:
    """The sheet Plant: a setting in the first column of each row, and its value in the second."""
    fields, table, settings = Factory.shape().fields, sheets.table("plant"), dict[str, object]()
    spellings = {words_of(text): name for name in _SETTINGS for text in (name, fields[name].about.label)}
    if table is None or len(table.columns) < 2:
        return {}
    # The first row is a heading, unless it holds a setting too.
    heading = [(1, tuple(table.columns))] if words_of(next(iter(table.columns))) in spellings else []
    for number, (label, value, *_) in [*heading, *zip(table.rows, table.frame.rows(), strict=True)]:
        place = f"{sheets.place('plant')}, row {number}"
        if label is None or value is None:
            continue
        if words_of(label) not in spellings:
            raise InputError(unknown("setting", label, [fields[name].about.label for name in _SETTINGS]), place)
        if value.startswith("#"):
            raise InputError(f"holds {value}, the mark of a formula that failed. Type the value.", place)
        settings[spellings[words_of(label)]] = value
    return settings | ({"start": {"at": settings["start"]}} if "start" in settings else {})


def _say(sheets: Sheets, kind: str, what: str, names: Collection[str]) -> None:
    if names:
        more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
        READING.warning("%s: %s: %s.", sheets.place(kind), what, listed([*sorted(names)[:_MOST_NAMED], *more]))
