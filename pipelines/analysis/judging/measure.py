"""A metric in the unit in which it is shown. Results in different units are converted here, or refused."""

from dataclasses import dataclass

from pipelines.analysis.judging.ranking import Better
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import figure, lowered
from solvers.core.errors import RefusalError
from solvers.core.notation.units import SECONDS, TIME_WORDS, Unit

SHIFT = "shift"

_SECONDS = dict(sorted({**SECONDS, SHIFT: 8 * SECONDS["h"]}.items(), key=lambda pair: pair[1]))


def time_units_for(time_unit: str) -> list[str]:
    """The units in which results in `time_unit` can be shown."""
    return list(_SECONDS) if time_unit in _SECONDS else [time_unit]


def time_unit_label(time_unit: str) -> str:
    return "Shift of 8 hours" if time_unit == SHIFT else TIME_WORDS[time_unit].capitalize()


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
        words = self.unit.words(self.time_unit)
        return f"{self.label} ({words})" if words and words not in self.label.lower() else self.label

    @property
    def gap_title(self) -> str:
        words = self._gap_words
        return f"Change in {self.name}" + (f" ({words})" if words else "")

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

    def said(self, estimate: Estimate) -> str:
        """'56.1 ± 0.3 parts an hour'."""
        words = self.unit.words(self.time_unit)
        return f"{number(estimate)}{'' if self.unit.share else ' '}{words}".rstrip()

    def said_gap(self, gap: Estimate) -> str:
        """The size of a difference, without its sign."""
        return f"{size(gap)} {self._gap_words}".rstrip()

    @property
    def _gap_words(self) -> str:
        return "percentage points" if self.unit.share else self.unit.words(self.time_unit)


def number(estimate: Estimate) -> str:
    return figure(estimate.value, estimate.half_width).replace("-", "−")


def size(gap: Estimate) -> str:
    return figure(abs(gap.value), gap.half_width) if gap.half_width else figure(float(f"{abs(gap.value):.3g}"))


def signed(gap: Estimate) -> str:
    return f"{'−' if gap.value < 0 else '+' if gap.value else ''}{size(gap)}"


def percent(gap: Estimate, of: Estimate) -> str:
    """' (11%)', or nothing where a share of `of` would mean little."""
    if not gap.value or abs(gap.value) > 10 * abs(of.value):
        return ""
    share = 100 * abs(gap.value / of.value)
    return " (under 0.1%)" if share < 0.1 else f" ({share:.{0 if share >= 10 else 1}f}%)"
