"""Control variates, which make a long simulation precise sooner (Lavenberg and Welch 1981).

Most of the noise in a replication's backlog Y comes from bursts of demand and long repairs while stock is already
short. The controls C of `tallies.observed` measure that luck, and their true mean is 0. So the estimate

    mean(Y) - β·mean(C),  where β = Cov(C, C)⁻¹ Cov(C, Y),

tends to the same value as mean(Y), and has 1 - R² of its variance, where R² is the share that the luck explains. Each
replication also reports the products that β is made from. So β is part of the measure, and the driver's jackknife
allows for its being fitted to the same replications.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.simulation.driver import Simulator
from solvers.core.simulation.streams import Replication
from solvers.pull_line.simulation.tallies import CONTROLS, Observed

Observe = Callable[[Replication], Observed]

# Fewer replications would fit the slopes to noise.
_FEWEST_REPLICATIONS = 100
# A run that takes less than this share of its budget is quick anyway, and keeps its plain means.
_LONG_RUN = 0.1
# Added to a control's variance, as a share and as an amount, so that one which repeats another or is only round-off
# gets no slope.
_RIDGE, _ROUND_OFF = 1e-6, 1e-16


def can_control(request: Request) -> bool:
    """A search pairs plain means, and a run whose lengths the user has fixed may be too short to have settled."""
    settings = request.simulation
    return not request.searching and (settings.warmup, settings.horizon, settings.replications) == (None, None, None)


def controlled(simulator: Simulator, observe: Observe, request: Request) -> Simulator:
    """`simulator`, with its means corrected once the run is long. `observe` gives those means, and the controls."""

    def replicate(replication: Replication) -> Floats:
        means, controls = observe(replication)
        events = simulator.events_per_time * (replication.warmup + replication.horizon)
        both = np.concatenate([controls, means])
        return np.concatenate([[events], np.outer(np.append(1.0, controls), both).ravel()])

    def corrected(observations: Floats) -> Floats:
        # The first column is for all the replications, and each of the others for all but one.
        events, replications = observations[0, 0], observations.shape[1] - 1
        moments = observations[1:].reshape(1 + CONTROLS, -1, observations.shape[1])
        if replications < _FEWEST_REPLICATIONS or events * replications < _LONG_RUN * request.simulation.max_events:
            return moments[0, CONTROLS:]
        return _regressed(moments.transpose(2, 0, 1)).T

    return replace(
        simulator, replicate=replicate, measure=lambda observations: simulator.measure(corrected(observations))
    )


def _regressed(moments: Floats) -> Floats:
    """For each sample along the first axis, its corrected means.

    A sample's first row holds the means of the controls and then of the figures. Row 1 + i holds the means of their
    products with control i.
    """
    firsts, products = moments[:, :1], moments[:, 1:]
    controls, means = firsts[:, :, :CONTROLS], firsts[:, :, CONTROLS:]
    covariances = products - controls.transpose(0, 2, 1) * firsts
    among_controls = covariances[:, :, :CONTROLS]
    ridge = np.eye(CONTROLS) * (_RIDGE * among_controls + _ROUND_OFF)
    slopes = np.linalg.solve(among_controls + ridge, covariances[:, :, CONTROLS:])
    # A figure that is all but 0 can be corrected to just below it.
    return np.asarray(np.maximum(means - controls @ slopes, 0)[:, 0])
