"""The points that a study's `sensitivity` asks for: each input moved down and up, and a sample of the ranges."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pipelines.studies.grid import sobol
from pipelines.studies.grid.axes import BASELINE, Axis, Change, read_quantity
from pipelines.studies.inputs import Input, inputs_of
from pipelines.studies.sections.sensitivity import Range, Sensitivity
from solvers.core.answers.wording import figure
from solvers.core.arrays import Floats
from solvers.core.declaration.scenario import Scenario
from solvers.core.errors import InputError, at

SENSITIVITY = "sensitivity"
MOST_INPUTS = 100
MOST_RANGES = 20


@dataclass(frozen=True)
class Move:
    """`name` is its step on the axis."""

    name: str
    input: Input
    value: float

    @property
    def up(self) -> bool:
        return abs(self.value) > abs(self.input.value)


@dataclass(frozen=True)
class Span:
    input: Input
    low: float
    high: float

    def at(self, share: float) -> float:
        if self.input.whole:
            return math.floor(self.low + share * (self.high - self.low + 1))
        return float(f"{self.low + share * (self.high - self.low):.9g}")


class Variations(Mapping[str, tuple[Change, ...]]):
    """Each step's changes, by its name. They are relative, so they build on what other axes do to the same field."""

    def __init__(self, section: Sensitivity, scenario: Scenario, seed: int) -> None:
        self.spans = _spans(section, scenario)
        self.moves = _moves(section, scenario) if section.inputs or not section.ranges else []
        points = section.samples * (len(self.spans) + 2) if self.spans else 0
        self.samples = {f"Sample {row + 1}": row for row in range(points)}
        self._moves, self._count, self._seed = {move.name: move for move in self.moves}, section.samples, seed

    def axis(self) -> Axis:
        return Axis(SENSITIVITY, "Inputs", list(self), what_ifs=self)

    def settings(self, step: str) -> dict[Input, float]:
        """The value that a step gives each input that it changes."""
        if step in self.samples:
            shares = self._cube[self.samples[step]].tolist()
            return {span.input: span.at(share) for span, share in zip(self.spans, shares, strict=True)}
        return {} if step == BASELINE else {self._moves[step].input: self._moves[step].value}

    def __getitem__(self, step: str) -> tuple[Change, ...]:
        return tuple(_change(each, value) for each, value in self.settings(step).items())

    def __iter__(self) -> Iterator[str]:
        return iter((BASELINE, *self._moves, *self.samples))

    def __len__(self) -> int:
        return 1 + len(self.moves) + len(self.samples)

    @cached_property
    def _cube(self) -> Floats:
        return sobol.design(len(self.spans), self._count, self._seed)


def usual_inputs(scenario: Scenario, change: float) -> list[Input]:
    """What is moved unless inputs are named. A count as small as one machine is left to `alternatives`."""
    return [
        each
        for each in inputs_of(scenario)
        if each.value and not each.advanced and not (each.whole and abs(each.value) * change < 0.5)
    ]


def _change(moved: Input, value: float) -> Change:
    if moved.whole:
        return Change(moved.path, value - moved.value, added=True)
    return Change(moved.path, value / moved.value, scaled=True) if moved.value else Change(moved.path, value)


def _require_valid(scenario: Scenario, moved: Input, value: float) -> None:
    change = _change(moved, value)
    scenario.changed(change.values_in(scenario) if change.relative else {change.path: value})


def _named(scenario: Scenario, path: str) -> list[Input]:
    if not (found := inputs_of(scenario, path)):
        raise InputError("holds no number or distribution in this scenario. Name a field that does.")
    return found


def _moves(section: Sensitivity, scenario: Scenario) -> list[Move]:
    chosen = {path: [] for path in section.inputs} if section.inputs else {"": usual_inputs(scenario, section.change)}
    for path in section.inputs or ():
        with at(f"inputs.{path}"):
            chosen[path] = _named(scenario, path)
    inputs = dict.fromkeys(each for found in chosen.values() for each in found)
    if len(inputs) > MOST_INPUTS:
        raise InputError(
            f"{len(inputs):,} inputs would be moved, and the limit is {MOST_INPUTS}. Name fewer.", "inputs"
        )
    labels = [each.label for each in inputs]
    moves = {each: _moves_of(scenario, each, section.change, labels.count(each.label) > 1) for each in inputs}
    for path, found in chosen.items():
        if not any(moves[each] for each in found):
            raise InputError(
                "nothing here can be moved by a share of its value. For a field that is 0, use 'ranges' or 'vary'.",
                f"inputs.{path}".rstrip("."),
            )
    return [move for found in moves.values() for move in found]


def _moves_of(scenario: Scenario, moved: Input, change: float, ambiguous: bool) -> list[Move]:
    """A count moves by at least one, and a share by at most half the way to its limit. An invalid move is left out."""
    moves = []
    for sign in (-1, 1):
        step = max(1, round(abs(moved.value) * change)) if moved.whole else moved.value * change
        value = moved.value + sign * step
        if not moved.whole and moved.maximum is not None and value >= moved.maximum:
            value = (moved.value + moved.maximum) / 2
        try:
            _require_valid(scenario, moved, value)
        except InputError:
            continue
        if value != moved.value and (value >= 0 or moved.value < 0):
            size = figure(step) if moved.whole else f"{figure(100 * abs(value / moved.value - 1))}%"
            name = f"{moved.path if ambiguous else moved.label} {'−' if sign < 0 else '+'}{size}"
            moves.append(Move(name, moved, float(f"{value:.12g}")))
    return moves


def _spans(section: Sensitivity, scenario: Scenario) -> list[Span]:
    spans: dict[Input, Span] = {}
    for path, written in section.ranges.items():
        with at(f"ranges.{path}"):
            for each in _named(scenario, path):
                spans[each] = _span(scenario, each, written)
                if len(spans) > MOST_RANGES:
                    raise InputError(f"the limit is {MOST_RANGES} ranges. Keep those that a tornado shows to matter.")
    return list(spans.values())


def _span(scenario: Scenario, ranged: Input, written: Range) -> Span:
    if written.scale:
        low, high = (ranged.value * factor for factor in written.scale)
    else:
        low, high = (read_quantity(end, ranged.unit, scenario.time_unit) for end in (written.min, written.max))
    if ranged.whole and (written.scale or low % 1 == high % 1 == 0):
        low, high = round(low), round(high)
    else:
        ranged = replace(ranged, whole=False)
    if low >= high:
        raise InputError(
            f"{ranged.label} would run from {low:g} to {high:g}. Give the lower end first, and two that differ."
        )
    for end in (low, high):
        try:
            _require_valid(scenario, ranged, end)
        except InputError as error:
            raise InputError(f"cannot reach {end:g}: {error.faults[0].problem}") from None
    return Span(ranged, low, high)
