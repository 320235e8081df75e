import pytest

from pipelines.studies.saved import (
    ClashError,
    duplicate,
    earlier_versions,
    get_saved,
    labels_of,
    restore_version,
    save_new,
    save_over,
    saved_studies,
)
from pipelines.studies.study import Study
from solvers.core.errors import InputError


def study(time=1, name="Saw line"):
    stations = [{"name": "Saw", "process_time": time}]
    return Study.read({"name": name, "scenario": {"model": "flow_line", "stations": stations}})


def test_a_study_keeps_its_id_and_its_versions_through_a_new_name(warehouse):
    first = save_new(warehouse, study())
    second = save_over(warehouse, first.id, first.revision, study(2, "Renamed"))
    assert [(saved.id, saved.name) for saved in saved_studies(warehouse)] == [(first.id, "Renamed")]

    (earlier,) = earlier_versions(second)
    assert (earlier.study, earlier.saved_at) == (study(), first.saved_at)
    for _ in range(2):
        restored = restore_version(warehouse, earlier, second.revision)
    assert restored.study == study()
    assert [version.study for version in earlier_versions(restored)] == [study(2, "Renamed"), study()]


def test_a_save_over_what_the_user_has_not_seen_is_refused(warehouse):
    seen = save_new(warehouse, study())
    save_over(warehouse, seen.id, seen.revision, study(2))
    with pytest.raises(ClashError) as clash:
        save_over(warehouse, seen.id, seen.revision, study(3))
    assert clash.value.current.study == get_saved(warehouse, seen.id).study == study(2)


def test_a_newer_namesake_never_takes_the_place_of_a_deleted_study(warehouse):
    deleted = save_new(warehouse, study())
    deleted.file.unlink()
    newer = save_new(warehouse, study())
    with pytest.raises(ClashError, match="deleted"):
        save_over(warehouse, deleted.id, deleted.revision, study(3))
    assert saved_studies(warehouse) == [newer]


def test_namesakes_are_told_apart_and_a_repeat_adds_nothing(warehouse):
    for time in (1, 2, 2):
        save_new(warehouse, study(time))
    copy = duplicate(warehouse, study())
    assert duplicate(warehouse, study()) == copy
    assert duplicate(warehouse, study(2)).name == "Saw line (copy 2)"
    labels = labels_of(saved_studies(warehouse))
    assert (len(set(labels.values())), labels[copy.id]) == (4, "Saw line (copy)")


def test_a_file_that_was_put_there_by_hand_is_a_saved_study(warehouse):
    (warehouse.room("studies") / "my line.v2.yaml").write_text("name: Mine\nscenario: {model: flow_line}")
    saved = get_saved(warehouse, "my line.v2")
    assert saved.name == "Mine"
    with pytest.raises(InputError, match=r"my line\.v2\.yaml: scenario\.stations"):
        _ = saved.study
    assert get_saved(warehouse, "../studies/my line.v2") is None
