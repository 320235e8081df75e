"""A field's value as the text that a user edits, and back. Text that is no value is kept, for validation to name."""

import csv
import re
from collections.abc import Mapping

from pipelines.tables.headers import options_of
from pipelines.tables.matching import is_numeric
from solvers.core.answers.wording import in_words, value_label
from solvers.core.declaration.random_fields import Random
from solvers.core.declaration.shapes import Shape, tidy
from solvers.core.errors import InputError
from solvers.core.notation.numbers import number_in
from solvers.core.notation.units import PLAIN, Unit
from solvers.core.probability.distributions import FAMILIES, Distribution, read_distribution

BARE, MOMENTS = "bare", "moments"

_SCALARS = ("number", "integer", "text", "flag", "choice")
_WHOLE_FAMILIES = ("poisson", "discrete", "empirical")
_FAMILY_WORDS = {MOMENTS: "Mean and variation", "cox2": "Coxian", "phase_fit": "Phase-type fit"}
_BETWEEN_NUMBERS = re.compile(r"[;\t\n]|,\s|,$|(?<=\d)\s+(?=[-\d.])")
_MAY_BE_DECIMAL = re.compile(r"[-+]?(?:\d{1,3}(?:\.\d{3})*|\d+),\d+ ?[%/\w]*")
_POINT_FOR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d\d0")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3}(?:\.\d+)?|(?:,\d{3})*,0\d\d(?:,\d{3})*)")


def fits_a_line(shape: Shape) -> bool:
    """Whether one line of text can hold it: a word, a number, or a list of those."""
    return all(
        option.kind in _SCALARS or (option.kind == "list" and option.item is not None and _is_scalar(option.item))
        for option in options_of(shape)
    )


def text_of(value: object, shape: Shape, unit: Unit = PLAIN) -> str:
    if value is None:
        return ""
    listed, shape = shape.holding([]).kind == "list", shape.holding(value)
    if isinstance(value, list):
        item = shape.item or shape
        texts = [text_of(each, item, unit) for each in value]
        return ", ".join(texts if is_numeric(item) else map(_quoted, texts))
    if isinstance(value, bool | Mapping):
        return value_label(value, shape)
    if isinstance(value, int | float):
        return f"{100 * value:.10g}%" if unit.share else f"{value:.12g}"
    if value in shape.choices:
        return in_words(value)
    return _quoted(str(value)) if listed and shape.kind == "text" else str(value)


def value_of(text: str | None, shape: Shape, unit: Unit = PLAIN) -> object:
    """None for an empty text."""
    if not (text := (text or "").strip()):
        return None
    single = [option for option in options_of(shape) if option.kind != "list"]
    if item := next((option.item for option in options_of(shape) if option.kind == "list"), None):
        entries = [value_of(part, item, unit) for part in _split(text, item) if part.strip()]
        if len(entries) != 1 or not single:
            return entries
        return entries[0]
    for choice in (choice for option in single for choice in option.choices):
        if text.casefold() in (str(choice).casefold(), in_words(str(choice)).casefold()):
            return choice
    if unit.share and text.endswith("%") and (percent := number_in(text[:-1])) is not None:
        return float(f"{percent / 100:.12g}")
    return tidy(text, shape)


def doubt_about(text: str, shape: Shape) -> str | None:
    """A caution for 25.000, which is read as 25 and may be meant as 25,000."""
    if is_numeric(shape) and (match := _POINT_FOR_THOUSANDS.fullmatch(text.strip())):
        return (
            f"{match[0]} is read as {float(match[0]):g}. If you mean {match[0].replace('.', '')}, leave the point out."
        )
    return None


def blank_record(shape: Shape) -> dict[str, object]:
    fields = {name: blank(declared.shape) for name, declared in shape.fields.items() if declared.required}
    return {name: value for name, value in fields.items() if value is not None}


def blank(shape: Shape) -> object:
    """The least that a user can start filling in."""
    shape = options_of(shape)[0]
    if shape.kind == "record":
        return blank_record(shape)
    if shape.kind == "list" and shape.item:
        return [blank(shape.item) for _ in range(int(shape.minimum or 0))] if shape.item.kind == "record" else []
    return {} if shape.kind == "mapping" else shape.choices[0] if shape.kind == "choice" else None


def family_of(value: object) -> str:
    return str(value.get("dist") or MOMENTS) if isinstance(value, Mapping) else BARE


def families_for(random: Random) -> dict[str, str]:
    """The ways to write a distribution, each with its label."""
    names = _WHOLE_FAMILIES if random.whole else (MOMENTS, *FAMILIES)
    bare = "Mean only (exponential)" if random.bare_cv else "Constant"
    return {BARE: bare} | {name: _FAMILY_WORDS.get(name, in_words(name)) for name in names}


def parameters_of(value: Mapping[str, object]) -> tuple[str, ...]:
    forms = FAMILIES.get(family_of(value), (("mean", "cv"),))
    return max(forms, key=lambda form: len(value.keys() & form))


def as_family(value: object, family: str, random: Random, time_unit: str) -> object:
    """The distribution written as another family, with as much of its mean and variation as that can hold."""
    old = value if isinstance(value, Mapping) else {"mean": value}
    known = dict(old)
    if law := law_of(value, random, time_unit):
        mean, cv = float(f"{law.mean:.6g}"), round(law.cv, 4) or 0.5
        reach = min(mean, float(f"{mean * cv * (6 if family == 'triangular' else 3) ** 0.5:.3g}"))
        ends = {"low": round(mean - reach, 9), "mode": mean, "high": round(mean + reach, 9)}
        lists = {"values": [mean], "probabilities": [1], "samples": [mean]}
        known = {"mean": mean, "cv": cv, "k": max(1, round(cv**-2)), **ends, **lists}
        known |= {name: each for name, each in old.items() if name not in ends}
    if family == BARE:
        return known.get("mean")
    named = {} if family == MOMENTS else {"dist": family}
    return named | {name: known[name] for name in parameters_of(named) if known.get(name) is not None}


def law_of(value: object, random: Random, time_unit: str) -> Distribution | None:
    try:
        return read_distribution(value, time_unit if random.timed else None, random.bare_cv)
    except InputError:
        return None


def _is_scalar(shape: Shape) -> bool:
    return all(option.kind in _SCALARS for option in options_of(shape))


def _quoted(name: str) -> str:
    """A name as a CSV file has it, which is how a list of names is read."""
    return '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name


def _split(text: str, item: Shape) -> list[str]:
    if is_numeric(item):
        return [each for part in _BETWEEN_NUMBERS.split(text) for each in _at_commas(part.strip(), item)]
    try:
        return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    except csv.Error:
        return [text]


def _at_commas(text: str, item: Shape) -> list[str]:
    """2,4,6 is three numbers. 1,5 may be one, so unless they count things it stays whole, for validation to name."""
    counts = item.kind == "integer" or any("unlimited" in option.choices for option in item.options)
    doubtful = _MAY_BE_THOUSANDS.fullmatch(text) or (not counts and _MAY_BE_DECIMAL.fullmatch(text))
    return [text] if doubtful else text.split(",")
