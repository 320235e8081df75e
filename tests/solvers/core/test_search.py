import math

import pytest

from solvers.core.declaration.settings import Goal
from solvers.core.declaration.validation import validate
from solvers.core.search.bisection import least_feasible
from solvers.core.search.descent import descend, steepest_descent, sweep
from solvers.core.search.judges import StandIn
from solvers.core.search.limits import ceiling_on, floor_on, limits_on, shortfall
from solvers.core.search.problem import Trial
from solvers.core.search.ranking import Rank


class Bowl(StandIn):
    """Lowest at (7, -3), with a limit that keeps the first coordinate at 5 or below."""

    def rank(self, point):
        self.spend(1)
        return Rank(max(0, point[0] - 5), (point[0] - 7) ** 2 + (point[1] + 3) ** 2)


def around(point):
    return [(point[0] + right, point[1] + up) for right, up in ((1, 0), (-1, 0), (0, 1), (0, -1))]


def test_limits_rank_before_the_objective_and_round_off_is_a_tie():
    assert Rank(0, 100).beats(Rank(0.01, 1))
    assert not Rank(0, 1 - 1e-12).beats(Rank(0, 1))
    assert Rank(0, 1 + 1e-12, tie_break=1).beats(Rank(0, 1, tie_break=2))
    assert not Rank(math.inf, math.inf).beats(Rank(math.inf, math.inf))


def test_steepest_descent_ends_on_the_limit_or_after_its_steps():
    assert steepest_descent(Bowl(), (9, 4), around) == (5, -3)
    assert steepest_descent(Bowl(), (9, 4), around, most_steps=2) == (7, 4)


def test_a_sweep_skips_the_way_back_and_tells_a_move_how_often_it_helped():
    tried = []

    def attempt(here, way, repeats):
        tried.append(there := here + way * 2**repeats)
        return there if abs(there - 20) < abs(here - 20) else None

    assert sweep(0, [(1, -1)], attempt) == 15
    assert tried == [1, 3, 7, 15, 31]
    assert descend(0, lambda here: sweep(here, [(1, -1)], attempt)) == 20


def test_a_stand_in_keeps_the_earliest_at_a_tie_and_counts_its_work():
    bowl = Bowl(most_work=3)
    assert bowl.best_of([(0, 0), (5, -2), (5, -4)]) == (5, -2)
    assert not bowl.is_spent
    bowl.rank((0, 0))
    assert bowl.is_spent


@pytest.mark.parametrize(("needed", "guess", "found"), [(3, 900, 3), (0, 9, 2), (777, 2, 777), (5000, 2, 1000)])
def test_bisection_finds_the_least_that_is_enough_in_few_trials(needed, guess, found):
    tried = []

    def trial_at(amount):
        tried.append(amount)
        return Trial({}, shortfall=max(0, needed - amount))

    assert least_feasible(trial_at, 2, 1000, guess, stride=1) == found
    assert len(tried) <= 21


def test_limits_are_read_however_their_keys_are_written():
    limits = {'fill_rate["Red"]': {"min": 0.9}, "fill_rate[ Red ]": {"min": 0.8}, "wip": {"max": 0}}
    goal = validate(Goal, {"over": "levels", "minimize": "cost", "subject_to": limits})
    assert (floor_on(goal, "fill_rate[Red]"), floor_on(goal, "fill_rate"), floor_on(goal, "wip")) == (0.9, 0, 0)
    assert (ceiling_on(goal, "wip"), ceiling_on(goal, "fill_rate[Red]")) == (0, math.inf)
    assert len(limits_on(goal, "fill_rate")) == 2
    values = dict.fromkeys(goal.subject_to, 0.85) | {"wip": 2}
    assert shortfall(goal, values) == pytest.approx(0.05 / 0.9 + 2)
