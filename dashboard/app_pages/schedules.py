"""What runs by itself, and how has the answer moved?"""

from dashboard.common.deleted import show_recently_deleted
from dashboard.common.widgets import heading, lead, show_warnings
from dashboard.schedules.detail import show_controls, show_outcomes
from dashboard.schedules.form import is_editing, offer_adding, show_editing
from dashboard.schedules.listing import pick_schedule
from pipelines.hosting.presence import is_up
from pipelines.schedules.managing import NOT_UP
from warehouse.schedules import list_schedules
from warehouse.store import Warehouse

warehouse = Warehouse()
schedules = list_schedules(warehouse)
heading("Schedules", "What runs by itself, and how has the answer moved?")
show_warnings([] if is_up(warehouse) else [NOT_UP])
if not schedules:
    lead("Nothing runs by itself yet. Schedule a study that is bound to your logs, and hear when its answer moves.")
offer_adding(warehouse, expanded=not schedules)
if schedules:
    schedule = pick_schedule(warehouse, schedules)
    show_controls(warehouse, schedule)
    if is_editing(schedule):
        show_editing(warehouse)
    show_outcomes(warehouse, schedule)
show_recently_deleted("schedule")
