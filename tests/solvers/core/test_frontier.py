import numpy as np
import pytest
import scipy.stats

from solvers.core.answers.result import Estimate
from solvers.core.search.frontier import Scores, find_frontier


def exact(values):
    values = np.array(values, float)
    return Scores(values, np.zeros(values.shape), np.zeros(values.shape, int), lambda row, column: None)


def simulated(means):
    means = np.array(means, float)
    half_width = scipy.stats.t.ppf(0.975, len(means) - 1) * scipy.stats.sem(means) if len(means) > 1 else None
    return Estimate(means.mean(), half_width, means)


@pytest.mark.parametrize("objectives", [2, 3, 4, 7])
def test_the_frontier_is_what_trying_every_pair_finds(objectives):
    random = np.random.default_rng(objectives)
    for _ in range(100):
        count = random.integers(1, 90)
        values = random.integers(-2, random.choice([0, 3, 50]), (count, objectives)).astype(float)
        values[random.random(count) < 0.1, random.integers(objectives)] = np.nan
        maximised, contests = random.random(objectives) < 0.5, random.integers(0, random.integers(1, 4), count)
        gains = np.where(maximised, values, -values)
        beats = (gains[:, None] >= gains).all(axis=2) & (gains[:, None] > gains).any(axis=2)
        beaten = (beats & (contests[:, None] == contests)).any(axis=0)
        found = find_frontier(exact(values), maximised, contests)
        assert found.non_inferior.tolist() == (~beaten & ~np.isnan(values).any(axis=1)).tolist()
        assert not found.near.any()


def test_round_off_breaks_no_tie():
    found = find_frontier(exact([[0.1 + 0.2, 0], [0.3, 1e-17], [0.3 - 1e-6, 0]]), [True, False])
    assert found.non_inferior.tolist() == [True, True, False]


def test_shared_random_numbers_settle_what_the_intervals_alone_cannot():
    common = np.array([9.0, 11, 8, 12, 10, 10])
    outputs = [common, common - 0.1, common[::-1] - 0.1, common - 0.1, [1.0]]
    prices = [5, 5, 6, 4, 9]
    found = find_frontier(Scores.of([[*map(simulated, outputs)], [*map(Estimate, prices)]]), [True, False])
    assert found.non_inferior.tolist() == [True, False, False, True, False]
    assert found.near.tolist() == [False, False, True, False, True]


def test_near_points_are_those_that_paired_tests_of_every_pair_leave():
    random, seen = np.random.default_rng(1), 0
    for _ in range(30):
        count = random.integers(2, 25)
        means = random.random((count, 2, 1)) + 0.2 * random.normal(size=(count, 2, 8)) + random.normal(size=(2, 8))
        found = find_frontier(Scores.of([[*map(simulated, means[:, at])] for at in (0, 1)]), [True, True])
        gaps = means[found.non_inferior][:, None] - means
        least = gaps.mean(axis=3) - scipy.stats.t.ppf(1 - 0.025 / (count - 1), 7) * scipy.stats.sem(gaps, axis=3)
        assert found.near.tolist() == (~found.non_inferior & ~(least > 0).all(axis=2).any(axis=0)).tolist()
        seen += found.near.sum()
    assert seen > 50
