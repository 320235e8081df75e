"""Numbers and times as people type them."""

import math
import re
from decimal import Decimal

from solvers.core.errors import InputError, quoted, unknown
from solvers.core.notation.units import SPELLINGS, time_factor

LARGEST = 1e15
SMALLEST = 1e-15

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(NUMBER)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d")
_TIME = re.compile(rf"({NUMBER})\s*([A-Za-z]+)")
_WEEK = ("week", "weeks", "wk")
_PERCENTAGE = re.compile(rf"({NUMBER})\s*%")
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


def percentage_in(value: object) -> float | None:
    """0.1 for '10%', and None for what is not written as a percentage."""
    if not isinstance(value, str) or not (match := _PERCENTAGE.fullmatch(_trimmed(value))):
        return None
    # Moving the point in the text makes 1.1% the very number that 0.011 is.
    return float(Decimal(repr(float(match[1]))).scaleb(-2))


def read_ratio(value: object) -> float | int:
    """A number, which may be written as a percentage."""
    return read_number(value if (share := percentage_in(value)) is None else share)


def read_share(value: object) -> float | int:
    """A share, from 0.1 or from '10%'."""
    is_percentage = percentage_in(value) is not None
    is_text = isinstance(value, str) and number_in(value) is None and not _DECIMAL_COMMA.match(_trimmed(value))
    if is_text and not is_percentage:
        raise InputError(f"{quoted(value)} is not a share. Write it like 0.1 or 10%.")
    share = read_ratio(value)
    if share > 1:
        meant = f" For {share:g} percent, write {share:g}%." if share <= 100 and not is_percentage else ""
        raise InputError(f"must be at most 1, which is 100%, but is {quoted(value)}.{meant}")
    return share


def read_time(value: object, time_unit: str) -> float:
    """A time in `time_unit`, from a bare number or from text such as '45 s'."""
    if isinstance(value, str) and (match := _TIME.fullmatch(_trimmed(value))):
        return read_number(read_number(match[1]) * _length_of(match[2], time_unit))
    return read_number(value)


def read_rate(value: object, time_unit: str) -> float:
    """A rate per `time_unit`, from a bare number or from text such as '30/h'."""
    if isinstance(value, str) and (match := _RATE.fullmatch(_trimmed(value))):
        return read_number(read_number(match[1]) / _length_of(match[2], time_unit))
    return read_number(value)


def _length_of(word: str, time_unit: str) -> float:
    """How many `time_unit` make one of the unit that `word` spells."""
    if word.lower() in _WEEK:
        return 7 * time_factor("day", time_unit)
    if word.lower() not in SPELLINGS:
        raise InputError(f"{unknown('time unit', word, [])} Choose from s, min, h, day, week, period.")
    return time_factor(SPELLINGS[word.lower()], time_unit)
