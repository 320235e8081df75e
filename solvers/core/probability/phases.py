"""Distributions as chains of exponential phases, for Markov methods."""

from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.probability.distributions import Distribution, phase_fit

MOST_PHASES = 400


@dataclass(frozen=True)
class Phases:
    """A Coxian law. It starts in phase 0; phase i ends at `rates[i]`, and the next follows with chance `onward[i]`."""

    rates: Floats
    onward: Floats

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def exits(self) -> Floats:
        """The rate at which the whole time ends, from each phase."""
        return self.rates * (1 - self.onward)

    @property
    def generator(self) -> Floats:
        """The rates between the phases, with the total rate out of each on the diagonal, negated."""
        return np.diag((self.rates * self.onward)[:-1], 1) - np.diag(self.rates)


def is_phase_type(distribution: Distribution) -> bool:
    """Whether `phases` gives this very law, not a fit."""
    if distribution.law == "gamma":
        return float(distribution.parameters[0]).is_integer()
    return distribution.law in ("cox2", "mixed_erlang")


def phase_objection(distribution: Distribution, what: str) -> str | None:
    """Why a Markov chain cannot hold this time. One known only by its mean and cv can: it is fitted."""
    if distribution.is_constant:
        return f"{what} is constant, and a Markov chain needs times made of exponential phases."
    if not is_phase_type(distribution) and distribution.family is not None:
        return f"{what} is {distribution.family}, and a Markov chain needs exponential, erlang, cox2 or phase_fit."
    if distribution.scv < 1 / MOST_PHASES:
        return f"{what} varies so little that it would take more than {MOST_PHASES} phases."
    return None


def phases(distribution: Distribution) -> Phases:
    """The law's own phases, or those of a fit to its two moments. It must not be constant."""
    if not is_phase_type(distribution):
        distribution = phase_fit(distribution.mean, distribution.scv)
    first, second, third = (*distribution.parameters, 0.0)[:3]
    if distribution.law == "cox2":
        return Phases(np.array([first, second]), np.array([third, 0.0]))
    onward = np.append(np.ones(int(first) - 1), 0.0)
    if distribution.law == "gamma":
        return Phases(np.full(int(first), 1 / second), onward)
    onward[-2] = 1 - second
    return Phases(np.full(int(first), third), onward)
