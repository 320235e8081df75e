"""How much an answer depends on so little data: fit resampled logs (Efron 1979), and answer again for each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipelines.plant_data.findings import Findings
from pipelines.plant_data.fitting import FEWEST_FOR_A_SHAPE, Fit
from pipelines.plant_data.inputs import fill
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.answers.result import Estimate
from solvers.core.errors import UnstableError

RESAMPLES = 30

_MOST_DRAWN = 5000
_FIXED_SHAPES = ("exponential", "poisson", "constant")


@dataclass(frozen=True)
class Spread:
    """The headline `metric` as fitted and for each resample. `unstable` counts resamples that could not keep up."""

    metric: str
    estimate: Estimate
    resampled: tuple[float, ...]
    unstable: int

    @property
    def half_width(self) -> float:
        """The 95% half-width that is due to the data."""
        return 1.96 * float(np.std(self.resampled, ddof=1)) if len(self.resampled) > 1 else math.inf

    def explains(self, actual: float) -> bool:
        return abs(actual - self.estimate.value) <= math.hypot(self.half_width, self.estimate.half_width or 0)


def resampled_spread(
    study: Study, findings: Findings, resamples: int = RESAMPLES, report: Callable[[float], object] = float
) -> Spread:
    """The spread for the study's own plant. Every resample uses the same random numbers, so only the data differs."""

    def answer(found: Findings) -> tuple[str, Estimate]:
        scenario = fill(study.scenario, study.model.scenario.shape(), found).scenario
        grid = Grid(Study(scenario=scenario, method=study.method[:1], simulation=study.simulation))
        question = grid.question(grid.job(0))
        metric = grid.model.headline(question.scenario)
        return metric, question.answer().metrics[metric]

    metric, estimate = answer(findings)
    random, values = np.random.default_rng(0), []
    for done in range(resamples):
        report(done / resamples)
        try:
            values.append(answer(_resampled(findings, random))[1].value)
        except UnstableError:
            continue
    return Spread(metric, estimate, tuple(values), resamples - len(values))


def _resampled(findings: Findings, random: np.random.Generator) -> Findings:
    return replace(
        findings,
        modes=[
            replace(mode, mtbf=_drawn(mode.mtbf, mode.stops, random), mttr=_drawn(mode.mttr, mode.stops, random))
            for mode in findings.modes
        ],
        cycles=[replace(each, time=_drawn(each.time, len(each.time.values), random)) for each in findings.cycles],
        demands=[
            replace(each, quantity=_drawn(each.quantity, len(each.quantity.values), random))
            for each in findings.demands
        ],
    )


def _drawn(fit: Fit, count: int, random: np.random.Generator) -> Fit:
    """The fit that another log of the same length might have given."""
    if fit.family == "constant":
        return fit
    if len(fit.values) < FEWEST_FOR_A_SHAPE or not fit.values.std():
        # A handful of values resamples too narrowly, so their mean is drawn from the fitted law.
        return replace(fit, mean=fit.mean * random.gamma(count / fit.cv**2, fit.cv**2 / count))
    values = random.choice(fit.values, min(len(fit.values), _MOST_DRAWN))
    if not values.std():
        return fit
    # A smaller draw strays further than a whole one would, by a known factor.
    damping = math.sqrt(len(values) / len(fit.values))
    mean = (values.mean() / fit.values.mean()) ** damping
    cv = 1.0 if fit.family in _FIXED_SHAPES else (values.std() / fit.values.std()) ** damping / mean
    return replace(fit, mean=fit.mean * mean, cv=fit.cv * cv, values=values if damping == 1 else fit.values)
