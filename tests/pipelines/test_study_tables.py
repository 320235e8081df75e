import pytest

from pipelines.studies.file import parse_study, read_study
from solvers.core.errors import InputError

STUDY = "scenario: {model: flow_line, stations: {table: stations.csv%s}}"
STATIONS = "Station;Cycle time (s);Buffer;Failure;MTBF;MTTR;Owner\nPress;54;6;Jam;120;7,5;Jo\nWeld;60;;;;;Al\n"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "stations.csv").write_text(STATIONS, encoding="utf-8")
    return tmp_path / "study.yaml"


def test_a_table_beside_the_study_becomes_part_of_it(study):
    study.write_text(STUDY % ", columns: {Owner: null}", encoding="utf-8")
    assert read_study(study).scenario["stations"] == [
        {"name": "Press", "process_time": "54 s", "buffer": 6, "failures": [{"name": "Jam", "mtbf": 120, "mttr": 7.5}]},
        {"name": "Weld", "process_time": "60 s"},
    ]


def test_a_column_that_matches_nothing_is_not_passed_over(study):
    study.write_text(STUDY % "", encoding="utf-8")
    with pytest.raises(InputError, match=r"scenario\.stations: in stations\.csv, the column 'Owner' matches no field"):
        read_study(study)


def test_an_uploaded_study_opens_no_file(study, monkeypatch):
    monkeypatch.chdir(study.parent)
    with pytest.raises(InputError, match="uploaded study cannot open"):
        parse_study(STUDY % ", columns: {Owner: null}")
