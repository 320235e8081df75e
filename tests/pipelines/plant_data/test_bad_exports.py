"""Three good weeks and a fourth that a system or a person has spoilt."""

from datetime import datetime, timedelta

import polars as pl
import pytest

from pipelines.plant_data.binding import refit
from pipelines.schedules import alerts, managing
from pipelines.schedules.firing import fire
from pipelines.schedules.timing import read_timing
from pipelines.studies.study import Study
from solvers.core.errors import InputError
from tests.pipelines.plant_data.exports import END, ROW, START, fit
from tests.plant_logs import PLANNED, changes, csv, stops, truth
from warehouse import schedules

REASONS = {PLANNED: "planned"}
LOG = stops(plant={"Press": {"Jam": (90, 10, 0.5)}, "Weld": {"Tip": (200, 4, 0.5)}}).with_columns(
    pl.col("start", "end") - timedelta(weeks=104)
)
IS_NEW = LOG["end"].max() - timedelta(weeks=1) <= START
OLD, NEW = LOG.filter(~IS_NEW), LOG.filter(IS_NEW)
STATION, REASON, YEAR = pl.col("station"), pl.col("reason"), timedelta(days=365)
A_JAM = (REASON == "Jam") & ((REASON == "Jam").cum_sum() == 20)


def changed(which, **columns):
    return NEW.with_columns(
        pl.when(which).then(new).otherwise(pl.col(name)).alias(name) for name, new in columns.items()
    )


def lost(findings):
    return sum(mode.mttr.mean / mode.mtbf.mean for mode in findings.modes if mode.station == "Press")


def lost_in(log):
    _, mtbf, mttr = truth(log)["Press", "Jam"]
    return mttr / mtbf


