import numpy as np
import pytest
import scipy

from pipelines.analysis.judging.ranking import Option, rank, switches
from solvers.core.answers.result import Estimate


def simulated(name, replications):
    replications = np.asarray(replications, float)
    return Option(name, Estimate(float(replications.mean()), 1.0, replications), kind="simulation")


def exact(**values):
    return [Option(name, Estimate(value)) for name, value in values.items()]


def test_shared_noise_cancels_and_the_interval_is_the_paired_t_interval():
    random = np.random.default_rng(1)
    shared = random.normal(100, 10, 20)
    first, second = shared + 1 + random.normal(0, 0.1, 20), shared
    ranking = rank([simulated("B", second), simulated("A", first)], "higher")
    interval = scipy.stats.ttest_rel(first, second).confidence_interval()
    assert (ranking.winner.name, ranking.clear) == ("A", True)
    assert ranking.standings[1].behind.half_width == pytest.approx((interval.high - interval.low) / 2)


def test_intervals_among_equal_options_hold_together_95_times_in_100():
    random = np.random.default_rng(2)
    rankings = [rank([simulated(str(n), random.normal(size=10)) for n in range(6)], "lower") for _ in range(600)]
    assert np.mean([any(each.beaten for each in ranking.standings) for ranking in rankings]) <= 0.05
    assert all(ranking.needs_longer for ranking in rankings if not ranking.clear)


def test_a_barred_or_failed_option_never_wins():
    options = [Option("Short", Estimate(1.0), "misses a limit"), Option("Broken", None, "failed"), *exact(Sound=5.0)]
    assert [each.name for each in rank(options, "lower").standings] == ["Sound"]
    assert rank(options[:2], "lower").winner is None


def test_round_off_is_a_tie_that_more_simulation_cannot_settle():
    ranking = rank(exact(A=1.0, B=1.0 + 1e-13), "higher")
    assert (ranking.clear, ranking.needs_longer) == (False, False)


def test_one_replication_proves_nothing():
    ranking = rank([simulated("A", [1.0]), simulated("B", [9.0])], "higher")
    assert (ranking.clear, ranking.needs_longer) == (False, True)


def test_the_winner_changes_where_the_lines_cross():
    positions = [0.0, 1.0, 2.0, 3.0]
    (switch,) = switches([rank(exact(Flat=1.25, Rising=x), "higher") for x in positions], positions)
    assert (switch.before, switch.after, switch.start, switch.end) == ("Flat", "Rising", 1, 2)
    assert switch.near == pytest.approx(1.25)


def test_noise_alone_changes_no_winner():
    wobble = np.array([1.0, -1.0, 1.0, -1.0])
    rankings = [rank([simulated("A", wobble + lead), simulated("B", -wobble)], "higher") for lead in (0.1, -0.1, 0.1)]
    assert switches(rankings) == []
