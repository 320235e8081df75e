import re

import pytest
from starlette.testclient import TestClient

from dashboard.sharing.routes import shared_app
from pipelines.analysis.view import View
from pipelines.cli import main
from pipelines.decisions.citing import cite
from pipelines.decisions.decision import Decision
from pipelines.decisions.editing import create, delete, reopen
from pipelines.decisions.links import decision_link
from pipelines.decisions.parts import Argument, Citation, Outline, Question, Stage, Way
from pipelines.decisions.standing import decide, standing_of
from pipelines.runs.execution import run_study
from tests.dashboard.pages import drawn, open_page, words
from tests.decisions import edited, stored
from tests.two_stations import ALTERNATIVES, BUFFER, line
from warehouse.decisions import add_link, list_decisions, revoke_link
from warehouse.pruning import delete_run

MARKUP = "</script><img src=x> *=1+1* ' --"


def filled(app, button, **texts):
    """Open a box, type into it and save it."""
    app = drawn(app.button(button).click()) if button else app
    for name, text in texts.items():
        next(each for each in (*app.text_input, *app.text_area) if each.key.startswith(f"box-{name}")).set_value(text)
    return drawn(next(each for each in app.button if str(each.key).startswith("box-save")).click())


def only(warehouse):
    return Decision.load(warehouse, *list_decisions(warehouse))


def test_a_decision_is_built_from_nothing_and_says_what_it_still_lacks(shown):
    run = run_study(shown, line(alternatives=ALTERNATIVES))
    app = filled(open_page("decisions"), "new-decision", title=MARKUP)
    assert "There is no question yet" in words(app)
    app = drawn(app.button("settings").click())
    app = filled(drawn(app.selectbox("box-plant").set_value(run.id)), None, budget="9")
    app = filled(app, f"add-question-{next(iter(only(shown).stages))}", title=MARKUP)
    (question,) = only(shown).questions

    app = drawn(app.button(f"add-way-{question}").click())
    app = filled(drawn(app.selectbox("box-copy").set_value("Faster weld")), None, title="Weld", cost="20")
    assert f"“{MARKUP}” has only one way" in words(app)
    app = drawn(app.button(f"add-way-{question}").click())
    app = filled(drawn(app.multiselect("box-changes").set_value([BUFFER])), None, title="Rack", cost="ten")
    assert "Cost: 'ten' is not a number" in words(app)
    app = filled(app, None, cost="10", **{f"change-{BUFFER}": "× 2"})
    assert [way.changes for way in only(shown).ways.values()] == [ALTERNATIVES["Faster weld"], {BUFFER: {"scale": 2}}]
    assert "No path fits the budget of 9: the cheapest costs 10." in words(app)
    assert "Faster weld wins" in words(filled(app, f"cite-{question}"))


@pytest.mark.slow
def test_a_stale_box_cites_no_other_run_than_the_one_that_was_seen(shown):
    stored(shown)
    _, seen = (run_study(shown, line(press)) for press in (0.8, 0.9))
    app = drawn(open_page("decisions").button("cite-weld").click())
    delete_run(shown, seen.id)
    assert "removed the run that you had chosen" in words(filled(app, None))
    assert not only(shown).of(Citation)


def test_a_clash_keeps_what_was_typed_and_what_the_other_person_changed(shown):
    decision = stored(shown)
    app = drawn(open_page("decisions").button("edit-weld").click())
    edited(shown, decision, "weld", why="Theirs", what_is="Also theirs")
    app = filled(app, None, why="Ours")
    assert "someone changed Why (now “Theirs”)" in words(app)
    app = filled(app, None)
    assert (only(shown).questions["weld"].why, only(shown).questions["weld"].what_is) == ("Ours", "Also theirs")

    app = drawn(app.button("decide").click())
    edited(shown, only(shown), "tips", cost=60)
    app = filled(app, None, why="Cheapest")
    assert "The choice is “Robot” and “Rack”" in words(app)
    assert not only(shown).decided
    app = filled(filled(app, None), "reopen", why="A new quote")
    assert [entry.ruling.why for entry in only(shown).record] == ["A new quote", "Cheapest"]
    app.session_state["tab"] = "History"
    assert "Theirs" in drawn(app).dataframe[0].value["Before"].to_list()


def test_a_link_shows_one_decision_as_text_until_it_is_revoked(warehouse, tmp_path):
    run = run_study(warehouse, line(name=MARKUP, alternatives={MARKUP: {BUFFER: 9}}))
    parts = {
        "stage": Stage(title=MARKUP),
        "question": Question(parent="stage", title=MARKUP, what_is=MARKUP, what_ought=MARKUP, why=MARKUP),
        "way": Way(parent="question", title=MARKUP),
        "other": Way(parent="question", title="Other", ruled_out=MARKUP),
        "point": Argument(parent="way", side="for", text=MARKUP, by=MARKUP),
        "cited": cite(warehouse, "way", View(kind="comparison", runs=(run.id,)), MARKUP),
        "lost": Citation(parent="way", title="Lost", view={"kind": "overview", "runs": ["gone"]}, said="It said so."),
    }
    decision = create(warehouse, Outline(title=MARKUP, description=MARKUP, currency="<img src=x>"), parts)
    decision = decide(warehouse, standing_of(warehouse, decision), MARKUP, MARKUP)
    visitor, (token, other) = TestClient(shared_app(warehouse)), (add_link(warehouse, decision.id) for _ in range(2))
    page = visitor.get(f"/shared/decisions/{token}").text
    assert "<img src=x>" not in page
    assert page.count("</script>") == 3
    assert all(
        said in page for said in ("Decided on", "The evidence “Lost” is missing", "It said so.", "&lt;img src=x")
    )

    file = tmp_path / "record.html"
    assert main(["export", decision_link(warehouse, token), "-o", str(file), "--data", str(warehouse.folder)]) == 0
    assert "Decided on" in (report := file.read_text(encoding="utf-8"))
    assert not re.search("<script src", report)
    assert token not in report

    revoke_link(warehouse, token)
    addresses = [f"decisions/{token}", f"decisions/{token}/report.html", f"decisions/{decision.id}", other]
    assert [visitor.get(f"/shared/{each}").status_code for each in addresses] == [410, 410, 404, 404]
    delete(warehouse, reopen(warehouse, decision, "Not needed"))
    assert visitor.get(f"/shared/decisions/{other}").status_code == 404