SLIPS = {
    "dated 2062": changed(A_JAM, start=pl.lit(datetime(2062, 1, 30, 8)), end=pl.lit(datetime(2062, 1, 30, 9))),
    "dated a year on, in the past": changed(A_JAM, start=START + YEAR, end=END + YEAR),
    "dated ten years back": changed(A_JAM, start=START - 10 * YEAR, end=END - 10 * YEAR),
    "ends a year late": changed(A_JAM, end=END + YEAR),
    "ends a day late": changed(A_JAM, end=END + timedelta(days=1)),
    "starts a year early": changed(A_JAM, start=START - YEAR),
    "the last one ends a month late": changed(pl.len() - 3 == ROW, end=END + timedelta(days=30)),
    "a weekend with no reason": changed(pl.len() - 2 == ROW, reason=None),
}
SPOILT = {
    "renamed": changed(STATION == "Press", station=pl.lit("Press 1")),
    "left out": NEW.filter(STATION != "Press"),
    "no reasons": changed(True, reason=None),
    "no column of reasons": NEW.drop("reason"),
    "seconds for minutes": changed(REASON != PLANNED, end=START + (END - START) / 60),
    "filtered": NEW.filter((REASON == PLANNED) | (ROW < 2)),
    "all in the future": changed(True, start=START + 40 * YEAR, end=END + 40 * YEAR),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_one_wrong_row_is_set_aside_by_file_and_row(slip):
    findings = fit(csv(OLD), csv(SLIPS[slip]), reasons=REASONS)
    (row,) = [at + 2 for at, rows in enumerate(zip(NEW.rows(), SLIPS[slip].rows(), strict=True)) if len(set(rows)) > 1]
    assert findings.set_aside.filter(action="set aside").select("file", "row").rows() == [("1.csv", row)]
    assert any(warning.startswith(f"1.csv: set aside row {row},") for warning in findings.warnings)
    assert (lost(findings), findings.doubts) == (pytest.approx(lost_in(LOG), rel=0.02), [])
    assert abs(findings.last_moment.replace(tzinfo=None) - LOG["end"].max()) < timedelta(days=1)


@pytest.mark.parametrize("fault", SPOILT)
def test_a_spoilt_export_leaves_the_earlier_figures_and_a_doubt(fault):
    findings = fit(csv(OLD), csv(SPOILT[fault]), reasons=REASONS)
    assert lost(findings) == pytest.approx(lost_in(OLD), rel=0.005)
    assert findings.doubts


@pytest.mark.parametrize("fault", ["renamed", "no reasons"])
def test_so_does_the_spoilt_end_of_one_growing_file(fault):
    findings = fit(csv(pl.concat([OLD, SPOILT[fault]])), reasons=REASONS)
    assert lost(findings) == pytest.approx(lost_in(OLD), rel=0.005)
    assert findings.doubts


@pytest.mark.parametrize("fault", ["no reasons", "no column of reasons"])
def test_weekends_that_no_file_explains_are_refused(fault):
    with pytest.raises(InputError, match="no row gives a reason"):
        fit(csv(SPOILT[fault]), reasons=REASONS)


def test_a_renamed_station_does_not_go_on_running_in_a_log_of_states():
    findings = fit(csv(changes(pl.concat([OLD, SPOILT["renamed"]]))), reasons=REASONS)
    assert lost(findings) == pytest.approx(lost_in(OLD), rel=0.005)


def test_weekends_under_a_new_reason_are_not_failures():
    findings = fit(csv(OLD), csv(changed(REASON == PLANNED, reason=pl.lit("Code 99"))), reasons=REASONS)
    # The log then ends with its last failure, a few minutes before the weekend.
    assert lost(findings) == pytest.approx(lost_in(LOG), rel=1e-3)


def test_a_real_breakdown_and_a_real_decline_count():
    start = NEW.filter(A_JAM)["start"][0]
    end = start + timedelta(hours=30)
    broken = changed(A_JAM, end=pl.lit(end)).filter(~((STATION == "Press") & START.is_between(start, end, "right")))
    findings = fit(csv(OLD), csv(broken), reasons=REASONS)
    assert (lost(findings), findings.doubts) == (pytest.approx(lost_in(pl.concat([OLD, broken]))), [])
    slower = fit(csv(OLD), csv(changed(REASON == "Jam", end=END + (END - START) * 2)), reasons=REASONS)
    assert (lost(slower) > 1.4 * lost_in(LOG), slower.doubts) == (True, [])


def study(folder, **data):
    stations = [{"name": "Press", "process_time": 1, "buffer": 200}, {"name": "Weld", "process_time": 0.5}]
    return Study.read(
        {
            "scenario": {"model": "flow_line", "stations": stations},
            "simulation": {"horizon": 40_000, "replications": 4},
            "data": {"source": str(folder), "reasons": REASONS, **data},
        }
    )


@pytest.fixture
def exports(tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.plant_data.sources._SETTLING_SECONDS", 0)
    (folder := tmp_path / "exports").mkdir()
    (folder / "1.csv").write_bytes(csv(OLD))
    return folder


def test_names_join_a_station_s_old_and_new_rows(exports):
    (exports / "2.csv").write_bytes(csv(SPOILT["renamed"]))
    refitted = refit(study(exports, names={"Press 1": "Press"}))
    mtbf = refitted.provenance.inputs["stations[Press].failures[Jam].mtbf"]
    assert (mtbf, refitted.doubts) == (pytest.approx(truth(LOG)["Press", "Jam"][1]), [])


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("2.csv", SPOILT["no reasons"], "2.csv: "),
        ("1.csv", LOG.with_columns(STATION.replace("Press", "Press 1")), "does not fill stations[Press].failures"),
        pytest.param(
            "1.csv",
            LOG.with_columns(REASON.replace(PLANNED, "Code 99")),
            "Most of the time lost is new",
            marks=pytest.mark.slow,
        ),
        pytest.param("1.csv", OLD.head(200), "it ran to", marks=pytest.mark.slow),
    ],
    ids=["added", "renamed", "recoded", "older"],
)
def test_a_schedule_keeps_its_answer_and_alerts_on_the_data(exports, warehouse, file, content, message):
    schedule = managing.add(warehouse, study(exports), read_timing("hourly"), managing.Rules(stale_after=0))
    good = fire(warehouse, schedule.schedule_id)
    (exports / file).write_bytes(csv(content))
    held = [fire(warehouse, schedule.schedule_id).state for _ in range(2)]
    alerts.raise_and_send(warehouse)
    answer = schedules.last_good_answer(warehouse, schedule.schedule_id)
    assert (held, answer.run_id) == (["failed"] * 2, good.id)
    assert answer.value == pytest.approx(1 / (1 + lost_in(OLD)), rel=0.01)
    ((alert, _),) = schedules.list_alerts(warehouse)
    assert (alert.kind, message in alert.message) == ("data", True)


def test_a_schedule_may_be_told_to_go_on(exports, warehouse):
    (exports / "2.csv").write_bytes(csv(SPOILT["renamed"]))
    schedule = managing.add(warehouse, study(exports, on_doubt="warn"), read_timing("hourly"))
    assert fire(warehouse, schedule.schedule_id).state == "finished"
