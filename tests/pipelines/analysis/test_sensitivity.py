import numpy as np
import pytest

from pipelines.analysis.follow_up import longer, one_plant, with_sensitivity
from pipelines.analysis.judging.measure import number, signed
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.answers.result import Estimate
from solvers.core.errors import InputError
from tests.two_stations import ALTERNATIVES, BUFFER, PRESS, WELD, found, line, solved, throughput


def test_a_tornado_ranks_every_input_by_its_true_effect():
    finding = found("tornado", solved(line(sensitivity={})), time_unit="h")
    bars = {(row["name"], row["series"]): row["value"] for row in finding.plots[0].rows}
    assert [row["Input"] for row in finding.table] == ["Weld: process time", "Press: process time", "Press: buffer"]
    gain = 60 * (throughput(weld=1.08) - throughput())
    assert bars["Weld: process time", "Input cut"] == pytest.approx(gain)
    assert bars["Press: buffer", "Input raised"] == pytest.approx(60 * (throughput(buffer=6) - throughput()))
    assert finding.sentence.startswith(
        f"Cutting Weld's process time by a tenth gains most: throughput rises by {gain:.3g} parts an hour."
    )


def test_the_ranking_follows_which_way_is_better():
    finding = found("tornado", solved(line(sensitivity={"inputs": [BUFFER], "metric": "wip"})))
    assert finding.sentence.startswith("Cutting Press's buffer by 1 gains most: work in process falls by")


def test_paired_intervals_cover_the_true_effects_and_beat_unpaired_ones():
    study = line(method="simulation", simulation={"horizon": 2000, "replications": 20}, sensitivity={"inputs": WELD})
    run = solved(study)
    bars = found("tornado", run).plots[0].rows
    unpaired = np.sqrt(2) * run.cells([{}], run.keys)[0].metrics["throughput"].half_width
    for bar, weld in zip(bars, (1.08, 1.32), strict=True):
        assert bar["value"] == pytest.approx(throughput(weld=weld) - throughput(), abs=2 * bar["half_width"])
        assert bar["half_width"] < unpaired / 2


def test_moves_build_on_what_other_axes_do_to_the_same_field():
    grid = Grid(line(vary={BUFFER: [2]}, alternatives=ALTERNATIVES, sensitivity={"inputs": [BUFFER, WELD]}))
    plants = {tuple(job.point.values.values())[1:]: grid.scenario(job.point).stations for job in grid}
    assert plants["Press: buffer +1", "Baseline"][0].buffer == 3
    assert plants["Weld: process time −10%", "Faster weld"][1].process_time.mean == pytest.approx(0.54)
    assert plants["Weld: process time −10%", "Faster weld"][1].process_time.is_exponential


def test_ranges_give_the_spread_and_the_shares_that_a_fine_grid_does():
    ranges = {PRESS: {"min": "54 s", "max": 1.1}, WELD: {"scale": [0.8, 1.2]}}
    finding = found("ranges", solved(line(sensitivity={"ranges": ranges, "samples": 64})))
    middles = (np.arange(200) + 0.5) / 200
    truth = throughput(0.9 + 0.2 * middles[:, None], 0.96 + 0.48 * middles[None, :])
    shares = {(row["name"], row["series"]): row for row in finding.plots[1].rows}
    for name, axis in (("Press: process time", 1), ("Weld: process time", 0)):
        share = shares[name, "Alone"]
        assert share["low"] <= 100 * truth.mean(axis).var() / truth.var() <= share["high"]
    low, high = np.quantile(truth, [0.05, 0.95])
    assert f"between {low:.2f} and {high:.2f} parts a minute" in finding.sentence
    assert "Most of that spread comes from Weld's process time" in finding.sentence


