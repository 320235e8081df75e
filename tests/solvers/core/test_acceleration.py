import numpy as np
import pytest

from solvers.core.acceleration import Anderson


def test_a_linear_iteration_that_would_take_thousands_of_rounds_ends_in_a_few():
    shrinking, anderson, point = np.array([0.999, 0.9, -0.5]), Anderson(3, 4), np.zeros(3)
    for _ in range(12):
        result = shrinking * point + 1
        point = anderson.blend(result, result - point)
    assert point == pytest.approx(1 / (1 - shrinking), rel=1e-8)
    anderson.forget()
    assert anderson.blend(np.ones(3), np.ones(3)) == pytest.approx(np.ones(3))
