"""What a run must see often enough for its figures to mean anything, and what to say when it cannot.

A run that never sees a long breakdown, or never sees a part finished, gives a wrong figure with an interval of 0.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from solvers.core.answers.caution import Caution
from solvers.core.answers.wording import listed
from solvers.core.declaration.failures import Failure
from solvers.core.errors import RefusalError
from solvers.core.notation.units import TIME_WORDS

# A failure mode with a lower stake need not be seen in every replication.
NEGLIGIBLE = 1e-4
# How often a run must be able to see what decides its figures, and below how many sightings the answer warns.
_FEWEST_POSSIBLE, _FEWEST_SEEN = 10, 5


@dataclass(frozen=True)
class Recurrence:
    """Something that happens once in `every` time units, on average, such as "failures of Press".

    `times` are the fields that set its pace, by name. `stake` is the share by which the figures could be off if a run
    never saw it, up to 1. One whose stake is below the precision cannot matter, and is never held against a run.
    """

    what: str
    times: Mapping[str, float]
    time_unit: str
    every: float
    stake: float = 1.0

    def __str__(self) -> str:
        unit = TIME_WORDS[self.time_unit]
        times = [f"{name} {time:.3g} {unit}{'' if time == 1 else 's'}" for name, time in self.times.items()]
        return f"{self.what} ({listed(times)})" if times else self.what


def breakdowns(
    station: str, modes: Iterable[Failure], machines: int, busy: float, time_unit: str, arrivals: float = 0.0
) -> Iterator[Recurrence]:
    """A station's failure modes. Each machine works for the share `busy` of the time.

    A mode's stake is its share of the time. Where work goes on coming at the rate `arrivals` during a repair, it is
    at least the mean queue that this leaves, which grows with the square of the repair.
    """
    for mode in modes:
        repair = mode.mttr
        cycle = mode.mtbf.mean / (busy if mode.clock == "operation" else 1) + repair.mean
        queue = arrivals * (repair.variance + repair.mean**2) / 2 / cycle
        times = {"mtbf": mode.mtbf.mean, "mttr": repair.mean}
        stake = min(1.0, max(repair.mean / cycle, queue))
        yield Recurrence(f"failures of {station}", times, time_unit, cycle / machines, stake)


def require_resolvable(recurrences: Sequence[Recurrence], precision: float, longest_run: float) -> None:
    """Refuse a plant in which something that matters is too rare even for `longest_run` time units."""
    too_rare = [
        each
        for each in recurrences
        if each.stake > precision and longest_run < _FEWEST_POSSIBLE * each.stake * each.every
    ]
    if too_rare:
        rarest = max(too_rare, key=lambda each: (each.stake * each.every, each.stake))
        quickest = min(recurrences, key=lambda each: each.every)
        cause = "" if quickest.every >= rarest.every else f", as its events are used up by {quickest}"
        raise RefusalError(
            f"The simulation cannot resolve {rarest}: a run would see next to none{cause}. So it gives no figure. "
            "Check these times and their units, or raise simulation.max_events."
        )


def seldom_seen(recurrences: Sequence[Recurrence], precision: float, run: float, remedy: str) -> Iterator[Caution]:
    """A warning of the weightiest thing that a run of `run` time units in all has hardly seen."""
    seldom = [each for each in recurrences if each.stake > precision and run < _FEWEST_SEEN * each.every]
    if seldom:
        worst = max(seldom, key=lambda each: each.stake)
        said = f"The run was too short to see more than a few {worst}, so the figures can be off by more than their"
        yield Caution("not_sampled", f"{said} intervals. {remedy}.", worst.what)
