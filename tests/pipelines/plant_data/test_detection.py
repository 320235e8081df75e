"""The same stops and states in the layouts and languages of many systems."""

from datetime import timedelta

import polars as pl
import pytest

from pipelines.plant_data import report
from tests.pipelines.plant_data.exports import (
    DATE,
    DAY,
    END,
    FROM,
    MINUTES,
    MONTH,
    PLAIN,
    REASON,
    ROW,
    SAMPLES,
    SECONDS,
    START,
    STATION,
    STOPS,
    TO,
    YEAR,
    L,
    by_hour,
    cases,
    either,
    export,
    fit,
    renamed,
    text,
    turns,
)
from tests.plant_logs import truth


def figures(findings):
    return sorted([mode.stops, mode.mtbf.mean, mode.mttr.mean] for mode in findings.modes)


def near(rows):
    return [pytest.approx(row, rel=2e-3) for row in sorted(rows)]


STOP_LOGS = {
    "a state's name and type": {
        "Asset tag": STATION,
        "Begin": START,
        "End": END,
        "State name": REASON,
        "State type": L("Unplanned downtime"),
    },
    "no header, and numbers for machines": [
        turns(101, 102),
        START,
        END,
        REASON.replace_strict({"Jam": "Flash", "Leak": "Colour streak", "Sensor": "Sink marks"}),
    ],
    "a reason that says Production": {
        "Line": STATION,
        "From": START,
        "To": END,
        "Loss type": renamed("Jam", "Production"),
    },
    "a reason that says Betrieb": {
        "Grund": renamed("Leak", "Betrieb"),
        "Anlage": STATION,
        "Von": START,
        "Dauer (min)": MINUTES,
    },
    "a reason that says Start": {"Qa": STATION, "Zu": START, "Xe": END, "Wy": renamed("Jam", "Start")},
    "a work order's status": {
        "WO": 7000 + ROW,
        **PLAIN,
        "Status": turns("Closed", "Active", "Closed"),
        "Problem": REASON,
    },
    "no header, a mode and a shift": [L("AUTO"), by_hour(1, 2, 3), REASON, DATE, FROM, TO, STATION],
    "no header, two modes and a person": [
        START,
        END,
        turns("AUTO", "AUTO", "MANUAL"),
        STATION,
        by_hour("Ann", "Bo", "Cy"),
        REASON,
    ],
    "no header, always running": [STATION, L("RUNNING"), START, text(pl.from_epoch(SECONDS), "%H:%M:%S"), REASON],
    "a unit in each row": {
        "Asset": STATION,
        "Occurred": START,
        "Cause": REASON,
        "Length": pl.when(ROW % 2 == 0).then(MINUTES).otherwise(SECONDS),
        "UoM": turns("MIN", "SEC"),
    },
    "a unit in each row, in French": {"Qa": START, "Zu": STATION, "Xe": MINUTES / 60, "Wy": L("heures"), "Ko": REASON},
    "went down and came back": {
        "EQUIP": STATION,
        "BackUp": END,
        "WentDown": START,
        "DT": MINUTES,
        "FailureMode": REASON,
    },
    "a work order's many dates": {
        "Created": START - timedelta(minutes=9),
        "Sched. Start": START.dt.truncate("1h"),
        "Actual Start": START,
        "Actual Finish": END,
        "Closed": END + timedelta(days=2),
        "Asset": STATION,
        "Failure code": REASON,
    },
    "three stamps and the duration that decides": {
        "Qa": START - pl.duration(minutes=5 + ROW * 7 % 31),
        "Zu": START,
        "Xe": END,
        "Wy": SECONDS,
        "Ko": STATION,
        "Pi": REASON,
    },
    "Italian repairs": {
        "Guasto": REASON,
        "RiparazioneFine": END,
        "RiparazioneInizio": START,
        "Macchina": STATION,
        "Tipo": L("Correttiva"),
    },
    "Turkish": {
        "Vardiya": by_hour("A", "B", "C"),
        "Başlama": START,
        "Süre (dk)": MINUTES,
        "Tezgah": STATION,
        "Neden": REASON,
    },
    "Chinese": {
        "班次": by_hour("早班", "中班", "夜班"),
        "设备名称": STATION,
        "开始时间": START,
        "停机时长(分钟)": MINUTES,
        "停机原因": REASON,
    },
    "an unknown language": {
        "Siku": START,
        "Zamu": turns("Usiku", "Asubuhi", "Jioni"),
        "Kituo": STATION,
        "Sababu": REASON,
        "Muda (min)": MINUTES,
    },
    "a date in pieces, in German": {
        "Tag": DAY,
        "Monat": MONTH,
        "Jahr": YEAR % 100,
        "Stunde": START.dt.hour(),
        "Minute": START.dt.minute(),
        "Maschine": STATION,
        "Ursache": REASON,
        "Dauer [min]": MINUTES,
    },
    "a date in pieces, with the month's name": {
        "Asset": STATION,
        "Yr": YEAR,
        "Mon": text(START, "%b"),
        "Day": DAY,
        "From": FROM,
        "To": TO,
        "Cause": REASON,
    },
    "a date in unnamed pieces": [DAY, MONTH, YEAR, FROM, TO, STATION, REASON],
    "times with no colon": {
        "Work centre": STATION,
        "Date": text(START, "%Y%m%d"),
        "Start": text(START, "%-H%M"),
        "End": text(END, "%-H%M"),
        "Reason": REASON,
    },
    "unnamed serial days": [
        STATION,
        START.dt.epoch("s") / 86_400 + 25_569,
        END.dt.epoch("s") / 86_400 + 25_569,
        REASON,
    ],
    "a header with the wrong unit": {**PLAIN, "Duration (h)": MINUTES, "Reason": REASON},
    "the shift's own times": {
        "Shift start": START.dt.truncate("8h"),
        "Shift end": START.dt.truncate("8h") + timedelta(hours=8),
        **PLAIN,
        "Reason": REASON,
    },
}


