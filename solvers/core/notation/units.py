"""Time units, and the units of fields and metrics."""

from dataclasses import dataclass, replace
from typing import Literal

from solvers.core.errors import InputError

TimeUnit = Literal["s", "min", "h", "day", "period"]

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "day": 86400.0}
TIME_WORDS = {"s": "second", "min": "minute", "h": "hour", "day": "day", "period": "period"}
SPELLINGS = (
    {unit: unit for unit in TIME_WORDS}
    | {word + plural: unit for unit, word in TIME_WORDS.items() for plural in ("", "s")}
    | {"sec": "s", "secs": "s", "mins": "min", "hr": "h", "hrs": "h", "d": "day"}
)


def time_factor(source: str, target: str) -> float:
    """How many `target` units make one `source` unit."""
    if source == target:
        return 1.0
    if "period" in (source, target):
        raise InputError(
            f"{TIME_WORDS[source]}s cannot be converted to {TIME_WORDS[target]}s, as a period has no fixed length. "
            f"Give the value in {TIME_WORDS[target]}s."
        )
    return SECONDS[source] / SECONDS[target]


def per(time_word: str) -> str:
    """'a minute', 'an hour'."""
    return f"an {time_word}" if time_word == "hour" else f"a {time_word}"


@dataclass(frozen=True)
class Unit:
    """What a number counts. `time` is the power of the time unit: 1 for a duration, -1 for a rate."""

    noun: str = ""
    time: int = 0
    share: bool = False
    per_investment: bool = False

    def words(self, time_unit: str) -> str:
        """'parts a minute', 'minutes', '%'. A share is stored as a fraction and shown times 100."""
        word = TIME_WORDS.get(time_unit, time_unit)
        if self.share:
            return "%"
        if self.per_investment:
            return f"{replace(self, per_investment=False).words(time_unit)} for each unit invested"
        if self.time > 0:
            return f"{word}s"
        if self.time < 0:
            return f"{self.noun} {per(word)}" if self.noun else f"per {word}"
        return self.noun


PLAIN = Unit()
SHARE = Unit(share=True)
TIME = Unit(time=1)
PARTS = Unit("parts")
UNITS = Unit("units")
PLACES = Unit("places")
MACHINES = Unit("machines")
PARTS_RATE = Unit("parts", time=-1)
UNITS_RATE = Unit("units", time=-1)
MONEY = Unit()
MONEY_RATE = Unit(time=-1)
