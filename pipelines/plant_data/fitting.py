"""Fit a distribution to observations, by maximum likelihood with the mean held at its measured value.

A value counts as the interval to which it was rounded, and one that an end of the log cut off as a lower bound.
Families are ranked by AIC (Akaike 1974), and checked against the Kaplan-Meier (1958) curve.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.core.probability.distributions import LARGEST_CV, read_distribution

FEWEST_FOR_A_SHAPE = 10
FEWEST_TO_TRUST = 30

_BINS = 80
_MOST_SAMPLES = 200
# A family with a second parameter must win by this much, since chance alone often gives it less.
_CLEAR_WIN = 2.0
# With enough data every family is rejected. A gap this small does not matter to a plant.
_CLOSE_ENOUGH = 0.03
_CV_RANGES = {"gamma": (1e-3, 10), "weibull": (1e-3, 10), "lognormal": (1e-3, LARGEST_CV / 2), "normal": (1e-3, 0.35)}


@dataclass(frozen=True)
class Candidate:
    """`distance` is the largest gap between the family's cumulative curve and the data's."""

    family: str
    cv: float
    aic: float
    distance: float


@dataclass(frozen=True)
class Fit:
    """`family` is a candidate's, or "empirical" or "constant". `values` were seen whole, and `cut` only in part."""

    family: str
    mean: float
    cv: float
    candidates: tuple[Candidate, ...]
    step: float
    values: Floats = field(repr=False, compare=False)
    cut: Floats = field(repr=False, compare=False)

    def written(self, unit: str | None = None, whole: bool = False) -> dict[str, object]:
        """As a study file writes it, with times in `unit`. With `whole`, it only ever gives whole numbers."""

        def amount(value: float) -> str | float:
            return f"{value:.6g} {unit}" if unit else float(f"{value:.6g}")

        if whole and self.family != "poisson":
            counts, times = np.unique(np.round(self.values), return_counts=True)
            return {
                "dist": "discrete",
                "values": counts.astype(int).tolist(),
                "probabilities": (times / times.sum()).tolist(),
            }
        if self.family == "empirical":
            groups = np.quantile(self.values, (np.arange(20 * _MOST_SAMPLES) + 0.5) / (20 * _MOST_SAMPLES))
            samples = (
                np.sort(self.values) if len(self.values) <= _MOST_SAMPLES else groups.reshape(_MOST_SAMPLES, -1).mean(1)
            )
            return {"dist": "empirical", "samples": [amount(each) for each in samples * self.mean / samples.mean()]}
        named = {} if self.family == "constant" else {"dist": self.family}
        spread = {} if self.family in ("exponential", "poisson") else {"cv": float(f"{self.cv:.4g}")}
        return {**named, "mean": amount(self.mean), **spread}


def fit(values: Floats, mean: float, step: float, cut: Floats | None = None, counts: bool = False) -> Fit:
    """The best law with this `mean`. `step` is what values are rounded to; `counts` lets a Poisson law compete."""
    cut = np.zeros(0) if cut is None else cut[cut > 0]
    spread = float(values.std(ddof=1) / values.mean()) if len(values) > 1 and values.any() else 0.0

    def chosen(family: str, cv: float, candidates: tuple[Candidate, ...] = ()) -> Fit:
        return Fit(family, mean, cv, candidates, step, values, cut)

    if spread < 1e-9 and (len(values) >= FEWEST_FOR_A_SHAPE or not mean):
        return chosen("constant", 0.0)
    if len(values) < FEWEST_FOR_A_SHAPE:
        return chosen("exponential", 1.0)
    bins = _Bins(values, cut, step, spread)
    families = [
        "exponential",
        *(["poisson"] if counts else []),
        *(f for f in _CV_RANGES if f != "normal" or spread < 0.35),
    ]
    ranked = tuple(sorted((bins.candidate(family, mean) for family in families), key=lambda each: each.aic))
    best = min(ranked, key=lambda each: each.aic + _CLEAR_WIN * (each.family in _CV_RANGES))
    if best.distance > max(1.36 / math.sqrt(len(values)), _CLOSE_ENOUGH):
        return chosen("empirical", spread, ranked)
    return chosen(best.family, best.cv, ranked)