@cases(STOP_LOGS)
def test_every_stop_log_gives_the_figures_of_the_plain_one(case):
    assert figures(fit(export(STOPS, case))) == near(truth(STOPS).values())


@pytest.mark.parametrize(("comes", "goes"), [("Raised", "Cleared"), ("ON", "OFF")])
def test_an_alarm_that_comes_and_goes_is_one_stop(comes, goes):
    rows = pl.concat([STOPS.with_columns(edge=L(comes)), STOPS.with_columns(start=END, edge=L(goes))]).sort("start")
    findings = fit(export(rows.reverse(), {"Time": START, "Device": STATION, "Alarm": REASON, "State": "edge"}))
    assert figures(findings) == near(truth(STOPS).values())


def planned(yes, no):
    return pl.when(REASON == "Leak").then(L(yes)).otherwise(L(no))


CATEGORIES = {
    "letters": {"Reason": REASON, "Type": planned("P", "U")},
    "a status": {"Reason": REASON, "Status": planned("planned", "unplanned")},
    "words": {"Reason": REASON, "Stop class": planned("Planned downtime", "Unplanned downtime")},
    "a flag": {"is_planned": planned("TRUE", "FALSE"), "Reason": REASON},
    "the opposite flag": {"Reason": REASON, "Unplanned?": planned(0, 1)},
    "maintenance, beside a state": {
        "Status": L("Down"),
        "Work type": planned("Preventive", "Corrective"),
        "Cause": REASON,
    },
    "unknown headers": {"Qa": planned("Programado", "No programado"), "Zu": REASON},
}


@cases(CATEGORIES)
def test_a_stop_s_own_category_says_that_it_is_planned(case):
    content = export(STOPS, PLAIN | case)
    assert figures(fit(content)) == near(each for (_, reason), each in truth(STOPS).items() if reason != "Leak")
    assert len(fit(content, reasons={"leak": "failure"}).modes) == 6


MADE = either(4, 0)
STATE_LOGS = {
    "codes with a decimal comma": (
        {"Zeit": START, "Maschine": L(2), "Zustand": either("1,0", "4,0")},
        {"1": "running"},
    ),
    "whole codes, given with decimals": ({"t": START, "items": MADE, "code": either(4, 9)}, {"4.0": "running"}),
    "padded codes and no header": ([START, L("K7"), either("01", "30")], {"1": "running"}),
    "a flag": ({"timestamp": START, "is_running": either("True", "False"), "power_kw": ROW % 7 + 0.5}, {}),
    "readings beside the state": (
        {
            "Time": START,
            "CycleTime_s": either(58, 0) + ROW % 3,
            "Status time": L(300),
            "Good": MADE,
            "Mode": either("Producing", "Fault"),
        },
        {},
    ),
    "readings in Spanish": (
        {"Hora": START, "Ciclo (s)": either(61, 0), "Estado": either("En marcha", "Avería"), "Equipo": L("T1")},
        {},
    ),
    "unknown states that the count explains": (
        {"Qa": START, "Status": either("Inaenda", "Imesimama"), "Count": MADE},
        {},
    ),
}


@cases(STATE_LOGS)
def test_sampled_states_are_found_whatever_else_is_logged(case):
    findings = fit(export(SAMPLES, case[0], separator=";"), reasons=case[1])
    assert (findings.logs[0].kind, figures(findings)) == ("samples", [[6, 40, 10]])


def test_what_was_read_names_the_kind_the_roles_and_what_was_left():
    columns = {
        "Year": YEAR,
        "Month": MONTH,
        "Day": DAY,
        "Asset": STATION,
        "Minutes": MINUTES * (ROW > 0),
        "Fitter": L("Jo"),
    }
    assert report.what_was_read(fit(export(STOPS, columns | {"Cause": REASON}))) == [
        "Read 0.csv as a stop log: 36 rows (utf-8, commas between cells, header in row 1).",
        "Columns: station = 'Asset'; start date = 'Year' + 'Month' + 'Day'; "
        "duration = 'Minutes' in min; reason = 'Cause'.",
        "Not used: 'Fitter'.",
        "1 row dropped: has no length.",
    ]
