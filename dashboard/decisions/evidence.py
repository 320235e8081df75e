"""Evidence on the page: citing it, and reading it."""

from collections.abc import Mapping

import streamlit as st

from dashboard.common.choices import Choices
from dashboard.common.runs import MOST_LISTED, run_label
from dashboard.common.widgets import errors_shown, lead, show_caveats, text_box
from dashboard.decisions.boxes import Box, buttons, close, opener
from dashboard.text import markdown
from dashboard.views.finding import pick_measure, pick_position, show_finding
from pipelines.analysis.evidence.stored import evidence_of
from pipelines.analysis.kinds import KINDS, able, main_kind
from pipelines.decisions import editing
from pipelines.decisions.citing import Review, cite, cite_comparison
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import OUTLINE, Citation, Way
from pipelines.decisions.standing import Standing, day
from pipelines.decisions.words import evidence_note, finding_of
from solvers.core.errors import RefusalError
from warehouse.comparisons import list_comparisons
from warehouse.runs import list_runs
from warehouse.store import Warehouse

_SOURCES = ("A run's results", "A saved comparison")


def show_evidence(standing: Standing, key: str, sentence: str | None = None) -> None:
    """A line for one citation. `sentence` stands in for its finding's."""
    decision, review = standing.decision, standing.reviews[key]
    citation = decision.of(Citation)[key]
    badge = ":red-badge[Contradicted]" if review.contradiction else ":orange-badge[Missing]" * bool(review.missing)
    about = f" on {markdown(decision.named(citation.parent))}" if citation.parent in decision.ways else ""
    finding = finding_of(citation, review)
    said, caveats = sentence or finding.sentence, "".join(f"  \n:orange[{markdown(each)}]" for each in finding.caveats)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key=f"evidence-{key}"):
        title = f":gray[Evidence{about}:] **{markdown(citation.title)}** {badge}"
        st.markdown(f"{title}  \n{markdown(said)}{caveats}", width="stretch")
        box = Box(citation.title, _reading, (citation, review), key, typed=False)
        opener("Figures", f"read-{key}", "monitoring", decision, box)


def offer_citing(decision: Decision, question: str) -> None:
    opener("Cite evidence", f"cite-{question}", "attach_file", decision, Box("Cite evidence", _citing, question))


def _citing(box: Box[str]) -> None:
    decision, citation = box.decision, None
    subjects = {box.subject: "The question"} | {key: decision.named(key) for key in decision.of(Way, box.subject)}
    parent = st.selectbox("It bears on", subjects, format_func=subjects.__getitem__, key=box.key("parent"))
    source = st.radio("Take it from", _SOURCES, horizontal=True, key=box.key("source"))
    with errors_shown():
        citation = _from_run(box, parent) if source == _SOURCES[0] else _from_comparison(box, parent)
        st.info(markdown(citation.said))
        title = text_box("Title", "", box.key("title"), placeholder=citation.title)
    with buttons(box, "Cite", disabled=citation is None) as pressed:
        if pressed and citation:
            editing.save(Warehouse(), decision, box.part_id, citation.changed(title=title.strip() or citation.title))
            close()


def _from_run(box: Box[str], parent: str) -> Citation:
    warehouse = Warehouse()
    if not (runs := {run.id: run for run in list_runs(warehouse, MOST_LISTED, state="finished")}):
        raise RefusalError("There is no finished run to cite yet. Run a study first.")
    run = runs[_pick(box, "run", {key: run_label(each) for key, each in runs.items()})]
    (evidence,) = evidence_of(warehouse, [run])
    if not (views := able(evidence, KINDS)):
        raise RefusalError("No point of this run could be solved. Its Results page says why.")
    first, key = list(views).index(main_kind(evidence)), box.key(run.id)
    kind = st.selectbox("View", views, first, lambda each: views[each].title, f"{key}-kind")
    with st.container(horizontal=True):
        analysis = pick_measure(views[kind], Choices(f"{key}-{kind}", in_address=False))
    pins = {"runs": (run.id,), "at": pick_position(analysis.sliders, Choices(key, in_address=False))}
    return cite(warehouse, parent, analysis.view.model_copy(update=pins), run.name)


def _from_comparison(box: Box[str], parent: str) -> Citation:
    saved = {
        each.token: f"{each.title} · {day(each.created_at)} · {number}"
        for number, each in reversed(list(enumerate(reversed(list_comparisons(Warehouse())), 1)))
    }
    if not saved:
        raise RefusalError("No comparison is saved yet. Share one on Compare or Sensitivity, or cite a run's results.")
    return cite_comparison(Warehouse(), parent, _pick(box, "comparison", saved))


def _pick(box: Box[str], noun: str, labels: Mapping[str, str]) -> str:
    """A select box falls back on its first option if the chosen one has gone, and that must not be cited unseen."""
    before = st.session_state.get(box.key(noun))
    chosen = st.selectbox(noun.capitalize(), labels, format_func=labels.__getitem__, key=box.key(noun))
    if before is not None and before not in labels:
        box.clash, box.round = f"Someone has removed the {noun} that you had chosen. Choose another.", box.round + 1
        st.rerun()
    return chosen


def _reading(box: Box[tuple[Citation, Review]]) -> None:
    warehouse, (citation, review) = Warehouse(), box.subject
    finding = finding_of(citation, review)
    lead(finding.sentence, "lead-evidence")
    show_caveats(finding.caveats)
    (st.warning if review.contradiction or review.missing else st.caption)(markdown(evidence_note(review)))
    if box.decision.decided:
        st.caption("To cite a newer run, or to remove this, reopen the decision.")
    else:
        with st.container(horizontal=True):
            if review.newer and st.button("Cite the newer run", box.key("renew"), icon=":material/update:"):
                renewed = cite(warehouse, citation.parent, review.newer, citation.title)
                editing.save(warehouse, box.decision, box.part_id, renewed)
                close()
            label = "Discard this evaluation" if citation.parent == OUTLINE else "Remove this evidence"
            if st.button(label, "box-remove", icon=":material/delete:"):
                editing.remove(warehouse, box.decision, box.part_id)
                close()
    show_finding(finding)