def test_a_range_of_a_count_takes_every_whole_value():
    grid = Grid(line(sensitivity={"ranges": {BUFFER: {"min": 0, "max": 3}}, "samples": 8}))
    assert {grid.scenario(job.point).stations[0].buffer for job in grid} == {0, 1, 2, 3, 5}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"inputs": ["stations[Wled].process_time"]}, "sensitivity.inputs.stations.Wled.*Did you mean 'Weld'"),
        ({"inputs": ["material"]}, "holds no number"),
        ({"metric": "thruput"}, "sensitivity.metric.*Did you mean 'throughput'"),
        ({"change": 1}, "sensitivity.change: must be below 1"),
        ({"ranges": {WELD: {"min": 2}}}, "needs both ends"),
        ({"ranges": {WELD: {"min": 2, "max": 1}}}, "lower end first"),
        ({"ranges": {WELD: {"min": 0, "max": 1}}}, "cannot reach 0"),
        ({"ranges": {WELD: {"min": 1, "max": 2}}, "samples": 100}, "power of two"),
    ],
)
def test_a_mistake_is_named_with_its_place(section, message):
    with pytest.raises(InputError, match=message):
        Grid(line(sensitivity=section))


@pytest.mark.parametrize("section", [{}, {"inputs": [WELD], "change": 0.2, "ranges": {PRESS: {"scale": [0.5, 2]}}}])
def test_the_section_survives_being_stored(section):
    study = line(sensitivity=section)
    assert Study.read(study.as_data()) == study


def test_the_tornados_table_has_units_and_no_negative_nothing():
    finding = found("tornado", solved(line(sensitivity={"inputs": [WELD]})), time_unit="h")
    (row,) = finding.table
    assert (row["In the study"], row["Cut to"], row["Raised to"]) == ("1.2 minutes", "1.08 minutes", "1.32 minutes")
    assert row["Change when cut (parts an hour)"] == f"+{60 * (throughput(weld=1.08) - throughput()):.3g}"
    assert [signed(Estimate(value, 0.0004)) for value in (-1e-6, -1e-3)] == ["0.0000 ± 0.0004", "−0.0010 ± 0.0004"]
    assert number(Estimate(-1e-6, 0.0004)) == "0.0000 ± 0.0004"


def test_a_sweep_converts_units_and_leaves_a_gap_where_a_point_fails():
    run = solved(line(vary={BUFFER: [8, 0, -1, 4]}))
    finding = found("sweep", run, time_unit="shift")
    expected = [None, *(pytest.approx(480 * throughput(buffer=buffer)) for buffer in (0, 4, 8))]
    assert [row["value"] for row in finding.plots[0].rows] == expected
    assert finding.sentence.startswith("As Press's buffer goes from 0 to 8 places, throughput rises by")
    assert "parts a shift" in finding.sentence
    assert finding.caveats[0].startswith("At 1 of 4 points the plant could not be solved")


def test_a_heat_map_takes_two_axes_and_the_third_is_a_facet_or_a_slider():
    run = solved(line(vary={BUFFER: [0, 5], f"{WELD}.mean": [1.2, 2]}, alternatives=ALTERNATIVES))
    view = {"across": BUFFER, "along": f"{WELD}.mean", "heat_map": True}
    faceted = found("sweep", run, facet="alternative", **view).plots
    (slid,) = found("sweep", run, at={"alternative": "Faster press"}, **view).plots
    assert [plot.title for plot in faceted] == ["Baseline", *ALTERNATIVES]
    assert slid.rows == faceted[1].rows
    for row in slid.rows:
        assert row["value"] == pytest.approx(throughput(0.5, row["series"], row["x"]))


def test_a_follow_up_keeps_the_chosen_design_under_a_name_of_its_own():
    goal = {"over": "buffers", "maximize": "throughput", "subject_to": {"total_buffer": {"max": 3}}}
    study = with_sensitivity(one_plant(solved(line(optimize=goal)), {}), {"inputs": [WELD]})
    assert (study.name, study.optimize) == ("Line: what matters most", None)
    assert study.scenario["stations"][0]["buffer"] == 3


def test_running_longer_asks_for_four_times_the_simulation():
    assert longer(line(simulation={"precision": 0.02})).simulation.precision == 0.01
    assert longer(line(simulation={"replications": 5, "horizon": 10})).simulation.replications == 20
