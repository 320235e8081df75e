"""Alerts in the dashboard."""

import streamlit as st

from dashboard.common.widgets import errors_shown, section
from dashboard.navigation import script_of
from dashboard.text import ago, markdown
from pipelines.schedules import destinations
from pipelines.schedules.alerts import delivery_words
from pipelines.schedules.managing import watch_words
from solvers.core.answers.wording import counted, listed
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
    labels = [each.label for each in destinations.addresses(warehouse, schedule.schedule_id).values()]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sent = f"Also sent to: {listed(labels)}." if labels else "They show here, and are sent nowhere else."
        section("Alerts", f"Raised for {watch_words(schedule)}. {sent}")
        new = [alert.alert_id for alert, _ in found if not alert.seen]
        if new:
            st.button("Mark as read", key="seen", icon=":material/done_all:", on_click=_mark, args=(new,))
    if not found:
        st.caption("There have been none.")
    with st.container(gap="xsmall", key="alerts"):
        for alert, deliveries in found[:_MOST_SHOWN]:
            with st.container(border=True, gap=None):
                badge = "" if alert.seen else ":orange-badge[New] "
                st.markdown(f"{badge}{markdown(alert.message)} :gray[:small[{ago(alert.raised_at)}]]")
                for delivery in deliveries:
                    st.markdown(f":{'red' if delivery.error else 'gray'}[:small[{markdown(delivery_words(delivery))}]]")


def _mark(shown: list[str]) -> None:
    """Those that the user saw, and none that has come since."""
    with errors_shown():
        mark_seen(Warehouse(), shown)
