"""A sentence says no more than its results do."""

import json
from dataclasses import replace

import pytest

from pipelines.analysis.kinds import analyse
from pipelines.analysis.view import View
from pipelines.api import solve
from pipelines.cli import main
from pipelines.studies.file import study_yaml
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from tests.support import exponential
from tests.two_stations import ALTERNATIVES, BUFFER, WELD, found, line, solved, throughput

BIG = {"vary": {BUFFER: [2, 4]}, "alternatives": {"Big": {BUFFER: 30}}}


def cut_short(run, jobs):
    cells = run.read(None, [])
    return replace(run, read=lambda *_: {job: cells[job] for job in jobs})


def test_runs_are_compared_only_where_both_have_results():
    study = line(weld=0.6, name="New", vary={BUFFER: [4, 6, 12, 20]})
    study.scenario["stations"][0]["buffer"] = 12
    runs = solved(line(vary={BUFFER: [2, 6, 20, 30]})), solved(study)
    assert [each.steps for each in analyse(runs, View(kind="comparison")).sliders] == [("6", "20")]
    finding = found("comparison", *runs, at={BUFFER: "30"})
    assert finding.sentence.startswith("With Press's buffer at 6 places, New wins")
    assert finding.notes[0] == "New wins at every value of Press's buffer."
    assert finding.table[0]["What it changes"] == "Weld: process time = Exponential, mean 0.6"
    assert "was saved with Press's buffer at 30 places" in finding.caveats[0]


def test_runs_with_no_value_in_common_are_compared_value_by_value():
    runs = solved(line(vary={BUFFER: [2, 6]})), solved(line(name="New", vary={BUFFER: [4, 12]}))
    assert found("comparison", *runs).sentence.startswith("New: Press: buffer 12 wins")
    assert found("comparison", *runs, across="").sentence.startswith("Provisional, with only 1 of these 2 results")


def test_the_run_that_a_slider_does_not_move_is_named():
    finding = found("comparison", solved(line(name="Fixed")), solved(line(vary={BUFFER: [2, 9]})), at={BUFFER: "9"})
    assert finding.sentence.startswith("With Press's buffer at 9 places in “Line”, Line wins")
    assert finding.caveats == [
        "The setting of Press's buffer does not move “Fixed”, which does not vary it, and stays at 5 places."
    ]
    assert finding.table[0]["What it changes"] == "Press: buffer = 9"


def test_no_option_takes_over_because_its_rival_was_not_run():
    run = cut_short(solved(line(vary={BUFFER: [2, 5, 9]}, alternatives=ALTERNATIVES)), range(8))
    assert found("comparison", run).notes[0] == (
        "Faster weld wins at every value of Press's buffer. "
        "That leaves out 1 of its 3 values, where an option has no result."
    )


@pytest.mark.parametrize(
    ("kind", "sections"),
    [
        ("sweep", {"vary": {BUFFER: [0, 2, 4, 6, 8]}}),
        ("tornado", {"sensitivity": {"inputs": ["stations[*].process_time"]}}),
        ("ranges", {"sensitivity": {"ranges": {WELD: {"min": 1, "max": 2}}, "samples": 8}}),
        ("frontier", {"vary": {BUFFER: [0, 2, 4, 6, 8]}, "objectives": {"throughput": "max", "wip": "min"}}),
        ("growth", {"vary": {BUFFER: [0, 2, 4, 6, 8]}, "growth": {"demand": 0.6}}),
    ],
)
def test_every_kind_of_view_says_when_results_are_missing(kind, sections):
    run = solved(line(**sections))
    assert not found(kind, run).sentence.startswith("Provisional")
    assert found(kind, cut_short(run, range(len(run.grid) - 1))).sentence.startswith("Provisional, with only")


def test_a_sweeps_peak_says_when_noise_cannot_tell_it_from_others():
    short = {"method": "simulation", "simulation": {"horizon": 200, "replications": 5}}
    run = solved(line(weld=1.0, vary={BUFFER: [0, 5]}, alternatives=ALTERNATIVES, **short))
    assert ", which noise cannot tell from " in found("sweep", run).sentence
    assert "noise" not in found("sweep", solved(line(vary={BUFFER: [0, 5]}, alternatives=ALTERNATIVES))).sentence


