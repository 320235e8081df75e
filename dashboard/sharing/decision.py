"""A decision as one HTML page: served under its link, or as a file that needs no network."""

from datetime import UTC, datetime
from typing import Any

from dashboard.charts.decision_network import network_drawing
from dashboard.sharing.html import render
from dashboard.sharing.report import embedded, panel, qr_code, scripts, scripts_version
from pipelines.decisions import words
from pipelines.decisions.decision import Decision
from pipelines.decisions.links import decision_link
from pipelines.decisions.parts import RULES, STATEMENTS, Argument, Citation, Question, Way
from pipelines.decisions.standing import Standing, day, standing_of
from warehouse.store import Warehouse


def shared_decision(warehouse: Warehouse, decision: Decision, token: str) -> str:
    code = qr_code(decision_link(warehouse, token)).svg_data_uri(light="#fff", border=3)
    origin = f"As it stands today. It was last changed on {day(decision.edits[-1].saved_at)}."
    return _page(standing_of(warehouse, decision), origin=origin, token=token, qr_code=code, scripts=[])


def offline_decision(warehouse: Warehouse, decision: Decision) -> str:
    origin, own = f"A copy made on {day(datetime.now(UTC))}.", [scripts()["plotly.js"], scripts()["decision.js"]]
    return _page(standing_of(warehouse, decision), origin=origin, token="", qr_code="", scripts=own)


def _page(standing: Standing, **parts: Any) -> str:
    decision = standing.decision
    evidence = {
        key: panel(words.finding_of(citation, standing.reviews[key]))
        | {"key": key, "title": citation.title, "note": words.evidence_note(standing.reviews[key])}
        | {"about": decision.named(citation.parent) if citation.parent in decision.ways else ""}
        for key, citation in decision.of(Citation).items()
        if key in standing.relevant
    }
    stages = [
        {"title": stage.title, "rule": RULES[stage.rule]}
        | {"questions": [_question(standing, each, evidence) for each in decision.questions_of(key)]}
        for key, stage in decision.stages.items()
    ]
    rows = [row for _, row in words.path_rows(standing)]
    return render(
        "decision.html",
        outline=decision.outline,
        standing=standing,
        trial=evidence.get(standing.trial or ""),
        drawing=network_drawing(decision, standing.ways) if decision.questions else "",
        record=[(words.entry_heading(entry), words.entry_lines(entry)) for entry in decision.record],
        paths=[[*rows[0]], *([*row.values()] for row in rows)] if rows else [],
        stages=stages,
        data=embedded({key: each["figures"] for key, each in evidence.items()}),
        version=scripts_version(),
        **parts,
    )


def _question(standing: Standing, key: str, evidence: dict[str, dict[str, Any]]) -> dict[str, Any]:
    decision = standing.decision
    question = decision.questions[key]
    ways = [
        {"title": way.title, "cost": decision.money(way.cost), "state": words.way_state(standing, name)}
        | {"notes": words.way_notes(decision, name), "arguments": decision.of(Argument, name).values()}
        for name, way in decision.of(Way, key).items()
    ]
    return {
        "title": question.title,
        "notes": words.question_notes(decision, key),
        "statements": [(Question.label(name), getattr(question, name)) for name in STATEMENTS],
        "ways": ways,
        "evidence": [evidence[each] for each in decision.within(key) if each in evidence],
    }
