"""A metric in the unit in which it is shown. Results in different units are converted here, or refused."""

from dataclasses import dataclass
from typing import Self

from pipelines.analysis.judging.ranking import Better
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import amount, figure, lowered
from solvers.core.errors import RefusalError
from solvers.core.notation.units import SECONDS, TIME_WORDS, Unit

SHIFT = "shift"

_SECONDS = dict(sorted({**SECONDS, SHIFT: 8 * SECONDS["h"]}.items(), key=lambda pair: pair[1]))


def time_units_for(time_unit: str) -> list[str]:
    """The units in which results in `time_unit` can be shown."""
    return list(_SECONDS) if time_unit in _SECONDS else [time_unit]


def time_unit_label(time_unit: str) -> str:
    return "Shift of 8 hours" if time_unit == SHIFT else TIME_WORDS[time_unit].capitalize()


class Shown(str):
    """A figure as people read it, which keeps its number for a spreadsheet.

    `unit` is the one that the text names, if any. `remark` is what the text says besides, such as "At least".
    """

    __slots__ = ("estimate", "remark", "unit")
    estimate: Estimate
    unit: str
    remark: str

    def __new__(cls, text: str, estimate: Estimate | float, unit: str = "", remark: str = "") -> Self:
        shown = super().__new__(cls, text)
        shown.estimate = estimate if isinstance(estimate, Estimate) else Estimate(estimate)
        shown.unit, shown.remark = unit, remark
        return shown


@dataclass(frozen=True)
class Measure:
    """Its figures are in `time_unit`, and a share is in percent."""

    key: str
    label: str
    unit: Unit
    time_unit: str
    better: Better | None

    @property
    def title(self) -> str:
        """'Throughput (parts an hour)'."""
        return self.titled(self.label)

    def titled(self, label: str) -> str:
        words = self.unit.words(self.time_unit)
        return f"{label} ({words})" if words and words not in label.lower() else label

    @property
    def gap_title(self) -> str:
        return self.of_gaps(f"Change in {self.name}")

    def of_gaps(self, title: str) -> str:
        """The title of some differences, with their unit."""
        return f"{title} ({self._gap_words})" if self._gap_words else title

    @property
    def name(self) -> str:
        """The label inside a sentence."""
        return lowered(self.label)

    def converted(self, estimate: Estimate, time_unit: str) -> Estimate:
        """An estimate of a study in `time_unit`."""
        factor = 100.0 if self.unit.share else 1.0
        if self.unit.time and time_unit != self.time_unit:
            if not {time_unit, self.time_unit} <= _SECONDS.keys():
                raise RefusalError(
                    f"{self.label} cannot be compared between periods and clock time, as a period has no fixed length. "
                    "Choose runs in the same kind of time, or a metric that has no time in it."
                )
            factor *= (_SECONDS[time_unit] / _SECONDS[self.time_unit]) ** self.unit.time
        if factor == 1:
            return estimate
        replications = None if estimate.replications is None else factor * estimate.replications
        return Estimate(factor * estimate.value, estimate.half_width and factor * estimate.half_width, replications)

    def said(self, estimate: Estimate) -> Shown:
        """'56.1 ± 0.3 parts an hour'."""
        words = self.unit.words(self.time_unit)
        return Shown(f"{number(estimate)}{'' if self.unit.share else ' '}{words}".rstrip(), estimate, words)

    def said_gap(self, gap: Estimate) -> str:
        """The size of a difference, without its sign."""
        return f"{size(gap)} {self._gap_words}".rstrip()

    def part(self, gap: Estimate, of: Estimate) -> Shown | None:
        """A difference as a share of a figure: '11%'. One between shares is in percentage points already."""
        if self.unit.share or not gap.value or abs(gap.value) > 10 * abs(of.value):
            return None
        found = 100 * abs(gap.value / of.value)
        return Shown("under 0.1%" if found < 0.1 else f"{found:.{0 if found >= 10 else 1}f}%", found, "%")

    def percent(self, gap: Estimate, of: Estimate) -> str:
        """' (11%)'. The sentence that takes it must name `of`."""
        return f" ({found})" if (found := self.part(gap, of)) else ""

    def margin(self, gap: Estimate, of: Estimate) -> str:
        """'0.07 (11%)', for a sentence that has given the unit already."""
        return self.said_gap(gap) if self.unit.share else f"{size(gap)}{self.percent(gap, of)}"

    @property
    def _gap_words(self) -> str:
        return "percentage points" if self.unit.share else self.unit.words(self.time_unit)


def number(estimate: Estimate) -> Shown:
    return Shown(figure(estimate.value, estimate.half_width).replace("-", "−"), estimate)


def quantity(value: float, unit: Unit, time_unit: str) -> Shown:
    """An input's value with its unit."""
    return Shown(amount(value, unit, time_unit), 100 * value if unit.share else value, unit.words(time_unit))


def size(gap: Estimate) -> Shown:
    text = figure(abs(gap.value), gap.half_width) if gap.half_width else figure(float(f"{abs(gap.value):.3g}"))
    return Shown(text, Estimate(abs(gap.value), gap.half_width))


def signed(gap: Estimate) -> Shown:
    """A difference that rounds to nothing has no sign."""
    text = size(gap)
    sign = "" if not text.partition(" ")[0].strip("0.") else "−" if gap.value < 0 else "+"
    return Shown(f"{sign}{text}", gap)
