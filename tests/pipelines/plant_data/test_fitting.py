import numpy as np
import pytest
import scipy

from pipelines.plant_data.fitting import fit, rounding_step, survival
from solvers.core.probability import laws
from solvers.core.probability.distributions import read_distribution

DRAWS = {
    "exponential": lambda random: random.exponential(5, 3000),
    "gamma": lambda random: random.gamma(3, 2, 3000),
    "weibull": lambda random: 8 * random.weibull(2.2, 3000),
    "lognormal": lambda random: random.lognormal(1.5, 0.8, 3000),
    "normal": lambda random: random.normal(40, 4, 3000),
}


@pytest.mark.parametrize("step", [0.001, 1])
@pytest.mark.parametrize("family", DRAWS)
def test_the_family_that_made_the_data_wins_even_when_it_is_rounded(family, step):
    exact = DRAWS[family](np.random.default_rng(2))
    values = np.round(exact / step) * step
    found = fit(values, values.mean(), rounding_step(values))
    assert (found.family, found.cv) == (family, pytest.approx(exact.std() / exact.mean(), rel=0.06))
    assert [each.aic for each in found.candidates] == sorted(each.aic for each in found.candidates)


@pytest.mark.parametrize("family", ["gamma", "weibull", "lognormal", "normal"])
def test_the_curves_are_those_that_the_solvers_use(family):
    x = np.linspace(0.1, 12, 9)
    law = read_distribution({"dist": family, "mean": 4, "cv": 0.3})
    assert survival(family, 4, 0.3, x) == pytest.approx(1 - laws.cdf(law, x), abs=1e-12)


def test_censoring_agrees_with_scipy():
    random = np.random.default_rng(3)
    lives, ends = 10 * random.weibull(1.8, 2000), random.uniform(0, 25, 2000)
    seen, cut = lives[lives < ends], ends[lives >= ends]
    law = scipy.stats.weibull_min(*scipy.stats.weibull_min.fit(scipy.stats.CensoredData(seen, right=cut), floc=0))
    found = fit(seen, law.mean(), 0.001, cut)
    assert (found.family, found.cv) == ("weibull", pytest.approx(law.std() / law.mean(), rel=0.01))


def test_data_that_nothing_fits_is_used_as_it_is():
    random = np.random.default_rng(4)
    values = np.append(random.normal(2, 0.2, 700), random.normal(30, 2, 300))
    law = read_distribution(fit(values, values.mean(), 0.001).written("min"), "s")
    assert (law.family, law.mean, law.cv) == (
        "empirical",
        pytest.approx(60 * values.mean(), rel=1e-5),
        pytest.approx(values.std() / values.mean(), rel=0.01),
    )


def test_few_or_equal_values_claim_no_shape():
    assert fit(np.array([3.0, 4, 5]), 4, 1).written() == {"dist": "exponential", "mean": 4}
    assert fit(np.full(20, 5.0), 5, 5).written("min") == {"mean": "5 min", "cv": 0}
