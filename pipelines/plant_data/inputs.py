"""Write what was fitted into a scenario's fields."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipelines.plant_data.amounts import Demand
from pipelines.plant_data.findings import Findings
from pipelines.plant_data.fitting import Fit
from pipelines.plant_data.logs import ONLY_PRODUCT, ONLY_STATION
from pipelines.plant_data.modes import Mode, some
from pipelines.studies.sections.data import folded
from pipelines.tables.headers import options_of
from solvers.core.declaration import paths
from solvers.core.declaration.failures import MOST_MODES
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError, at, quoted
from solvers.core.notation.keys import Entry, key, split_path

Fitted = list[Mode] | Fit | Demand

FILLED = ("failures", "process_time", "demand")
_OTHER = "Other stops"


@dataclass
class Filled:
    """A scenario with fitted values, the mean of each by path (times in minutes), and what did not match."""

    scenario: dict[str, Any]
    means: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    unfilled: list[str] = field(default_factory=list)
    # The names in the data that filled a field.
    used: set[str] = field(default_factory=set)


def as_lists(findings: Findings) -> dict[str, Any]:
    """The `stations` and `products` of a new scenario."""
    times = {folded(cycle.station): cycle.time for cycle in findings.cycles}
    stations = []
    for name, modes in _modes_by_station(findings).items():
        station: dict[str, Any] = {"name": name}
        if folded(name) in times:
            station["process_time"] = times[folded(name)].written("min")
        stations.append(station | ({"failures": [_failure(mode) for mode in modes]} if modes else {}))
    products = [{"name": each.product, "demand": each.quantity.written()} for each in findings.demands]
    return {name: entries for name, entries in (("stations", stations), ("products", products)) if entries}


def fill(
    scenario: Mapping[str, Any],
    root: Shape,
    findings: Findings,
    fields: Sequence[str] = (),
    names: Mapping[str, str] | None = None,
) -> Filled:
    """Put each fit at the `fields` whose station or product has its name, or the name that `names` gives it."""
    renamed = {folded(theirs): ours for theirs, ours in (names or {}).items()}
    fits: dict[str, Mapping[str, Fitted]] = {
        "failures": _modes_by_station(findings, only_logged=True),
        "process_time": {cycle.station: cycle.time for cycle in findings.cycles},
        "demand": {demand.product: demand for demand in findings.demands},
    }
    filled, unmatched, wanted = Filled(dict(scenario)), [], _wanted(scenario, root, fields, fits)
    for path, name in wanted:
        logged = {folded(renamed.get(folded(theirs), theirs)): theirs for theirs in fits[name]}
        owner = next((step.name for step in split_path(path)[::-1] if isinstance(step, Entry)), None)
        lone = len(logged) == 1 and (
            owner is None or (len(wanted) == 1 and fits[name].keys() <= {ONLY_STATION, ONLY_PRODUCT})
        )
        if (found := next(iter(logged.values())) if lone else logged.get(folded(owner or ""))) is None:
            unmatched.append(owner or path)
            filled.unfilled.append(path)
            continue
        filled.used.add(found)
        with at(path):
            value = _value(fits[name][found], paths.shape_at(root, path), path, filled.means)
        filled.scenario = paths.write(filled.scenario, root, path, value)
    theirs = some(
        [quoted(name) for name in dict.fromkeys(name for each in fits.values() for name in each)] or ["nothing"]
    )
    if len(unmatched) == len(wanted):
        ours = f"the study has {some(list(map(quoted, unmatched)))}" if unmatched else "the model has no field for it"
        raise InputError(f"the data fills no field: it names {theirs}, and {ours}. Pair them under 'names'.")
    if unmatched:
        filled.warnings.append(
            f"The data does not name {some(list(dict.fromkeys(unmatched)))}, so the study's own values stand. "
            f"It names {theirs}."
        )
    return filled


def _wanted(
    scenario: Mapping[str, Any], root: Shape, fields: Sequence[str], fits: Mapping[str, Mapping[str, Fitted]]
) -> list[tuple[str, str]]:
    """Each path to fill, and the name of its field."""
    wanted = []
    for pattern in fields or [path for path in _fillable(root, "") if fits[path.rsplit(".")[-1]]]:
        with at(f"fields.{pattern}"):
            if (name := split_path(pattern)[-1]) not in FILLED:
                raise InputError(f"cannot be fitted. Bind a path that ends in {', '.join(FILLED)}.")
            if not fits[str(name)]:
                raise InputError(f"the data says nothing of {name}. Check the source and its 'kind'.")
            try:
                wanted += [(path, str(name)) for path in paths.expand(scenario, root, pattern)]
            except InputError:
                if fields:
                    raise
    return wanted


def _fillable(shape: Shape, path: str) -> Iterator[str]:
    for name, declared in shape.fields.items():
        item = declared.shape.item
        if name in FILLED:
            yield path + name
        elif declared.shape.kind == "list" and item and "name" in item.fields:
            yield from _fillable(item, f"{path}{name}[*].")


def _value(found: Fitted, shape: Shape, path: str, means: dict[str, float]) -> object:
    if isinstance(found, Fit):
        means[path] = found.mean
        return _time(found, shape)
    if isinstance(found, Demand):
        means[path] = found.quantity.mean
        return _demand(found, shape)
    fields = (shape.item or shape).fields
    failures = []
    for mode in found:
        failure: dict[str, object] = {"name": mode.reason}
        for name, fit in (("mtbf", mode.mtbf), ("mttr", mode.mttr)):
            means[f"{key(path, mode.reason)}.{name}"] = fit.mean
            failure[name] = _time(fit, fields[name].shape)
        failures.append(failure | ({"clock": mode.clock} if "clock" in fields else {}))
    return failures


def _time(fit: Fit, shape: Shape) -> object:
    """A distribution where the field takes one, and else its mean."""
    return fit.written("min") if any(option.random for option in options_of(shape)) else f"{fit.mean:.6g} min"


def _demand(demand: Demand, shape: Shape) -> object:
    if random := next((option.random for option in options_of(shape) if option.random), None):
        return demand.quantity.written(whole=random.whole)
    record = next(option for option in options_of(shape) if "rate" in option.fields)
    # Over a long period, the count's variance over its mean is the squared cv of the time between arrivals.
    cv = demand.quantity.cv * demand.quantity.mean**0.5
    return {"rate": f"{demand.rate:.6g}/min"} | ({"cv": float(f"{cv:.3g}")} if "cv" in record.fields else {})


def _failure(mode: Mode) -> dict[str, object]:
    return {
        "name": mode.reason,
        "mtbf": mode.mtbf.written("min"),
        "mttr": mode.mttr.written("min"),
        "clock": mode.clock,
    }


def _modes_by_station(findings: Findings, only_logged: bool = False) -> dict[str, list[Mode]]:
    logged = findings.timeline.stations["name"].to_list() if findings.timeline else []
    stations: dict[str, list[Mode]] = {name: [] for name in (logged if only_logged else findings.stations)}
    for mode in findings.modes:
        stations[mode.station].append(mode)
    return {name: _pooled(modes) for name, modes in stations.items()}


def _pooled(modes: list[Mode]) -> list[Mode]:
    """As many modes as a station may have. The smallest become one, which loses the same time."""
    if len(modes) <= MOST_MODES:
        return modes
    rest = modes[MOST_MODES - 1 :]
    stops = sum(mode.stops for mode in rest)
    means = rest[0].mtbf.mean * rest[0].stops / stops, sum(mode.mttr.mean * mode.stops for mode in rest) / stops
    mtbf, mttr = (Fit("exponential", mean, 1.0, (), 0.0, np.zeros(0), np.zeros(0)) for mean in means)
    return [
        *modes[: MOST_MODES - 1],
        replace(rest[0], reason=f"{_OTHER} ({len(rest)} reasons)", stops=stops, mtbf=mtbf, mttr=mttr),
    ]
