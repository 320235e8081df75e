"""The same work and the same demand in the layouts of many systems."""

import polars as pl
import pytest

from tests.pipelines.plant_data.exports import (
    END,
    FROM,
    MINUTES,
    MONTH,
    MONTHS,
    ROW,
    SECONDS,
    START,
    STEP,
    TIMED,
    TO,
    WORK,
    YEAR,
    L,
    cases,
    export,
    fit,
    marked,
    text,
    turns,
)

CYCLES = {"kind": "cycles"}


def in_two_rows():
    return pl.concat([WORK.with_columns(edge=L("start")), WORK.with_columns(start=END, edge=L("complete"))]).sort(
        "start"
    )


def study(columns):
    """Each step's times side by side."""
    return WORK.group_by("step", maintain_order=True).agg(times=MINUTES), columns


def observations(header, written=lambda minutes: minutes):
    return {header.format(at + 1): written(pl.col("times").list.get(at)) for at in range(8)}


CYCLE_LOGS = {
    "markers with no resource": (
        marked("Process start", "Process end"),
        {"case:concept:name": "job", "concept:name": STEP, "start_timestamp": START, "time:timestamp": END},
        CYCLES,
    ),
    "markers in every cell": (
        marked("Start", "Ende"),
        {
            "Fall": "job",
            "Rest": pl.coalesce(pl.col("parts").cast(str), STEP),
            "Vorgang": STEP,
            "Beginn": START,
            "Ende": END,
        },
        CYCLES,
    ),
    "markers under unknown headers": (
        marked("BEGIN", "END"),
        {"Qa": "job", "Zu": STEP, "Xe": START, "Wy": END},
        CYCLES,
    ),
    "a row to start and one to complete": (
        in_two_rows(),
        {"case": "job", "activity": STEP, "lifecycle": "edge", "timestamp": START},
        CYCLES,
    ),
    "hours with no unit": (WORK, {**TIMED, "Elapsed": (MINUTES / 60).round(1)}, CYCLES),
    "milliseconds under an unknown header": (WORK, {"Qa": SECONDS * 1000, **TIMED}, CYCLES),
    "a span that Excel wrote": (WORK, {**TIMED, "Span": text(pl.from_epoch(SECONDS), "%H:%M")}, CYCLES),
    "a standard beside the actual": (WORK, {"Std cycle time (min)": turns(40, 50, 60), **TIMED}, CYCLES),
    "a target in German": (WORK, {"Sollzeit [min]": 30 + ROW, "Arbeitsplatz": STEP, "Von": START, "Bis": END}, CYCLES),
    "an unknown figure in minutes": (WORK, {**TIMED, "Qa (min)": 20 + ROW * 3}, CYCLES),
    "a minimum with no end": (WORK, {"Line": STEP, "Min cycle time": L(30), "Cycle time (min)": MINUTES}, {}),
    "parts that pass or fail": (
        WORK,
        {"Time": END, "Station": STEP, "Status": turns("OK", "OK", "OK", "NOK"), "CT [s]": SECONDS},
        {},
    ),
    "times of day alone": (WORK, {"Station": STEP, "Start": FROM, "End": TO}, CYCLES),
    "observations with their mean": (
        *study({"Nr": ROW + 1, "Arbeitsgang": STEP, **observations("Messung {} [min]"), "Mittelwert [min]": L(99)}),
        {},
    ),
    "observations by number": (*study({"Qa": STEP, **observations("{}")}), {"duration_unit": "min"}),
    "observations as a stopwatch shows them": (
        *study(
            {"Operation": STEP, "Date": L("2025-03-17"), **observations("T{}", lambda each: pl.format("{}:00.0", each))}
        ),
        {},
    ),
    "a column for each station": (
        WORK.with_columns(minutes=MINUTES).pivot("step", index="job", values="minutes"),
        {"Cycle": ROW + 1, **{f"{step} (min)": step for step in ("Cut", "Bend", "Paint")}},
        {},
    ),
}


@cases(CYCLE_LOGS)
def test_every_log_of_work_gives_each_station_s_own_times(case):
    frame, columns, options = case
    found = {
        each.station: (len(each.time.values), each.time.mean) for each in fit(export(frame, columns), **options).cycles
    }
    assert found == {step: (8, pytest.approx(mean)) for step, mean in WORK.group_by("step").agg(MINUTES.mean()).rows()}


LOTS = {
    "start and end": ({**TIMED, "Yield qty": "parts", "Scrap qty": ROW % 2}, "Yield qty"),
    "a duration": ({"Poste": STEP, "Durée (h)": MINUTES / 60, "Pièces bonnes": "parts"}, "pièces bonnes"),
    "no header": (["job", "parts", START, END, STEP], "2"),
}


@cases(LOTS)
def test_a_named_quantity_shares_a_row_s_time_among_its_parts(case):
    findings = fit(export(WORK, case[0]), kind="cycles", columns={"quantity": case[1]})
    expected = WORK.group_by("step").agg(MINUTES.sum() / pl.sum("parts")).rows()
    assert {each.station: each.time.mean for each in findings.cycles} == pytest.approx(dict(expected))


def test_a_quantity_that_is_not_named_is_pointed_out():
    assert "(--column quantity=HEADER)" in fit(export(WORK, {**TIMED, "Qty": "parts"}), kind="cycles").warnings[0]


SPANISH = dict(enumerate(["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sept", "oct", "nov", "dic"], 1))
DEMAND = {
    "Oct-23": (MONTHS, {"Period": text(START, "%b-%y"), "Units sold": "sold"}),
    "octubre": (MONTHS, {"Ventas": "sold", "Mes": pl.format("{}. de {}", MONTH.replace_strict(SPANISH), YEAR)}),
    "10/2023, unknown headers": (MONTHS, {"Qa": text(START, "%m/%Y"), "Zu": "sold"}),
    "10.2023": (MONTHS, {"Monat": text(START, "%m.%Y"), "Absatz": "sold"}),
    "202310": (MONTHS, {"Month": text(START, "%Y%m"), "Item": L("A7"), "Qty": "sold", "Revenue": 40_000 + ROW}),
    "year and month apart": (MONTHS, {"Year": YEAR, "Month": text(START, "%B"), "Orders": "sold"}),
    "no year": (MONTHS, {"Month": text(START, "%B"), "Demand": "sold"}),
    "a column for each month": (
        MONTHS.head(1),
        {"SKU": L("A7"), **{f"{day:%b %Y}": L(sold) for day, sold in MONTHS.rows()}},
    ),
    "a column for each date": (MONTHS.head(1), {"SKU": L("A7"), **{str(day): L(sold) for day, sold in MONTHS.rows()}}),
}


@cases(DEMAND)
def test_monthly_demand_however_its_months_are_written(case):
    (demand,) = fit(export(*case)).demands
    assert (demand.period, demand.quantity.values.tolist()) == ("month", MONTHS["sold"].to_list())