def test_a_result_is_credited_to_the_value_that_its_alternative_sets():
    run, best = solved(line(**BIG, objectives={"throughput": "max", "wip": "min"})), f"{throughput(buffer=30):.4g}"
    sweep, frontier = found("sweep", run), found("frontier", run)
    assert f"highest with Big and Press's buffer at 30 places: {best}" in sweep.sentence
    assert found("comparison", run, at={BUFFER: "4"}).sentence.startswith(
        f"With Press's buffer at 4 places (30 places in “Big”), Big wins: throughput is {best}"
    )
    assert [row["Design"] for row in frontier.table if "Big" in row["Design"]] == [
        "Big with Press's buffer at 30 places"
    ]
    assert sweep.caveats == frontier.caveats == ["“Big” sets Press's buffer to 30 places, whatever the grid gives it."]


@pytest.mark.parametrize(
    ("vary", "what_if", "caution"),
    [
        ({"stations[*].machines": [1, 2]}, {"stations[Weld].machines": 3}, "whatever the grid gives machines (all"),
        ({f"{WELD}.mean": [1, 2]}, {WELD: exponential(0.5)}, "is varied, and keeps the grid's value"),
        ({WELD: [exponential(1), exponential(2)]}, {f"{WELD}.mean": 0.5}, "to 0.5 minutes, whatever the grid gives"),
        ({BUFFER: {"scale": [1, 2]}}, {BUFFER: 30}, None),
        ({BUFFER: [2, 4]}, {BUFFER: {"scale": 2}}, None),
        ({WELD: [{"mean": 1}]}, {f"{WELD}.cv": 0.5}, None),
        ({"stations[Press].machines": [1, 2]}, {"stations[Weld].machines": 3}, None),
    ],
)
def test_a_clash_is_found_however_the_two_paths_meet(vary, what_if, caution):
    study = line(vary=vary, alternatives={"Other": what_if})
    if f"{WELD}.cv" in what_if:
        study.scenario["stations"][1]["process_time"] = {"mean": 1, "cv": 1}
    assert [caution in clash.caution for clash in Grid(study).clashes] == [True] * bool(caution)


def test_the_terminal_and_json_credit_the_alternatives_own_value(tmp_path, capsys):
    (file := tmp_path / "study.yaml").write_text(study_yaml(line(**BIG, growth={"demand": 0.6})), encoding="utf-8")
    assert main(["solve", str(file)]) == 0
    assert capsys.readouterr().out.count("30 places (its own)") == 2
    assert main(["solve", str(file), "--json"]) == 0
    records = [json.loads(text) for text in capsys.readouterr().out.splitlines()]
    assert [len(each["warnings"]) for each in records] == [0, 1, 0, 1]
    assert all("outlook" in each for each in records)
    assert solve(line(**BIG))["warnings"].to_list() == [None, *records[1]["warnings"]] * 2


def test_a_yardstick_never_wins_and_the_chart_plots_what_differs():
    stages = [
        {"name": name, "holding_cost": cost, "stations": [{"name": f"{name} cell", "process_time": exponential(0.5)}]}
        for name, cost in (("Cut", 1), ("Pack", 2))
    ]
    scenario = {"model": "pull_line", "stages": stages, "demand": {"rate": 1}, "backorder_cost": 4}
    policies = [{"kind": kind} for kind in ("kanban", "conwip", "optimal")]
    sections = {"vary": {"policy": policies}, "optimize": {"over": "levels", "minimize": "cost"}}
    run = solved(Study.read({"name": "Pull", "scenario": scenario | {"policy": policies[0]}, **sections}))
    kanban, conwip, optimal = (cell.metrics["cost"].value for cell in run.read(None, []).values())
    finding = found("comparison", run)
    assert optimal < kanban < conwip
    assert finding.sentence.startswith("Pick Kanban, with these levels (Cut: kanbans = ")
    assert f"({1 - kanban / conwip:.1%}) cheaper than CONWIP" in finding.sentence
    assert f"and {kanban / optimal - 1:.1%} above the best possible" in finding.sentence
    assert finding.table[-1]["Verdict"] == "Is only a yardstick"
    assert finding.plots[-1].title == "The trade-off with fill rate"
    assert "lowest with Kanban" in found("sweep", run).sentence
