"""Figures, metrics and paths in an engineer's words, for messages, the terminal and the dashboard."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from solvers.core.answers import limits
from solvers.core.answers.metric import Measured
from solvers.core.answers.result import Estimate, Result
from solvers.core.declaration import paths
from solvers.core.declaration.shapes import Shape
from solvers.core.notation.keys import Entry, split_key, split_path
from solvers.core.notation.units import Unit

_MOST_NAMED = 5
# Shares that are known no better than this may be far apart, although their intervals overlap.
_VAGUE_SHARE = 0.1


def figure(value: float, half_width: float | None = None) -> str:
    """'0.931 ± 0.004': no more digits than the interval supports, and four where there is none."""
    if not half_width or half_width < 1e-9 * abs(value):
        if value and abs(value) < 1e-4:
            return f"{value:.2g}"
        text = f"{value:z,.{_decimals(value, 4)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    decimals = min(_decimals(half_width, 2 if f"{half_width:e}"[0] in "12" else 1), _decimals(value or half_width, 5))
    return f"{value:z,.{decimals}f} ± {max(half_width, 10.0**-decimals):,.{decimals}f}"


def amount(estimate: Estimate | float, unit: Unit, time_unit: str) -> str:
    """'0.931 ± 0.004 parts a minute', '12.5%'."""
    value, half_width = (estimate.value, estimate.half_width) if isinstance(estimate, Estimate) else (estimate, None)
    if unit.share:
        return f"{figure(100 * value, half_width and 100 * half_width)}%"
    if unit.per_investment and 0 < abs(value) < 1:
        money = 1000 ** math.ceil(-math.log10(abs(value)) / 3)
        scaled = Estimate(money * value, half_width and money * half_width)
        return f"{amount(scaled, replace(unit, per_investment=False), time_unit)} for each {money:,} invested"
    number, (noun, space, rest) = figure(value, half_width), unit.words(time_unit).partition(" ")
    singular = "person" if noun == "people" else noun.removesuffix("s")
    return f"{number} {singular if number == '1' else noun}{space}{rest}".rstrip()


def listed(words: Iterable[str], joint: str = "and") -> str:
    """'a, b and c'."""
    *first, last = words
    return f"{', '.join(first)} {joint} {last}" if first else last


def counted(count: float, noun: str) -> str:
    """'1 machine', '2 machines'."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def in_words(name: str) -> str:
    """A choice's value as a label: 'Echelon kanban' for `echelon_kanban`."""
    return name.replace("_", " ").capitalize().replace("onwip", "ONWIP").replace(" cONWIP", "-CONWIP")


def metric_label(model: Measured, key: str) -> str:
    """'Blocked (Press)'."""
    entities = split_key(key)[1]
    return model.metric(key).label + (f" ({', '.join(entities)})" if entities else "")


def path_label(root: Shape, path: str) -> str:
    """'Press: buffer after it', for `stations[Press].buffer`."""
    steps, declared = split_path(path), iter(paths.declared_along(root, path))
    owners: list[str] = []
    labels: list[str] = []
    for step in steps:
        if isinstance(step, Entry):
            of = labels.pop().lower() if labels else "entries"
            numbered = step.name is not None and step.name.isdigit() and len(step.name) < 3
            owners.append(f"all {of}" if step.name is None else f"{of} no. {step.name}" if numbered else step.name)
            labels = [of] if step is steps[-1] and step.name is not None and not numbered else []
        else:
            label = field.about.label if (field := next(declared, None)) else step
            labels += [] if label in labels else [label]
    what = ", ".join(lowered(label) for label in labels)
    text = f"{', '.join(owners)}: {what}" if owners and what else what or ", ".join(owners)
    return text if owners and not text.startswith("all ") else text[:1].upper() + text[1:]


def value_label(value: Any, shape: Shape) -> str:
    """A field's value in a few words: 'CONWIP', 'mean 1.9, variation 0.4'."""
    shape = shape.holding(value)
    if isinstance(value, Mapping):
        return ", ".join(_entry_label(name, each, shape) for name, each in value.items() if each is not None)
    if isinstance(value, list | tuple):
        joint = "; " if any(isinstance(each, Mapping) for each in value) else ", "
        return joint.join(value_label(each, shape.item or shape) for each in value) or "none"
    if isinstance(value, bool) or value is None:
        return "yes" if value else "none" if value is None else "no"
    if isinstance(value, int | float):
        return figure(value)
    return in_words(value) if shape.kind == "choice" else str(value)


def leading(headline: str, result: Result) -> str:
    """The headline, or the first figure of a method that does not give it."""
    return headline if headline in result.metrics else next(iter(result.metrics), headline)


def bound_caveat(kind: str | None) -> str:
    """What follows a sentence that states a figure, where the plant need not reach it."""
    return " That is a bound, not a prediction." if kind == "bound" else ""


def summary(model: Measured, result: Result, headline: str, time_unit: str) -> str:
    """A result in a sentence or two."""
    if (headline := leading(headline, result)) not in result.metrics:
        return ""
    said = amount(result.metrics[headline], model.metric(headline).unit, time_unit)
    limit = what_limits(model, result.limiting, result.metrics)
    return f"{metric_label(model, headline)} is {said}.{bound_caveat(result.kind)} {limit}".rstrip()


def what_limits(model: Measured, limiting: str | None, metrics: Mapping[str, Estimate], then: bool = False) -> str:
    """'Weld is the bottleneck.', or as much as the result can tell. With `then` it follows a change to the plant."""
    adverb, whole = "then " * then, model.noun
    if headroom := metrics.get(limits.DEMAND_HEADROOM):
        names = [limiting] if limiting else limits.leaders(limits.by_name(metrics, limits.LOAD), limits.SAME_LOAD)
        tightest = f" {_a_few(names)} {'has' if len(names) == 1 else 'have'} the least room." if names else ""
        growth = f"{headroom.value:.{0 if headroom.value >= 0.02 else 1}%}"
        return f"The {whole} {adverb}keeps up with its demand, which could grow by {growth} at most.{tightest}"
    shares = limits.by_name(metrics, limits.BOTTLENECK_SHARE)
    names = limits.leaders(shares)
    if len(names) == 1:
        return f"{names[0]} is {adverb}the bottleneck."
    if any((shares[name].half_width or 0) > _VAGUE_SHARE for name in names):
        return f"The run cannot tell which of {_a_few(names)} {adverb}limits the {whole} most."
    if names:
        return f"{_a_few(names)} {adverb}limit the {whole} together."
    verb, rest = model.limiting_is.split(maxsplit=1)
    verb = f"is {adverb}" if verb == "is" else f"{adverb}{verb} "
    return f"{limiting} {verb}{rest}." if limiting else ""


def limiting_label(model: Measured, keys: Iterable[str]) -> str:
    """A heading for `limiting` in results with these metrics: 'Bottleneck', or only as much as 'Busiest'."""
    if limits.has_shares(keys):
        return "Bottleneck"
    return model.limiting_is.split(maxsplit=1)[1].removeprefix("the ").capitalize()


def _a_few(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)


def _entry_label(name: str, value: Any, shape: Shape) -> str:
    declared = shape.fields.get(name)
    text = value_label(value, declared.shape if declared else shape.item or Shape("any"))
    if name in ("kind", "name", "dist") or (declared and isinstance(value, list | tuple)):
        return text
    return f"{lowered(declared.about.label) if declared else name} {text}"


def lowered(label: str) -> str:
    return label if label[:2].isupper() else label[:1].lower() + label[1:]


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
