from functools import partial

import pytest

from pipelines.analysis.view import View
from pipelines.decisions.citing import cite, cite_comparison
from pipelines.decisions.contradiction import TOLERANCE
from pipelines.decisions.editing import remove, reopen, save
from pipelines.decisions.parts import Citation
from pipelines.decisions.standing import decide, flagged, standing_of
from pipelines.decisions.trial import start_trial, trial_of
from pipelines.runs.execution import run_study
from pipelines.sharing.links import share
from solvers.core.errors import InputError, RefusalError
from tests.decisions import PARTS, edited, stored, unstored
from tests.two_stations import ALTERNATIVES, BUFFER, PRESS, WELD, line, throughput
from warehouse import sql
from warehouse.comparisons import revoke_comparison


def citing(warehouse, study, **view):
    view = View(runs=(run_study(warehouse, study).id,), **view)
    return save(warehouse, stored(warehouse), "cited", cite(warehouse, "weld", view, "Cited"))


def flags_after(warehouse, decision, study):
    run_study(warehouse, study)
    return " ".join(standing_of(warehouse, decision).flags)


def cited_runs(warehouse):
    return set(sql("SELECT run_id FROM decision_evidence", data=warehouse.folder)["run_id"])


def test_a_saved_comparison_is_flagged_once_a_newer_run_has_another_winner(warehouse):
    study = partial(line, alternatives=ALTERNATIVES)
    token = share(warehouse, View(kind="comparison", runs=(run_study(warehouse, study()).id,)), "Which?").token
    decision = save(warehouse, stored(warehouse), "cited", cite_comparison(warehouse, "tips", token))
    revoke_comparison(warehouse, token)
    assert flags_after(warehouse, decision, study(1.01)) == ""
    assert "“Which?”. Faster press now beats Faster weld" in flags_after(warehouse, decision, study(1.6))
    assert flagged(warehouse) == [decision.id]
    # A run that lacks the options does not clear the flag.
    assert "now beats" in flags_after(warehouse, decision, line())
    newer = standing_of(warehouse, decision).reviews["cited"].newer
    save(warehouse, decision, "cited", cite(warehouse, "tips", newer, "Which?"))
    assert (flagged(warehouse), cited_runs(warehouse)) == ([], {*newer.runs})


def test_a_result_is_flagged_when_its_figure_or_its_bottleneck_moves(warehouse):
    study = partial(line, vary={BUFFER: [0, 5]})
    decision = citing(warehouse, study(), kind="overview", at={BUFFER: "0"})
    said = f"throughput is {throughput(weld=1.5, buffer=0):.4g} parts a minute, not {throughput(buffer=0):.4g}"
    assert said in flags_after(warehouse, decision, study(1, 1.5))
    assert "the bottleneck is Press, not Weld" in flags_after(warehouse, decision, study(1.2, 1))


def test_growth_is_flagged_when_a_design_gives_way_sooner(warehouse):
    study = partial(line, growth={"demand": throughput() / 1.11})
    decision = citing(warehouse, study(), kind="growth")
    assert "no longer holds at 10% growth" in flags_after(warehouse, decision, study(1, 1.23))


def test_noise_contradicts_nothing(warehouse):
    def simulated(seed):
        return line(method="simulation", simulation={"seed": seed, "replications": 5, "horizon": 40, "warmup": 5})

    decision = citing(warehouse, simulated(1), kind="overview")
    assert flags_after(warehouse, decision, simulated(2)) == ""
    low, high = sorted(sql("SELECT value FROM run_results", data=warehouse.folder)["value"])
    assert high - low > TOLERANCE * high


def test_a_run_stays_cited_for_the_record_and_missing_evidence_is_named(warehouse):
    decision = citing(warehouse, line(), kind="overview")
    runs = cited_runs(warehouse)
    decision = reopen(warehouse, decide(warehouse, standing_of(warehouse, decision), "Cheapest"), "Again")
    decision = remove(warehouse, decision, "cited")
    assert cited_runs(warehouse) == runs != set()
    lost = Citation(parent="weld", title="Lost", view={"kind": "overview", "runs": ["gone"]})
    (flag,) = standing_of(warehouse, save(warehouse, decision, "lost", lost)).flags
    assert flag.startswith("The evidence “Lost” is missing. The run that this cites is not stored any more.")
    with pytest.raises(InputError, match=r"no metric 'thruput'\. Did you mean 'throughput'"):
        cite(warehouse, "weld", View(kind="overview", runs=tuple(runs), metric="thruput"), "Misspelt")


def test_ways_are_evaluated_together_and_again_once_one_changes(warehouse):
    decision = start_trial(warehouse, stored(warehouse), ["tips", "rack"], run_study)
    before, both = throughput(), throughput(weld=0.6, buffer=9)
    apart = throughput(weld=0.6) + throughput(buffer=9) - 2 * before
    assert standing_of(warehouse, decision).together == (
        f"With the chosen ways, throughput is {both:.4g} parts a minute, against {before:.4g} parts a minute without "
        f"them. That is +{both - before:.3g}, where adding up their separate gains would give +{apart:.3g}."
    )
    assert standing_of(warehouse, edited(warehouse, decision, "rack", cost=6)).together
    stale = standing_of(warehouse, edited(warehouse, decision, "rack", changes={BUFFER: 8}))
    assert "have not been evaluated together" in stale.cautions[-1]


def tried(changes, **outline):
    parts = PARTS | {"rack": PARTS["rack"].changed(changes=changes)}
    return trial_of(unstored(parts, **{"plant": line().as_data(), **outline}), ["tips", "rack"])[1]


def test_factors_on_one_field_multiply_however_it_is_named():
    study = tried({"stations[2].process_time.mean": {"scale": 0.8}})
    assert study.alternatives["All together"] == {f"{WELD}.mean": {"scale": 0.4}}


@pytest.mark.parametrize(
    ("changes", "outline", "message"),
    [
        ({f"{WELD}.mean": 1}, {}, "“New tips” and “Rack” both change"),
        ({"stations[Pres].buffer": 1}, {}, "“Rack”, stations.*Did you mean 'Press'"),
        ({f"{PRESS}.mean": -1}, {}, "“Rack”, stations"),
        ({BUFFER: 9}, {"metric": "thruput"}, "Metric: there is no metric 'thruput'"),
        ({BUFFER: 9}, {"plant": None}, "has no plant"),
    ],
)
def test_ways_that_cannot_be_evaluated_say_why(changes, outline, message):
    with pytest.raises((InputError, RefusalError), match=message):
        tried(changes, **outline)
