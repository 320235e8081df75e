from dashboard.common.drafts import read_draft
from pipelines.runs.execution import run_study
from pipelines.studies.study import Study
from tests.dashboard.pages import drawn, open_draft, open_page, words
from tests.two_stations import BUFFER, WELD, line

SECTIONS = {
    "alternatives": {
        "Baseline": {"figures": {"price": 0}},
        "<b>Faster</b> weld": {WELD: {"scale": 0.5}, "figures": {"price": 40}},
    },
    "objectives": {"throughput": "max", "price": "min"},
    "growth": {"demand": 0.7, "per_year": 0.05, "target": {"wip": {"max": 9}}, "regret": "price"},
}


def draft_of(page):
    asked = page.query_params["draft"]
    return read_draft(asked if isinstance(asked, str) else asked[0]).data


def test_weights_change_the_winner_and_growth_is_told_in_years(shown):
    run = run_study(shown, line(**SECTIONS, vary={BUFFER: [1, 5]}))
    page = open_page("compare", run=run.id)
    assert "the best is Baseline with Press's buffer at 5 places" in words(drawn(page.slider[0].set_value(20)))
    assert "the best is <b>Faster</b> weld with" in words(drawn(page.slider[0].set_value(100)))
    assert "<b>Faster" not in page.get("plotly_chart")[0].proto.spec
    assert "Picked: Baseline with Press's buffer at 1 place" in words(
        drawn(page.selectbox(f"design-{run.id}").set_value("0"))
    )
    assert "at 5 places holds until year 2" in words(drawn(page.segmented_control[0].set_value("growth")))


def test_a_study_survives_the_forms_and_takes_an_edit(shown):
    aims = {**SECTIONS["objectives"], "total_buffer": "min"}
    goal = {"optimize": {"over": "buffers", "maximize": "throughput"}, "trace": {"total_buffer": [2, 4]}}
    study = line(**SECTIONS | goal | {"objectives": aims})
    page = open_draft(study.as_data())
    assert Study.read(draft_of(page)) == study
    drawn(page.text_input("add-figure").set_value("floor space"))
    assert "is not a number" in words(page)
    for name, area in zip(study.alternatives, ("12", "15"), strict=True):
        page.text_input(f"alternatives/{name}/figures/floor space").set_value(area)
    drawn(page.selectbox("add-objective").set_value("floor space"))
    drawn(page.text_input("growth/to").set_value("30%"))
    edited = Study.read(draft_of(page))
    assert (edited.objectives, edited.trace, edited.growth.to) == (aims | {"floor space": "min"}, study.trace, 0.3)
    assert edited.figures["Baseline"] == {"price": 0, "floor space": 12}
