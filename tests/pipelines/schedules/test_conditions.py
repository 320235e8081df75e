from datetime import timedelta

from pipelines.analysis.judging.measure import Measure
from pipelines.schedules.conditions import after_answer, after_failure
from pipelines.schedules.managing import Rules
from pipelines.schedules.observing import Observation
from solvers.core.answers.result import Estimate, Result
from solvers.core.notation.units import PARTS_RATE

THROUGHPUT = Measure("throughput", "Throughput", PARTS_RATE, "min", "higher")


def seen(throughput=1.0, limiting=None, weld=0.8, best=None, days=0):
    metrics = {"throughput": throughput, "utilization[Press]": 0.9, "utilization[Weld]": weld}
    estimates = {key: Estimate(value, 0.01) for key, value in metrics.items()}
    result = Result(metrics=estimates, accuracy="", method="simulation", kind="simulation", limiting=limiting)
    return Observation(result, THROUGHPUT, {"throughput": THROUGHPUT}, best, timedelta(days=days))


def told(*observations, **rules):
    """What each run in turn has to say."""
    state, said = {}, []
    for observation in observations:
        changes = after_answer(state, observation, Rules(**rules))
        state |= {change.condition: change.state for change in changes}
        said.append(" ".join(change.message for change in changes if change.message))
    return said


def test_a_limit_is_crossed_once_and_never_by_noise():
    said = told(*map(seen, (0.95, 0.895, 0.88, 0.85, 0.905, 0.88, 0.92)), limits={"throughput": {"min": 0.9}})
    assert [number for number, text in enumerate(said) if text] == [2, 6]
    assert said[2] == "Throughput is 0.880 ± 0.010 parts a minute, below its limit of 0.9 parts a minute."
    assert "within its limit again" in said[6]


def test_a_limit_on_a_missing_figure_says_so_once():
    said = told(seen(), seen(), limits={"blocked[Pess]": {"max": 0.1}})
    assert "cannot be checked" in said[0]
    assert not said[1]


def test_the_bottleneck_must_move_by_more_than_noise():
    runs = (("Press", 0.8), ("Weld", 0.905), ("Press", 0.89), ("Weld", 0.95), ("Weld", 0.96))
    said = told(*(seen(limiting=name, weld=load) for name, load in runs))
    assert said == ["", "", "", "The bottleneck has moved from Press to Weld.", ""]


def test_a_close_call_is_no_new_winner():
    said = told(*(seen(best=best) for best in ("Kanban", None, "Kanban", None, "CONWIP")))
    assert said == ["", "", "", "", "The best option has changed from Kanban to CONWIP."]


def test_stale_data_is_told_once_each_time_it_goes_stale():
    said = told(*(seen(days=days) for days in (1, 8, 15, 1, 9)))
    assert [text[:17] for text in said] == ["", "The data is stale", "", "The data is fresh", "The data is stale"]
    assert told(seen(days=100), stale_after=0) == [""]


def test_a_different_failure_is_told_and_so_is_the_recovery():
    assert after_failure("Weld can make 0.91 a minute.", "Weld can make 0.9 a minute.") == []
    (change,) = after_failure("Weld can make 0.91 a minute.", "stops.csv is empty.")
    assert change.message == "The run failed again, for another reason. stops.csv is empty."
    (told,) = (each for each in after_answer({change.condition: change.state}, seen(), Rules()) if each.message)
    assert (told.kind, told.message) == ("recovery", "The run works again. Throughput is 1.000 ± 0.010 parts a minute.")
