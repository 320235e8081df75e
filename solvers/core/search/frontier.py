"""The results that no other beats on every objective, and those that noise cannot tell from them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import moocore
import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.core.answers.result import Estimate
from solvers.core.arrays import Floats, Ints

Flags = NDArray[np.bool_]

# Figures this close are equal, so that a line and its mirror image tie.
_ROUND_OFF, _NEAR_ZERO = 1e-9, 1e-12
_NONE = np.empty(0)


@dataclass(frozen=True)
class Scores:
    """A row for each result and a column for each objective. A row with a NaN is never on the frontier.

    `counts` holds how many replications lie behind each value, and `replications` gives their means, by row and column.
    """

    values: Floats
    half_widths: Floats
    counts: Ints
    replications: Callable[[int, int], Floats]

    @classmethod
    def of(cls, columns: Sequence[Sequence[Estimate | None]]) -> Self:
        values = [[each.value if each else math.nan for each in column] for column in columns]
        widths = [[(each and each.half_width) or 0.0 for each in column] for column in columns]
        counts = [[len(_replications(each)) for each in column] for column in columns]
        return cls(
            np.array(values).T, np.array(widths).T, np.array(counts).T, lambda row, at: _replications(columns[at][row])
        )


class Frontier(NamedTuple):
    """`near` marks the results that are off the frontier, but that none on it beats by more than noise."""

    non_inferior: Flags
    near: Flags


def find_frontier(scores: Scores, maximised: Sequence[bool], contests: Ints | None = None) -> Frontier:
    """Only rows with the same number in `contests` compete. Rows that tie on every objective stand or fall together."""
    signs = np.where(maximised, -1.0, 1.0)
    found = Frontier(*np.zeros((2, len(scores.values)), bool))
    able = np.flatnonzero(~np.isnan(scores.values).any(axis=1))
    contests = np.zeros(len(scores.values), np.int64) if contests is None else contests
    able = able[np.argsort(contests[able], kind="stable")]
    for rows in np.split(able, np.flatnonzero(np.diff(contests[able])) + 1) if len(able) else ():
        ranks = np.column_stack([_ranks(column) for column in (signs * scores.values[rows]).T])
        best = moocore.is_nondominated(ranks, keep_weakly=True)
        found.non_inferior[rows] = best
        if scores.counts[rows].any():
            found.near[rows[_unbeaten(scores, signs, rows, ranks, best)]] = True
    return found


def _replications(estimate: Estimate | None) -> Floats:
    return _NONE if estimate is None or estimate.replications is None else estimate.replications


def _tolerance(values: Floats) -> Floats:
    return np.maximum(_ROUND_OFF * np.abs(values), _NEAR_ZERO)


def _ranks(values: Floats) -> Floats:
    order = np.argsort(values)
    rising, ranks = values[order], np.empty(len(values))
    ranks[order] = np.cumsum(np.diff(rising, prepend=rising[0]) > _tolerance(rising))
    return ranks


def _unbeaten(scores: Scores, signs: Floats, rows: Ints, ranks: Floats, best: Flags) -> list[int]:
    """The places among `rows` of the dominated results that could be on the frontier but for noise.

    Any other result might beat one by chance, so the confidence allows for them all (Bonferroni).
    """
    values, counts = signs * scores.values[rows], scores.counts[rows]
    length = max(int(counts.max()), 2)
    freedom = np.maximum(np.arange(length + 1) - 1, 1)
    quantiles = np.asarray(scipy.special.stdtrit(freedom, 1 - 0.025 / max(len(rows) - 1, 1)), np.float64)
    # One replication gives no interval, and so rules nothing out.
    widening = quantiles / scipy.special.stdtrit(freedom, 0.975)
    reach = np.where(counts == 1, np.inf, scores.half_widths[rows] * widening[counts])
    leaders, others = np.flatnonzero(best), np.flatnonzero(~best)
    # Most results lie so far back that their intervals settle it, with no need to pair replications.
    hopes = np.ascontiguousarray((values - reach)[others].T)
    for leader in np.random.default_rng(0).permutation(leaders):
        worst = (values[leader] + reach[leader])[:, None]
        beaten = (worst <= hopes).all(axis=0) & (worst < hopes).any(axis=0)
        if beaten.any():
            others, hopes = others[~beaten], hopes[:, ~beaten]
    if not len(others):
        return []
    leading, tolerance = np.ascontiguousarray(ranks[leaders].T), _tolerance(values[leaders])
    means, unbeaten = np.array([_means(scores, row, length) for row in rows[leaders].tolist()]), []
    for other in others.tolist():
        ahead = np.flatnonzero((leading <= ranks[other][:, None]).all(axis=0))
        least = _least(signs[:, None] * (_means(scores, int(rows[other]), length) - means[ahead]), quantiles)
        # To beat it, a leader must be surely no worse on any objective, and surely better on one.
        if not ((least >= -tolerance[ahead]).all(axis=1) & (least > tolerance[ahead]).any(axis=1)).any():
            unbeaten.append(other)
    return unbeaten


def _means(scores: Scores, row: int, length: int) -> Floats:
    """Each objective's value in each replication: NaN past the last, and the same throughout if it is not simulated."""
    means = np.repeat(scores.values[row][:, None], length, axis=1)
    for column in np.flatnonzero(scores.counts[row]).tolist():
        own = scores.replications(row, column)
        means[column, : len(own)], means[column, len(own) :] = own, np.nan
    return means


def _least(gaps: Floats, quantiles: Floats) -> Floats:
    """The lower end of the interval of each mean gap, over the replications that both results have."""
    shared = ~np.isnan(gaps)
    counts = shared.sum(axis=-1)
    means = gaps.sum(axis=-1, where=shared) / counts
    variances = ((gaps - means[..., None]) ** 2).sum(axis=-1, where=shared) / np.maximum(counts - 1, 1)
    return np.where(counts > 1, means - quantiles[counts] * np.sqrt(variances / counts), -np.inf)
