import numpy as np
import pytest

from pipelines.studies.grid import sobol


def ishigami(cube):
    x = (2 * cube - 1) * np.pi
    return np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0])


# The closed form for the function of Ishigami and Homma (1990), with a = 7 and b = 0.1.
PARTS = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
JOINT = 0.01 * np.pi**8 * 8 / 225
ALONE = PARTS / (PARTS.sum() + JOINT)
TOTAL = (PARTS + np.array([JOINT, 0, JOINT])) / (PARTS.sum() + JOINT)


def test_the_ishigami_function_gives_its_known_indices():
    alone, total = sobol.indices(ishigami(sobol.design(3, 16384, seed=1)), 3)
    assert alone.value == pytest.approx(ALONE, abs=0.01)
    assert total.value == pytest.approx(TOTAL, abs=0.01)


def test_intervals_cover_the_known_indices_at_a_small_sample():
    covered = []
    for seed in range(60):
        for found, truth in zip(sobol.indices(ishigami(sobol.design(3, 64, seed)), 3), (ALONE, TOTAL), strict=True):
            covered += list((found.low <= truth) & (truth <= found.high))
    assert np.mean(covered) >= 0.95


def test_a_large_mean_does_not_disturb_the_indices():
    cube = sobol.design(2, 1024, seed=3)
    alone, total = sobol.indices(1e6 + cube @ [1, 2], 2)
    assert alone.value == pytest.approx([0.2, 0.8], abs=0.01)
    assert total.value == pytest.approx([0.2, 0.8], abs=0.01)


def test_an_outcome_that_never_moves_has_no_shares():
    alone, total = sobol.indices(np.ones(8 * 4), 2)
    assert not alone.value.any()
    assert not total.high.any()


def test_more_samples_keep_the_earlier_points():
    assert np.array_equal(sobol.design(3, 32, seed=2)[: 16 * 5], sobol.design(3, 16, seed=2))
