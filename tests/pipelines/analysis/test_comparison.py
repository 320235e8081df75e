import json

import pytest
import scipy

from pipelines.analysis.judging.measure import Measure
from pipelines.cli import main
from pipelines.studies.file import study_yaml
from solvers.core.answers.result import Estimate
from solvers.core.errors import RefusalError
from solvers.core.notation.units import PARTS_RATE, SHARE, TIME
from tests.two_stations import ALTERNATIVES, BUFFER, PRESS, WELD, found, line, solved, throughput

SHORT = {"method": "simulation", "simulation": {"horizon": 500, "replications": 8}}


def test_the_winner_is_named_with_its_margins_and_what_it_changes():
    finding = found("comparison", solved(line(alternatives=ALTERNATIVES)))
    best, margin = throughput(weld=0.6), throughput(weld=0.6) - throughput()
    assert finding.sentence.startswith(
        f"Faster weld wins: throughput is {best:.4g} parts a minute. That is {margin:.3g}"
    )
    assert [row["Verdict"] for row in finding.table] == ["Wins", "Behind", "Behind"]
    assert finding.table[0]["What it changes"] == "Weld: process time × 0.5"
    assert finding.table[2]["Gap to the best (parts a minute)"] == f"{margin:.3g}"
    part = finding.table[2]["Gap as a share of this option's throughput"]
    assert part == f"{margin / throughput():.0%}"
    assert f"({part}) more than with Baseline" in finding.sentence
    assert finding.plots[-1].title == "The trade-off with work in process"
    assert not finding.unsettled


def test_the_winner_changes_where_the_bottleneck_does():
    run = solved(line(vary={f"{PRESS}.mean": [0.8, 1.0, 1.1, 1.3, 1.6]}, alternatives=ALTERNATIVES))
    said, _, crossing = found("comparison", run).notes[0].partition(", at about ")
    assert said == "Faster press takes over from Faster weld as Press's process time goes from 1.1 to 1.3 minutes"
    # By symmetry the two tie at 1.2, which a straight line between the steps comes near.
    assert float(crossing.rstrip(".")) == pytest.approx(1.2, abs=0.02)


def test_a_difference_lost_in_noise_is_too_close_to_call():
    finding = found("comparison", solved(line(weld=1.0, alternatives=ALTERNATIVES, **SHORT)))
    assert finding.sentence.startswith("Too close to call between Faster")
    assert "does beat Baseline" in finding.sentence
    assert finding.unsettled


def test_a_design_that_misses_its_limit_or_fails_never_wins():
    goal = {
        "over": "buffers",
        "minimize": "total_buffer",
        "subject_to": {"throughput": {"min": 0.8}},
        "bounds": {BUFFER: {"max": 2}},
    }
    alternatives = {"Faster weld": ALTERNATIVES["Faster weld"], "Broken": {WELD: -1}}
    finding = found("comparison", solved(line(optimize=goal, alternatives=alternatives)), metric="wip", better="higher")
    assert finding.sentence.startswith("Faster weld is the only option that works here")
    assert [row["Verdict"] for row in finding.table] == ["Wins", "Misses a limit", "Could not be solved"]


def test_methods_are_judged_against_the_exact_one_and_none_wins():
    finding = found("comparison", solved(line(**SHORT | {"method": ["simulation", "exact"]})))
    assert (
        f"puts throughput at {throughput():.4g} parts a minute. Simulation agrees, within the noise."
        in finding.sentence
    )


def test_runs_in_different_time_units_are_converted():
    minutes, seconds = solved(line()), solved(line(60, 72, "s", name="In seconds"))
    assert found("comparison", minutes, seconds).sentence.partition(" tie: ")[2] == (
        f"throughput is {throughput():.4g} parts a minute with each."
    )


def test_a_slider_opens_on_the_plants_own_value_in_whatever_unit_and_is_read_in_few_digits():
    run = solved(line("40 s", vary={f"{PRESS}.mean": ["20 s", "40 s"]}, alternatives=ALTERNATIVES))
    assert found("comparison", run).sentence.startswith("With Press's process time at 0.6667 minutes, Faster weld")
    assert run.dimensions[0].steps == ("0.3333333333", "0.6666666667")


def test_rates_times_and_shares_convert_each_in_its_own_way():
    def shown(unit, time_unit="min"):
        return Measure("key", "Label", unit, "h", None).converted(Estimate(0.5, 0.1), time_unit)

    assert shown(PARTS_RATE) == Estimate(30, 6)
    assert shown(TIME).value == pytest.approx(0.5 / 60)
    assert shown(SHARE, "period") == Estimate(50, 10)
    with pytest.raises(RefusalError, match="a period has no fixed length"):
        shown(PARTS_RATE, "period")


def solve(study, folder, capsys, *options):
    (file := folder / "study.yaml").write_text(study_yaml(study), encoding="utf-8")
    assert main(["solve", str(file), *options]) == 0
    return capsys.readouterr().out


def test_json_sets_each_alternative_against_the_baseline_at_its_point_and_method(tmp_path, capsys):
    study = line(vary={BUFFER: [0, 5]}, alternatives=ALTERNATIVES, **SHORT | {"method": ["exact", "simulation"]})
    records = [json.loads(text) for text in solve(study, tmp_path, capsys, "--json").splitlines()]
    assert ["difference" in record for record in records] == [False, False, True, True, True, True] * 2
    for record in (each for each in records if each["point"]["alternative"] == "Faster weld"):
        buffer, gap = record["point"][BUFFER], record["difference"]["throughput"]
        truth = throughput(weld=0.6, buffer=buffer) - throughput(buffer=buffer)
        assert (gap["half_width"] is None) == (record["kind"] == "exact")
        assert gap["value"] == pytest.approx(truth, abs=2 * (gap["half_width"] or 1e-9))
    cells = solved(study).cells(
        [{"method": "Simulation", "alternative": name} for name in ("Faster press", "Baseline")], []
    )
    interval = scipy.stats.ttest_rel(*(cell.metrics["throughput"].replications for cell in cells)).confidence_interval()
    assert records[3]["difference"]["throughput"]["half_width"] == pytest.approx((interval.high - interval.low) / 2)


def test_the_command_line_gives_each_move_its_effect_and_ranks_them(tmp_path, capsys):
    study = line(sensitivity={"inputs": ["stations[*].process_time"]})
    last = json.loads(solve(study, tmp_path, capsys, "--json").splitlines()[-1])
    assert last["inputs"] == {WELD: 1.32}
    assert last["effect"]["throughput"]["value"] == pytest.approx(throughput(weld=1.32) - throughput())
    assert "Cutting Weld's process time by a tenth gains most" in solve(study, tmp_path, capsys)
