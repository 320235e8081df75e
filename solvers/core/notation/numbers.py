"""Numbers and times as people type them."""

import math
import re

from solvers.core.errors import InputError, quoted, unknown
from solvers.core.notation.units import SPELLINGS, TIME_WORDS, time_factor

LARGEST = 1e15
SMALLEST = 1e-15

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(NUMBER)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d")
_TIME = re.compile(rf"({NUMBER})\s*([A-Za-z]+)")
_RATE = re.compile(rf"({NUMBER})\s*(?:/|per\s)\s*([A-Za-z]+)")


class CrammedList(list[object]):
    """Whole numbers written with no space after the commas, as in [1,5], which may be meant as decimals."""


def _trimmed(text: str) -> str:
    return text.strip().replace("−", "-")


def number_in(text: str) -> float | int | None:
    """The number that `text` spells, if it spells one."""
    text = _trimmed(text)
    if len(text) > 40 or not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def read_number(value: object) -> float | int:
    if isinstance(value, str):
        if _DECIMAL_COMMA.match(_trimmed(value)):
            raise InputError(
                f"{quoted(value)} has a decimal comma. Write decimals with a point, and thousands with no separator."
            )
        if (number := number_in(value)) is None:
            raise InputError(f"{quoted(value)} is not a number. Write a finite number, such as 2.5.")
        value = number
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"needs a number, not {'an empty value' if value is None else quoted(value)}.")
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"needs a finite number, not {value}.")
    if abs(value) > LARGEST:
        raise InputError(f"is too large. The limit is {LARGEST:g}.")
    if 0 < abs(value) < SMALLEST:
        raise InputError(f"is too close to 0. Write 0, or at least {SMALLEST:g}.")
    return value


def read_time(value: object, time_unit: str) -> float:
    """A time in `time_unit`, from a bare number or from text such as '45 s'."""
    if isinstance(value, str) and (match := _TIME.fullmatch(_trimmed(value))):
        return read_number(read_number(match[1]) * time_factor(_spelt(match[2]), time_unit))
    return read_number(value)


def read_rate(value: object, time_unit: str) -> float:
    """A rate per `time_unit`, from a bare number or from text such as '30/h'."""
    if isinstance(value, str) and (match := _RATE.fullmatch(_trimmed(value))):
        return read_number(read_number(match[1]) / time_factor(_spelt(match[2]), time_unit))
    return read_number(value)


def _spelt(word: str) -> str:
    if word.lower() not in SPELLINGS:
        raise InputError(f"{unknown('time unit', word, [])} Choose from {', '.join(TIME_WORDS)}.")
    return SPELLINGS[word.lower()]
