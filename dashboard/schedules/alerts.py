"""Alerts in the dashboard."""

import streamlit as st

from dashboard.common.widgets import errors_shown, section
from dashboard.navigation import script_of
from dashboard.text import ago, markdown
from pipelines.schedules import destinations
from pipelines.schedules.alerts import delivery_words
from pipelines.schedules.managing import kept_study, rules_of
from solvers.core.answers.wording import amount, counted, listed, lowered, metric_label
from warehouse.schedules import Schedule, list_alerts, mark_seen, unseen_alerts
from warehouse.store import Warehouse

_MOST_SHOWN = 20


def show_notice() -> None:
    """Point to the Schedules page if it has alerts that nobody has read."""
    if count := unseen_alerts(Warehouse()):
        label = f"The schedules have {counted(count, 'new alert')}"
        st.container(border=True).page_link(script_of("schedules"), label=label, icon=":material/notifications_active:")


def show_alerts(warehouse: Warehouse, schedule: Schedule) -> None:
    found = [pair for pair in list_alerts(warehouse) if pair[0].schedule_id == schedule.schedule_id]
    labels = [label for label, _ in destinations.addresses(warehouse, schedule.schedule_id)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        section("Alerts", f"{_watched(schedule)} " + (f"Also sent to: {listed(labels)}." if labels else ""))
        new = [alert.alert_id for alert, _ in found if not alert.seen]
        if new and st.button("Mark as read", key="seen", icon=":material/done_all:"):
            with errors_shown():
                mark_seen(warehouse, new)
                st.rerun()
    if not found:
        st.caption("There have been none.")
    with st.container(gap="xsmall", key="alerts"):
        for alert, deliveries in found[:_MOST_SHOWN]:
            with st.container(border=True, gap=None):
                badge = "" if alert.seen else ":orange-badge[New] "
                st.markdown(f"{badge}{markdown(alert.message)} :gray[:small[{ago(alert.raised_at)}]]")
                for delivery in deliveries:
                    st.markdown(f":{'red' if delivery.error else 'gray'}[:small[{markdown(delivery_words(delivery))}]]")


def _watched(schedule: Schedule) -> str:
    rules, study = rules_of(schedule), kept_study(schedule)
    causes = ["a failed run", "a new bottleneck or best option"]
    if study.bindings and rules.stale_after:
        causes.append(f"data older than {counted(rules.stale_after, 'day')}")
    for key, limit in rules.limits.items():
        label, unit = lowered(metric_label(study.model, key)), study.model.metric(key).unit
        ends = (("below", limit.min), ("above", limit.max))
        causes += [f"{label} {side} {amount(end, unit, study.time_unit)}" for side, end in ends if end is not None]
    return f"Raised for {listed(causes, 'or')}."