def rounding_step(values: Floats) -> float:
    """The step of which every value is a multiple, to a thousandth."""
    return max(int(np.gcd.reduce(np.round(values * 1000).astype(np.int64), initial=0)), 1) / 1000


def survival(family: str, mean: float, cv: float, x: Floats) -> Floats:
    """The chance of a value above `x`. It calls scipy.special, as scipy.stats takes ten times as long."""
    special = scipy.special
    if family == "exponential":
        return np.exp(-x / mean)
    if family == "poisson":
        return np.where(x > 0, special.pdtrc(np.floor(x), mean), 1.0)
    if family == "gamma":
        return np.asarray(special.gammaincc(cv**-2, x / (mean * cv**2)))
    a, b = read_distribution({"dist": family, "mean": mean, "cv": cv}).parameters
    with np.errstate(divide="ignore", over="ignore"):
        if family == "weibull" and a == 1:
            return np.asarray(special.gammaincc(a, x / b))
        if family == "weibull":
            return np.asarray(np.exp(-((x / b) ** a)))
        return np.asarray(np.where(x > 0, special.ndtr((a - (np.log(x) if family == "lognormal" else x)) / b), 1.0))


class _Bins:
    """Observations counted between edges that rounding cannot cross, so that a million cost no more than a hundred."""

    def __init__(self, values: Floats, cut: Floats, step: float, spread: float) -> None:
        self.spread = spread
        lowest, highest = max(float(values.min()), step), float(values.max())
        edges = (np.round(np.geomspace(lowest, highest, _BINS) / step) + 0.5) * step
        # A log shows what is shorter than its step as one step, or as 0.
        opening = (lowest - step / 2,) if values.min() == 0 or lowest > 1.5 * step else ()
        self.edges = np.unique(np.concatenate([[0.0], opening, edges]))
        self.counts = np.histogram(values, self.edges)[0]
        self.cut = np.quantile(cut, (np.arange(_BINS) + 0.5) / _BINS) if len(cut) > _BINS else cut
        self.cut_weight = len(cut) / max(len(self.cut), 1)
        at_risk = self.counts[::-1].cumsum()[::-1] + len(cut) - np.searchsorted(np.sort(cut), self.edges[1:])
        self.observed = np.cumprod(1 - self.counts / np.maximum(at_risk, 1))
        self.points = np.concatenate([self.edges, self.cut])

    def candidate(self, family: str, mean: float) -> Candidate:
        cv = 1.0 if family == "exponential" else 1 / math.sqrt(mean)
        if family in _CV_RANGES:
            low, high = _CV_RANGES[family]
            near = min(max(self.spread, low), high)
            best = scipy.optimize.minimize_scalar(
                lambda log_cv: self._misfit(family, mean, math.exp(log_cv)),
                bounds=(math.log(max(low, near / 8)), math.log(min(high, near * 4))),
                method="bounded",
                options={"xatol": 4e-3},
            )
            cv = math.exp(best.x)
        distance = float(np.abs(survival(family, mean, cv, self.edges[1:]) - self.observed).max())
        return Candidate(family, cv, 2 * self._misfit(family, mean, cv) + 2 * (1 + (family in _CV_RANGES)), distance)

    def _misfit(self, family: str, mean: float, cv: float) -> float:
        """The negative log-likelihood. Where it underflows, a wider law is made to look better, to guide the search."""
        above = survival(family, mean, cv, self.points)
        floor = -700 - 1 / cv
        chances = np.append(-np.diff(above[: len(self.edges)]), above[len(self.edges) :])
        logs = np.log(chances, out=np.full(len(chances), floor), where=chances > 0)
        return -float(self.counts @ logs[: len(self.counts)] + self.cut_weight * logs[len(self.counts) :].sum())
