import numpy as np
import pytest
import scipy

from solvers.core.errors import RefusalError
from solvers.core.markov.qbd import Blocks, drift, solve_endless, solve_finite
from solvers.core.markov.stationary import stationary


def queue(size, arrival):
    return scipy.sparse.diags_array([np.full(size - 1, arrival), np.ones(size - 1)], offsets=[1, -1])


def geometric(size, ratio):
    weights = np.exp(np.log(ratio) * (np.arange(size) - (size - 1) * (ratio > 1)))
    return weights / weights.sum()


@pytest.mark.parametrize("arrival", [0.5, 1.0, 3.0])
def test_a_long_queue_is_geometric_without_overflow(arrival):
    solution = stationary(queue(3000, arrival))
    assert solution.probabilities == pytest.approx(geometric(3000, arrival), abs=1e-13)
    assert not solution.warnings


def test_independent_queues_multiply_in_a_chain_too_wide_to_eliminate():
    rates, truth = queue(8, 0.5), geometric(8, 0.5)
    for arrival in (0.7, 1.2, 0.9, 2.0):
        rates, truth = scipy.sparse.kronsum(queue(8, arrival), rates), np.kron(truth, geometric(8, arrival))
    solution = stationary(rates)
    assert np.abs(solution.probabilities - truth).sum() < 1e-9
    assert solution.residual < 1e-11


def test_states_that_are_left_for_good_get_nothing():
    assert stationary([[0, 1, 0], [0, 0.5, 0.5], [0, 1, 0]]).probabilities == pytest.approx([0, 2 / 3, 1 / 3])


def test_two_ends_are_refused():
    with pytest.raises(RefusalError, match="no single answer"):
        stationary([[0, 1, 1], [0, 0, 0], [0, 0, 0]])


def erlang_queue(arrival):
    """Poisson arrivals at a server of two phases, with mean 1: the first two levels, and the repeating one."""
    up, within, down = arrival * np.eye(2), np.array([[0, 2.0], [0, 0]]), np.array([[0, 0], [2.0, 0]])
    empty = Blocks(np.zeros((1, 0)), np.zeros((1, 1)), up[:1])
    return [empty, Blocks(down[:, :1], within, up)], Blocks(down, within, up)


def test_an_endless_chain_gives_pollaczek_khinchine():
    boundary, repeating = erlang_queue(0.9)
    law = solve_endless(boundary, repeating)
    mean = law.levels[1].sum() + 2 * law.tail_sum().sum() + law.tail_excess().sum()
    assert drift(repeating) == pytest.approx(-0.1)
    assert law.levels[0].sum() == pytest.approx(0.1)
    assert mean == pytest.approx(0.9 + 0.81 * 1.5 / (2 * 0.1))


@pytest.mark.parametrize(("arrival", "empty", "full"), [(0.5, 0.5, 0), (2.0, 0, 0.5)])
def test_a_long_finite_chain_nears_its_limits(arrival, empty, full):
    boundary, repeating = erlang_queue(arrival)
    levels = solve_finite([*boundary, *[repeating] * 2000, Blocks(repeating.down, repeating.within, np.zeros((2, 0)))])
    assert (levels[0].sum(), levels[-1].sum()) == pytest.approx((empty, full))
