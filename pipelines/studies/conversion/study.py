"""Carry a study's question over to its converted scenario."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from pipelines.studies.conversion.converted import Converted
from pipelines.studies.conversion.flow_line import convert_line
from pipelines.studies.conversion.job_shop import convert_shop
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import FIGURES, Study
from solvers.core.errors import InputError, RefusalError, at, quoted
from solvers.core.notation.keys import key, split_key
from solvers.flow_line.scenario import FlowLine
from solvers.job_shop.scenario import JobShop

Data = dict[str, Any]

_KEPT = ("name", "description", "simulation")


def as_factory(study: Study) -> tuple[Study, list[str]]:
    """The study as a `factory`, and a sentence on each thing that does not carry over.

    Each part of the question is kept if the factory can be asked it, and is named otherwise.
    """
    with at("scenario"):
        scenario = study.model.scenario.read(study.scenario)
    if isinstance(scenario, FlowLine):
        converted = convert_line(scenario)
    elif isinstance(scenario, JobShop):
        converted = convert_shop(scenario)
    else:
        raise RefusalError(f"Only a flow_line or a job_shop can be converted, and this is a {study.model.name}.")
    old, losses = study.as_data(), [*converted.losses]
    new = {name: old[name] for name in _KEPT if name in old} | {"scenario": converted.scenario}
    for what, section, rewrite in _parts(old, converted):
        try:
            candidate = new | {section: new.get(section, {}) | rewrite()}
            Grid(Study.read(candidate))
            new = candidate
        except InputError as error:
            losses.append(f"{what} is left out: {error.faults[0].problem}")
    others = old.keys() - {*_KEPT, "format", "scenario", "vary", "alternatives", "optimize", "objectives"}
    losses += [
        f"The section {quoted(section)} is left out. Write it again for the factory." for section in sorted(others)
    ]
    return Study.read(new), losses


def _parts(old: Data, converted: Converted) -> Iterator[tuple[str, str, Callable[[], Data]]]:
    """For each part of the question: what to call it, its section, and how to rewrite it."""

    def by_path(values: Mapping[str, object]) -> Data:
        renamed = {path: path if path == FIGURES else converted.new_path(path) for path in values}
        if lost := [path for path, new in renamed.items() if new is None]:
            raise InputError(f"a factory has nothing like {lost[0]}.")
        return {str(new): values[path] for path, new in renamed.items()}

    def metric(text: str) -> str:
        name, entities = split_key(text)
        return key(_renamed(name, converted.metrics), *entities)

    def goal() -> Data:
        given = old["optimize"]
        over = [given["over"]] if isinstance(given["over"], str) else given["over"]
        return {
            "over": [_renamed(choice, converted.choices) for choice in over],
            **{way: metric(given[way]) for way in ("maximize", "minimize") if way in given},
            "subject_to": {metric(name): limit for name, limit in given.get("subject_to", {}).items()},
            "bounds": by_path(given.get("bounds", {})),
        }

    def objectives() -> Data:
        figures = {name for each in old.get("alternatives", {}).values() for name in each.get(FIGURES, ())}
        return {name if name in figures else metric(name): way for name, way in old["objectives"].items()}

    def alternative(name: str) -> Data:
        return {name: by_path(old["alternatives"][name])}

    for path, values in old.get("vary", {}).items():
        yield f"The axis {path}", "vary", partial(by_path, {path: values})
    for name in old.get("alternatives", {}):
        yield f"The alternative {quoted(name)}", "alternatives", partial(alternative, name)
    for section, rewrite in (("optimize", goal), ("objectives", objectives)):
        if section in old:
            yield f"The section {quoted(section)}", section, rewrite


def _renamed(name: str, counterparts: Mapping[str, str]) -> str:
    if name not in counterparts:
        raise InputError(f"a factory has nothing like {quoted(name)}.")
    return counterparts[name]
