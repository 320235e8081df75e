"""A flow line of parts as a factory. The buffer after a station is the next one's queue."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from pipelines.studies.conversion.converted import Converted
from solvers.core.errors import RefusalError
from solvers.core.notation.keys import Entry, join_path, split_path
from solvers.flow_line.scenario import FlowLine

_PART, _REPAIRERS = "Part", "Repairers"
_CHOICES = {"buffers": "queues", "machines": "machines", "pallets": "wip_limit"}
_SAME_METRICS = (
    "throughput", "yield", "wip", "flow_time", "total_buffer", "total_machines", "investment", "npv",
    "break_even_margin", "working", "blocked", "starved", "down", "setting_up", "planned_stop", "awaiting_repair",
)  # fmt: skip


def convert_line(line: FlowLine) -> Converted:
    if line.material == "fluid":
        raise RefusalError(
            "A factory moves whole parts, and this line is a fluid. Set material: parts, then convert it."
        )
    written = line.model_dump(mode="json", exclude_defaults=True)
    scenario = {
        "model": "factory",
        "time_unit": line.time_unit,
        "stations": [_station(line, written["stations"], position) for position in range(len(line.stations))],
        "products": [{"name": name or _PART, "routing": _routing(line, written, name)} for name in line.products],
        "product_mix": written.get("product_mix"),
        "wip_limit": line.pallets,
        "crews": line.repairers and [{"name": _REPAIRERS, "people": line.repairers}],
        "economics": {name: v for name, v in written.get("economics", {}).items() if name != "shared_buffer_cost"},
    }
    metrics = {name: name for name in _SAME_METRICS} | {"good_throughput": "throughput"}
    kept = {name: value for name, value in scenario.items() if value}
    return Converted(kept, list(_losses(line)), partial(_new_path, line), _CHOICES, metrics)


def _station(line: FlowLine, written: list[dict[str, Any]], position: int) -> dict[str, Any]:
    station, old = line.stations[position], written[position]
    new: dict[str, Any] = {
        name: old[name] for name in ("name", "machines", "setup_time", "machine_cost") if name in old
    }
    if position or line.pallets:
        places = line.stations[position - 1].places if position else 0
        new["queue"] = "unlimited" if places == math.inf else int(places)
    crew = {"crew": _REPAIRERS} if line.repairers else {}
    lists = {
        "setups": [{"to": product, "time": time} for product, time in old.get("setup_times", {}).items()],
        "failures": [mode | crew for mode in old.get("failures", ())],
        "maintenance": [stop.model_dump(exclude_defaults=True) for stop in line.planned_stops(station)],
    }
    return new | {name: entries for name, entries in lists.items() if entries}


def _routing(line: FlowLine, written: dict[str, Any], product: str | None) -> list[dict[str, Any]]:
    steps = []
    for station, old in zip(line.stations, written["stations"], strict=True):
        step = {"station": station.name, "process_time": old.get("process_time") or old["process_times"][product]}
        kept = 1 - station.scrap
        if station is line.stations[-1]:
            kept *= math.prod(each.quality.good_share for each in line.stations if each.quality)
        # A line scraps once, after any repeats, and a factory at each of them.
        kept /= 1 - station.rework * (1 - kept)
        step |= {"scrap": round(1 - kept, 12)} if kept < 1 else {}
        steps.append(step | ({"next": [{"step": station.name, "share": station.rework}]} if station.rework else {}))
    return steps


def _losses(line: FlowLine) -> Iterator[str]:
    first, last = line.stations[0], line.stations[-1]
    for station in line.stations:
        if station.slips:
            yield f"{station.name} does not slip out of control: its bad spells, and the stops for them, are left out."
        if station.machines > 1 and (station.setup_time or station.setup_times):
            yield f"At {station.name}, a part takes a free machine that needs no setup. In the line it took any."
        if station.rework:
            yield f"A part that {station.name} repeats joins the back of its queue, where it kept the machine before."
    if any(station.quality and station.quality.good_share < 1 for station in line.stations):
        yield f"Bad parts are scrapped after {last.name}, so the factory's throughput is the line's good throughput."
    if any(station.scrap for station in line.stations):
        yield "Flow time counts only the parts that are finished. The line's also counted the scrapped ones."
    if line.shared_places:
        yield f"The shared buffer of {line.shared_places:,} places is left out. Add its places to the queues."
    if line.pallets and last.places < line.pallets:
        yield f"Pallets became a wip_limit. Any number can wait for {first.name}, so they never block {last.name}."
    if line.shift:
        breaks = "Its breaks became maintenance. " if line.shift.breaks else ""
        yield f"There is no output by shift. {breaks}Give a calendar and a weekly_target for output by week."


def _new_path(line: FlowLine, path: str) -> str | None:
    steps, names = split_path(path), [station.name for station in line.stations]
    match steps:
        case ("pallets",):
            return "wip_limit"
        case ("repairers",) if line.repairers:
            return join_path(("crews", Entry(_REPAIRERS), "people"))
        case ("product_mix" | "economics", *_):
            return path
        case ("stations", Entry(name), "buffer") if name is None or name in names[:-1]:
            return join_path(("stations", Entry(name and names[names.index(name) + 1]), "queue"))
        case ("stations", Entry(), "machines" | "failures" | "maintenance" | "setup_time" | "machine_cost", *_):
            return None if line.repairers and steps[-1] == "failures" else path
        case ("stations", Entry() as station, "process_time" | "scrap" as field, *rest):
            return join_path(("products", Entry(None), "routing", station, field, *rest))
        case ("stations", Entry() as station, "process_times", Entry() as product, *rest):
            return join_path(("products", product, "routing", station, "process_time", *rest))
    return None
