"""Choosing a schedule."""

from collections import Counter
from collections.abc import Sequence

import streamlit as st

from dashboard.common import address
from dashboard.common.choices import Choices
from dashboard.common.widgets import show_warnings
from dashboard.text import markdown
from solvers.core.answers.wording import counted, listed
from warehouse.schedules import Schedule, list_alerts
from warehouse.store import Warehouse


def pick_schedule(warehouse: Warehouse, schedules: Sequence[Schedule]) -> Schedule:
    """The choice is kept in the address. Without one, a schedule with new alerts comes first."""
    offered = {each.schedule_id: each for each in schedules}
    new = Counter(alert.schedule_id for alert, _ in list_alerts(warehouse) if not alert.seen)
    asked = st.query_params.get("schedule")
    if asked and asked not in offered:
        show_warnings(["The schedule in this link has been removed. See Recently deleted, below."])
    wanted = next(each for each in (asked, *new, *offered) if each in offered)
    if asked != wanted:
        address.write({"schedule": wanted})
    Choices("").choose("Schedule", "schedule", {key: each.name for key, each in offered.items()})
    others = [
        f"{each.name} has {counted(new[key], 'new alert')}"
        for key, each in offered.items()
        if new[key] and key != wanted
    ]
    if others:
        st.caption(markdown(f"{listed(others)}."))
    return offered[wanted]
