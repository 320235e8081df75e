from concurrent.futures import ThreadPoolExecutor

import pytest

from pipelines.decisions.decision import Decision, NoSuchDecisionError
from pipelines.decisions.editing import ClashError, choose, create, delete, remove, reopen, save
from pipelines.decisions.history import history
from pipelines.decisions.parts import OUTLINE, Argument, Outline, Way
from pipelines.decisions.standing import decide, path_of, standing_of
from pipelines.decisions.trial import start_trial
from pipelines.deleted import restorable
from solvers.core.errors import InputError, RefusalError
from tests.decisions import edited, stored
from tests.two_stations import BUFFER
from warehouse.decisions import add_link
from warehouse.runs import list_runs

POINT = Argument(parent="tips", side="for", text="Cheap")


def test_people_who_save_at_once_from_the_same_view_lose_nothing(warehouse):
    seen = stored(warehouse)
    fields = [{"title": "Better tips"}, {"cost": 12}, {"excludes": ["rack"]}, {"excludes": ["hall"]}]
    fields += [{"extras": {"rack": 1}}, {"extras": {"hall": 2}}]
    with ThreadPoolExecutor(8) as pool:
        saving = [pool.submit(edited, warehouse, seen, "tips", **each) for each in fields]
        saving += [pool.submit(save, warehouse, seen, key, POINT) for key in "ab"]
    now = max((each.result() for each in saving), key=lambda decision: decision.revision)
    tips = now.ways["tips"]
    assert (tips.title, tips.cost, {*tips.excludes}) == ("Better tips", 12, {"rack", "hall"})
    assert (tips.extras, now.of(Argument).keys()) == ({"rack": 1, "hall": 2}, {"a", "b"})
    assert [edit.revision for edit in now.edits] == list(range(1, seen.revision + 9))


def test_a_clash_shows_their_text_and_saving_again_keeps_it_in_the_history(warehouse):
    seen = stored(warehouse)
    edited(warehouse, seen, "weld", why="Theirs", weight=9)
    with pytest.raises(ClashError, match="Why \\(now “Theirs”\\)") as clash:
        edited(warehouse, seen, "weld", why="Ours")
    assert Decision.load(warehouse, seen.id).questions["weld"].why == "Theirs"
    now = save(warehouse, clash.value.current, "weld", clash.value.merged)
    assert (now.questions["weld"].why, now.questions["weld"].weight) == ("Ours", 9)
    assert history(now)[0][1:] == ("Question: Weld?", "Why", "Theirs", "Ours")


def test_nobody_removes_or_decides_on_what_they_have_not_seen(warehouse):
    seen = stored(warehouse)
    now = save(warehouse, seen, "point", POINT)
    for act in (
        lambda: remove(warehouse, seen, "weld"),
        lambda: delete(warehouse, seen),
        lambda: decide(warehouse, standing_of(warehouse, seen), "Cheapest"),
    ):
        with pytest.raises(RefusalError, match="Someone has"):
            act()
    left = remove(warehouse, now, "weld")
    assert list(left.parts) == [OUTLINE, "first", "room", "rack", "hall"]
    with pytest.raises(RefusalError, match="removed what this argument belongs to"):
        save(warehouse, now, "late", POINT)
    delete(warehouse, left)
    with pytest.raises(NoSuchDecisionError):
        edited(warehouse, left, "rack", cost=1)


def test_the_record_keeps_what_was_decided_as_it_was_then(warehouse):
    open_ = choose(warehouse, stored(warehouse), ["robot", "rack"])
    decided = decide(warehouse, standing_of(warehouse, open_), "It lasts", "Plant manager")
    with pytest.raises(RefusalError, match="Reopen it first"):
        edited(warehouse, open_, "robot", cost=1)
    now = edited(warehouse, reopen(warehouse, decided, "A new quote"), "robot", cost=80)
    assert not now.decided
    assert [(entry.ruling.why, path_of(entry).cost) for entry in now.record] == [("A new quote", 0), ("It lasts", 55)]
    assert now.record[1].ruling.cautions == ("No evidence is cited on “Weld?” and “Room?”.",)
    with pytest.raises(RefusalError, match="Rule it out instead"):
        remove(warehouse, now, "tips")
    over = standing_of(warehouse, edited(warehouse, now, OUTLINE, budget=60))
    assert "no longer holds. These ways cost 85, and the budget is 60." in over.sentence


def test_what_is_missing_is_named(warehouse):
    decision = stored(warehouse)
    with pytest.raises(InputError, match="Why: is empty"):
        decide(warehouse, standing_of(warehouse, decision), " ")
    with pytest.raises(InputError, match="Argument: has 5,001 characters"):
        POINT.changed(text="x" * 5001)
    with pytest.raises(RefusalError, match="“Room\\?” does not say what ought to be or why yet"):
        decide(warehouse, standing_of(warehouse, edited(warehouse, decision, "room", what_ought="", why="")), "So")
    with pytest.raises(InputError, match=r"Title: needs a name.*\nCost: '1,5' has a decimal comma"):
        Way.read({"title": "", "cost": "1,5"})


@pytest.mark.parametrize("typed", ["25.000", "25,000", "25 000", "25'000", " 25.000 "])
def test_money_with_a_thousands_separator_is_never_read_as_a_decimal(typed):
    for kind, fields in ((Way, {"cost": typed}), (Way, {"extras": {"rack": typed}}), (Outline, {"budget": typed})):
        with pytest.raises(InputError, match="thousands, write 25000"):
            kind.read({"title": "Racks", **fields})
    assert [Way.read({"title": "Racks", "cost": cost}).cost for cost in ("25.50", "0.125", 25.125)] == [
        25.5,
        0.12,
        25.12,
    ]


def test_a_way_that_someone_removed_comes_back_only_when_asked_and_with_its_arguments(warehouse):
    seen = save(warehouse, stored(warehouse), "point", POINT)
    remove(warehouse, seen, "tips")
    with pytest.raises(ClashError, match="someone removed this way") as clash:
        edited(warehouse, seen, "tips", cost=12)
    assert "tips" not in Decision.load(warehouse, seen.id).parts
    now = save(warehouse, clash.value.current, "tips", clash.value.merged)
    assert (now.ways["tips"].cost, now.of(Argument, "tips"), restorable(warehouse)) == (12, {"point": POINT}, [])


def test_a_clash_shows_their_value_whatever_its_kind(warehouse):
    seen = stored(warehouse, budget=50)
    edited(warehouse, seen, OUTLINE, budget=None)
    edited(warehouse, seen, "rack", cost=2500, changes={BUFFER: 12}, extras={"tips": 3})
    with pytest.raises(ClashError, match=r"Budget \(now empty\)"):
        edited(warehouse, seen, OUTLINE, budget=60)
    with pytest.raises(ClashError, match=r"“2,500”.*“New tips: 3”.*“Press.* = 12"):
        edited(warehouse, seen, "rack", cost=1, changes={BUFFER: 4}, extras={"tips": 1})


def test_a_second_click_makes_no_second_decision_link_or_evaluation(warehouse):
    seen = stored(warehouse)
    assert create(warehouse, Outline(title="More parts"), decision_id=seen.id).revision == seen.revision
    assert add_link(warehouse, seen.id) == add_link(warehouse, seen.id)
    assert start_trial(warehouse, seen, ["tips"]).revision == start_trial(warehouse, seen, ["tips"]).revision
    assert len(list_runs(warehouse)) == 1
