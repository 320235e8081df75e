"""Study files as people write and save them."""

import json
import unicodedata

import jsonschema
import pytest

import linewright
from pipelines.cli import main
from pipelines.files.plain_data import parse
from pipelines.studies.file import parse_study, study_yaml
from pipelines.studies.gallery import example_names, example_text, examples
from pipelines.studies.grid.points import Grid
from pipelines.studies.schema import study_schema
from solvers.core.errors import InputError

STUDY = """\
name: Presse à chaud
scenario:
  model: flow_line
  stations:
    - {name: On, process_time: {dist: exponential, mean: 1e1}, buffer: 0}
    - {name: No, process_time: {dist: exponential, mean: 480 s}, buffer: 2}
    - {name: 0815, process_time: {dist: exponential, mean: 9.50}}
method: exact
"""


def points(extra):
    grid = Grid(parse_study(STUDY + extra))
    return [(job.point.values, grid.scenario(job.point)) for job in grid]


def test_names_stay_text_and_numbers_become_numbers():
    stations = points("")[0][1].stations
    assert [(each.name, each.process_time.mean) for each in stations] == [("On", 10), ("No", 8), ("0815", 9.5)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_every_way_of_saving_reads_alike(encoding, newline):
    assert parse_study(STUDY.replace("\n", newline).encode(encoding)) == parse_study(STUDY)


def test_json_and_anchors_read_like_plain_yaml():
    study = parse_study(STUDY)
    assert parse_study(json.dumps(study.as_data(), indent="\t")) == study
    assert parse("a: &x {b: 1, c: 2}\nd: {<<: *x, c: 3}")["d"] == {"b": 1, "c": 3}


def test_the_grid_is_the_product_of_its_axes():
    found = points(
        "vary:\n  stations[No].process_time.mean: {from: 0.8, to: 1.0, step: 0.05}\n  stations[*].buffer: [1,2]\n"
        "alternatives:\n  Twin:\n    stations[0815].machines: 2\n    stations[On].buffer: 9\n"
    )
    assert len(found) == 5 * 2 * 2
    assert [values["stations[No].process_time.mean"] for values, _ in found[::4]] == [0.8, 0.85, 0.9, 0.95, 1.0]
    assert [values["alternative"] for values, _ in found[:2]] == ["Baseline", "Twin"]
    assert [(each.buffer, each.machines) for each in found[3][1].stations] == [(9, 1), (2, 1), (2, 2)]


def test_scale_multiplies_the_scenarios_own_value():
    found = points("vary:\n  stations[*].process_time: {scale: [0.5]}\n")
    assert [each.process_time.mean for each in found[0][1].stations] == [5, 4, 4.75]


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}]\n" for n in range(1, 25))
MISTAKES = {
    "field": (STUDY.replace("buffer: 2", "bufer: 2"), r"plant.yaml: scenario.stations\[No\].bufer: .*'buffer'"),
    "method": (STUDY.replace("exact", "exakt"), "plant.yaml: method: .*'exact'"),
    "model": (STUDY.replace("flow_line", "flowline"), "scenario.model: .*'flow_line'"),
    "section": (STUDY + "varry: {}", "varry: .*'vary'"),
    "station": (STUDY + "vary:\n  stations[815].buffer: [1]", r"vary.stations\[815\].buffer: .*'0815'"),
    "metric": (STUDY + "optimize: {over: buffers, maximize: thruput}", "optimize.maximize: .*'throughput'"),
    "negative": (STUDY.replace("1e1", "-1"), r"stations\[On\].process_time.mean: cannot be negative"),
    "nan": (STUDY.replace("1e1", ".nan"), "not a number"),
    "infinite": (STUDY.replace("1e1", "1e999"), "finite"),
    "same name": (STUDY.replace("name: No", "name: On"), "'On' is used more than once"),
    "same key": (STUDY + "method: auto", "line 9: 'method' is given twice"),
    "same JSON key": ('{"name": "a", "name": "b"}', "given twice"),
    "empty": ("# nothing\n", "empty"),
    "comma in a record": (STUDY.replace("9.50", "9,5"), "line 7: 9,5 has a decimal comma"),
    "comma in a list": (STUDY + "vary:\n  stations[On].process_time: [0,8, 0,9]", "decimal comma"),
    "comma alone": (STUDY + "vary:\n  stations[On].process_time: [1,5]", "decimal comma"),
    "comma in a block": (STUDY + "simulation:\n  precision: 0,01", "decimal comma"),
    "tab": (STUDY.replace("  model", "\tmodel"), "line 3: .*tabs"),
    "size": (STUDY + "#" * 6_000_000, "limit of 5 MB"),
    "nesting": ("a: " + "[" * 5000, "nested more than"),
    "JSON nesting": ('{"a": ' + "[" * 5000, "nested more than"),
    "aliases": (LAUGHS, "limit"),
    "stations": (
        json.dumps(
            {"scenario": {"model": "flow_line", "stations": [{"name": n, "process_time": 1} for n in range(501)]}}
        ),
        "limit is 500",
    ),
    "points": (STUDY + "vary:\n  stations[On].buffer: {from: 0, to: 1e12}", "limit of 1,000,000 points"),
    "newer": (STUDY + "format: 99", "newer Linewright"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_mistakes_get_the_file_the_place_and_the_remedy(mistake):
    text, said = MISTAKES[mistake]
    with pytest.raises(InputError, match=said):
        parse_study(text, "plant.yaml")


@pytest.mark.parametrize("name", example_names())
def test_every_example_fits_the_schema_and_survives_a_round_trip(name, schema):
    study = examples()[name]
    assert study.description
    assert parse_study(study_yaml(study)) == study
    schema.validate(parse(study_yaml(study)))


@pytest.fixture(scope="module")
def schema():
    return jsonschema.Draft202012Validator(study_schema())


def test_the_schema_catches_a_misspelt_field(schema):
    assert not schema.is_valid(parse(example_text("flow_line").replace("machines:", "machnes:")))


def test_solve_prints_a_line_for_each_point_and_goes_on_after_a_failure(tmp_path, capsys):
    (tmp_path / "grid.yaml").write_text(STUDY + "vary:\n  stations[On].buffer: [-1, 1]", encoding="utf-8")
    (tmp_path / "broken.yaml").write_text("name: Broken\nscenario: 3", encoding="utf-8")
    assert main(["solve", str(tmp_path / "broken.yaml"), str(tmp_path / "grid.yaml"), "--json"]) == 1
    broken, failed, solved = map(json.loads, capsys.readouterr().out.splitlines())
    assert broken["study"] == "Broken"
    assert "broken.yaml" in broken["error"]
    assert (failed["point"], failed["method"]) == ({"stations[On].buffer": -1}, "exact")
    assert "must be at least 0" in failed["error"]
    assert (solved["kind"], solved["limiting"], solved["metrics"]["throughput"]["half_width"]) == ("exact", "On", None)


def test_solve_leads_with_the_answer(tmp_path, capsys):
    (tmp_path / "one.yaml").write_text(STUDY, encoding="utf-8")
    assert main(["solve", str(tmp_path / "one.yaml")]) == 0
    assert "parts a minute. On is the bottleneck." in capsys.readouterr().out.splitlines()[2]


def test_a_study_reads_the_same_with_loose_accents_or_in_a_fence():
    text = "scenario: {model: flow_line, stations: [{name: Säge, process_time: 1}]}\n"
    text += 'vary: {"stations[Säge].machines": [2]}\n'
    for saved in (text, unicodedata.normalize("NFD", text), f"```yaml\n{text}```\n"):
        assert linewright.solve(parse_study(saved))["throughput"].to_list() == pytest.approx([2], rel=0.01)
