import numpy as np
import pytest

from solvers.core.errors import InputError
from solvers.core.probability.distributions import read_distribution
from solvers.core.probability.laws import cdf, density, has_density, masses
from solvers.core.probability.phases import phases
from solvers.core.simulation.streams import Replication, sample

# Each with its mean and its variance, worked out from the textbook formulas.
LAWS = [
    (2.5, 2.5, 0),
    ({"mean": 2, "cv": 0.4}, 2, 0.64),
    ({"mean": 2, "cv": 1.5}, 2, 9),
    ({"dist": "exponential", "mean": 3}, 3, 9),
    ({"dist": "erlang", "mean": 3, "k": 4}, 3, 2.25),
    ({"dist": "weibull", "mean": 2, "cv": 0.5}, 2, 1),
    ({"dist": "lognormal", "mean": 2, "cv": 0.5}, 2, 1),
    ({"dist": "normal", "mean": 10, "cv": 0.1}, 10, 1),
    ({"dist": "normal", "mean": 10, "cv": 0.7}, 10, 49),
    ({"dist": "cox2", "mean": 1, "cv": 1.5}, 1, 2.25),
    ({"dist": "cox2", "rate1": 2, "rate2": 0.5, "p": 0.25}, 1, 2),
    ({"dist": "cox2", "rate1": 2, "rate2": 2, "p": 1}, 1, 0.5),
    ({"dist": "phase_fit", "mean": 2, "cv": 0.55}, 2, 1.21),
    ({"dist": "uniform", "low": 1, "high": 4}, 2.5, 0.75),
    ({"dist": "triangular", "low": 0, "mode": 1, "high": 5}, 2, 7 / 6),
    ({"dist": "poisson", "mean": 7}, 7, 7),
    ({"dist": "discrete", "values": [5, 3, 4], "probabilities": [0.2, 0.2, 0.6]}, 4, 0.4),
    ({"dist": "empirical", "samples": [1, 1, 2, 8]}, 3, 8.5),
]
RUN = Replication(seed=1, index=0, warmup=0, horizon=0)


@pytest.mark.parametrize(("written", "mean", "variance"), LAWS)
def test_draws_have_the_stated_moments_and_follow_the_cdf(written, mean, variance):
    law = read_distribution(written)
    assert (law.mean, law.variance) == pytest.approx((mean, variance))
    draws = sample(law, 400_000, RUN, "x")
    assert draws.min() >= 0
    assert draws.mean() == pytest.approx(mean, abs=4 * (variance / len(draws)) ** 0.5 + 1e-12)
    assert draws.var() == pytest.approx(variance, rel=0.03)
    points = np.quantile(draws, [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
    assert cdf(law, points) == pytest.approx([(draws <= point).mean() for point in points], abs=0.003)
    if has_density(law):
        at = points[2:6]
        assert density(law, at) == pytest.approx((cdf(law, at + 1e-6) - cdf(law, at - 1e-6)) / 2e-6, rel=1e-4)


@pytest.mark.parametrize("cv", [0.2, 0.3, 3**-0.5, 0.6, 0.8, 1, 2])
def test_phases_keep_two_moments(cv):
    inverse = np.linalg.inv(-phases(read_distribution({"mean": 2, "cv": cv})).generator)
    mean, square = inverse.sum(axis=1)[0], 2 * (inverse @ inverse).sum(axis=1)[0]
    assert (mean, square / mean**2 - 1) == pytest.approx((2, cv**2))


def test_round_off_in_cv_does_not_add_a_phase():
    assert len(phases(read_distribution({"dist": "phase_fit", "mean": 1, "cv": 0.57735}))) == 3


@pytest.mark.parametrize(("written", "mean", "variance"), [law for law in LAWS if "poisson" not in str(law)])
def test_scaling_multiplies_the_mean_and_keeps_the_shape(written, mean, variance):
    scaled = read_distribution(written).scaled(3)
    assert (scaled.mean, scaled.variance) == pytest.approx((3 * mean, 9 * variance))


def test_masses_of_whole_units():
    law = read_distribution({"dist": "discrete", "values": [3, 1], "probabilities": [0.25, 0.75]})
    assert list(masses(law)) == [0, 0.75, 0, 0.25]


def test_a_stream_belongs_to_its_seed_replication_and_name():
    law = read_distribution({"dist": "exponential", "mean": 1})
    first = sample(law, 20_000, RUN, "Press")
    assert np.array_equal(sample(law.scaled(2), 20_000, RUN, "Press"), 2 * first)
    for run, name in [(RUN, "Weld"), (Replication(2, 0, 0, 0), "Press"), (Replication(1, 1, 0, 0), "Press")]:
        assert abs(np.corrcoef(first, sample(law, 20_000, run, name))[0, 1]) < 0.03


def test_times_carry_their_own_unit():
    law = read_distribution({"dist": "uniform", "low": "45 s", "high": "0.5 h"}, "min")
    assert law.parameters == (0.75, 30)


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ({"dist": "exponentail", "mean": 1}, "Did you mean 'exponential'"),
        ({"mean": 1}, "cv: is missing"),
        ({"mean": -1, "cv": 1}, "mean: cannot be negative"),
        ({"mean": float("nan"), "cv": 1}, "finite"),
        ({"dist": "cox2", "mean": 1, "cv": 0.5}, "phase_fit"),
        ({"dist": "erlang", "mean": 1, "k": 2.5}, "whole number"),
        ({"dist": "discrete", "values": [1, 2], "probabilities": [0.5, 0.4]}, "add up to 0.9"),
        ("1,5", "decimal comma"),
        ("3 months", "no time unit 'months'"),
    ],
)
def test_mistakes_are_named(written, said):
    with pytest.raises(InputError, match=said):
        read_distribution(written, "min")
