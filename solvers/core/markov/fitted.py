"""What a Markov method says when it has replaced a time by a chain of phases."""

from collections.abc import Iterable

from solvers.core.answers.caution import Caution
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.phases import is_phase_type

_FITTED = Caution(
    "fitted",
    "A time known only by its mean and cv was fitted with a phase-type distribution. "
    "Simulation takes it as gamma, so the two can differ slightly.",
)


def fit_warnings(distributions: Iterable[Distribution]) -> tuple[Caution, ...]:
    return () if all(map(is_phase_type, distributions)) else (_FITTED,)
