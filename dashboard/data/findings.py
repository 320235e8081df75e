"""What the logs say: where time is lost, each fit, and the rows that were set aside."""

from collections.abc import Sequence

import polars as pl
import streamlit as st

from dashboard.charts import fits as charts
from dashboard.common.widgets import section, show_figure, show_frame
from dashboard.data.choosing import Chosen, kept_choices
from dashboard.text import markdown
from pipelines.plant_data import report
from pipelines.plant_data.findings import Findings, fit_logs
from pipelines.plant_data.fitting import FEWEST_FOR_A_SHAPE, Fit
from pipelines.plant_data.logs import Log
from pipelines.runs.export import csv_bytes
from pipelines.studies.sections.data import LogMapping
from solvers.core.answers.wording import counted, figure

_MOST_LISTED = 5000


def findings_of(chosen: Chosen, logs: Sequence[Log], mapping: LogMapping) -> Findings:
    return _findings(chosen.key, mapping.model_dump_json(), logs, mapping)


def show_pareto(findings: Findings) -> None:
    downtime = findings.downtime()
    if len(downtime) and (downtime["category"] != "planned").any():
        section("Where time is lost", "Planned stops are left out.")
        show_figure(charts.pareto(downtime), "pareto", "Hours lost by station and reason")


def show_fits(findings: Findings) -> None:
    fits = {
        **{
            f"{mode.station}: {mode.reason}, {what}": (fit, "minutes")
            for mode in sorted(findings.modes, key=lambda mode: -mode.stops * mode.mttr.mean)
            for what, fit in (("repair time", mode.mttr), ("time between failures", mode.mtbf))
        },
        **{f"{each.station}, process time": (each.time, "minutes") for each in findings.cycles},
        **{f"{each.product}, demand": (each.quantity, f"units a {each.period}") for each in findings.demands},
    }
    if not fits:
        return
    section("What was fitted", report.clock_note(findings) or "")
    for table in report.fit_tables(findings):
        show_frame(table)
    with st.container(width=480):
        fit, unit = fits[kept_choices().choose("Look at one fit", "fit", {name: name for name in fits})]
    st.markdown(markdown(_verdict(fit, unit)))
    if fit.candidates:
        left, middle, right = st.columns([3, 3, 2], gap="medium")
        with left:
            show_figure(charts.histogram(fit, unit.capitalize()), "histogram", "Observations and the fitted curve")
        with middle:
            show_figure(charts.quantiles(fit, unit), "quantiles", "Logged against fitted quantiles")
        with right:
            st.caption("Families by AIC: 0 is the best, and within 2 is as good.")
            best = fit.candidates[0].aic
            rows = [(each.family.capitalize(), round(each.aic - best, 1), round(each.cv, 2)) for each in fit.candidates]
            show_frame(pl.DataFrame(rows, ["Family", "AIC", "cv"], orient="row"))


def show_account(findings: Findings) -> None:
    rows, aside = sum(log.rows for log in findings.logs), findings.set_aside.rename(str.capitalize)
    if aside.is_empty():
        return
    with st.expander(f"{len(aside):,} of {counted(rows, 'row')} were not used as they stand", key="account"):
        show_frame(findings.account().rename(str.capitalize))
        show_frame(aside.head(_MOST_LISTED))
        st.download_button("The whole list", lambda: csv_bytes(aside), "rows.csv", icon=":material/download:")


def _verdict(fit: Fit, unit: str) -> str:
    cut = f", and {len(fit.cut):,} cut off by the log's ends" if len(fit.cut) else ""
    mean = f"The mean is {figure(fit.mean)} {unit}, from {counted(len(fit.values), 'whole observation')}{cut}."
    if fit.family == "constant":
        return f"{mean} It never varies."
    if len(fit.values) < FEWEST_FOR_A_SHAPE:
        return f"{mean} That is too few to show a shape, so it is taken to be {fit.family}."
    if fit.family == "empirical":
        return f"{mean} No family fits, so a study draws from the observations themselves."
    simplest = " It is within 2 of the best AIC, and simpler." * (fit.family != fit.candidates[0].family)
    return f"{mean} The distribution is {report.law(fit)}.{simplest}"


@st.cache_resource(max_entries=2, ttl=1800, show_spinner="Fitting…")
def _findings(key: object, options: str, _logs: Sequence[Log], _mapping: LogMapping) -> Findings:
    return fit_logs(_logs, _mapping)
