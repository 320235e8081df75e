"""What a factory's methods report. Quantities are parts, and totals leave components out."""

from typing import Literal

from solvers.core.answers.display import Bars
from solvers.core.answers.limits import share_metric
from solvers.core.answers.metric import Metric
from solvers.core.notation.units import MACHINES, MONEY, MONEY_RATE, PARTS, PARTS_RATE, PLACES, SHARE, TIME
from solvers.factory.plant import Plant
from solvers.factory.records.crews import PEOPLE
from solvers.factory.records.stations import LOTS
from solvers.factory.scenario import Factory

_BOTH, _PRODUCT, _STATION, _ORDER = ("", "product"), ("product",), ("station",), ("order",)


def _share_of_time(name: str, label: str, text: str, better: Literal["lower"] | None = "lower") -> Metric:
    return Metric(name, label, SHARE, text, better, _STATION, 1e-4)


METRICS = (
    Metric("throughput", "Throughput", PARTS_RATE, "Good parts finished, in calendar time.", "higher", _BOTH),
    Metric("wip", "Work in process", PARTS, "Parts between their release and the end of the routing.", "lower", _BOTH),
    Metric("flow_time", "Flow time", TIME, "A finished part's mean time from release to the end.", "lower", _BOTH),
    Metric("lead_time", "Lead time", TIME, "The mean time from the order to the end.", "lower", _BOTH),
    Metric("lead_time_p95", "Lead time of 95%", TIME, "All but one part in 20 are done within this.", "lower", _BOTH),
    Metric(
        "on_time",
        "On time",
        SHARE,
        "The share of parts that are done by their due date. For an order, the chance that all of it is.",
        "higher",
        (*_BOTH, "order"),
        2e-3,
    ),
    Metric("yield", "Yield", SHARE, "Parts finished, over those finished or scrapped.", "higher", _BOTH, 1e-4),
    Metric("fill_rate", "Fill rate", SHARE, "Orders served at once from the base stock.", "higher", _PRODUCT, 2e-3),
    Metric(
        "stock", "Stock", PARTS, "Mean parts in the finished stock or in a component's store.", "lower", _PRODUCT, 1e-3
    ),
    Metric("weekly_output", "Weekly output", PARTS, "Mean good parts in a whole week from Monday 00:00.", "higher"),
    Metric("weekly_output_sd", "Spread of weekly output", PARTS, "The standard deviation from week to week.", "lower"),
    Metric(
        "weekly_target_met", "Weeks on target", SHARE, "The chance that a week meets its target.", "higher", floor=2e-3
    ),
    Metric("output", "Output", PARTS, "Good parts by the end of the forecast.", "higher", _BOTH),
    Metric("makespan", "Time to finish all orders", TIME, "From the start until the last order ends.", "lower"),
    Metric("finish", "Finish", TIME, "The mean time from the start until the order's last lot ends.", "lower", _ORDER),
    Metric("finish_p90", "Safe finish", TIME, "Nine times in ten the order has ended by then.", "lower", _ORDER),
    _share_of_time("working", "Working", "Share of its working time spent on lots or setups.", None),
    _share_of_time("blocked", "Blocked", "Share of its working time holding a finished lot that cannot go on."),
    _share_of_time("starved", "Starved", "Share of its working time with no lot that it can start."),
    _share_of_time("down", "Down", "Share of its working time failed or stopped by plan."),
    _share_of_time("awaiting_crew", "Awaiting the crew", "Share of its working time waiting for a person to come."),
    _share_of_time("setting_up", "Setting up", "The part of 'working' spent on setups."),
    _share_of_time("planned_stop", "Stopped by plan", "The part of 'down' in maintenance and tool changes."),
    _share_of_time("awaiting_repair", "Awaiting a repairer", "The part of 'down' before a repair starts."),
    Metric(
        "queue_length",
        "Queue length",
        PLACES,
        "Mean places taken by lots bound for this station alone, travelling ones included.",
        "lower",
        _STATION,
        1e-3,
    ),
    Metric(
        "flow",
        "Flow",
        PARTS_RATE,
        "Parts that go from one station or delay to another, or from there to 'done'.",
        per=("station,station",),
        advanced=True,
    ),
    Metric("batch_size", "Batch size", LOTS, "Mean lots in a batch.", per=_STATION),
    Metric("late", "Past the time limit", PARTS_RATE, "Parts that waited too long for this step.", "lower", ("step",)),
    Metric(
        "busy", "Busy", SHARE, "Share of a person's working time spent working or walking.", per=("crew",), floor=1e-4
    ),
    Metric("in_use", "In use", SHARE, "The mean share of these tools that lots hold.", per=("tool",), floor=1e-4),
    Metric("capacity", "Capacity", PARTS_RATE, "The most good parts that the plant could make, in this mix.", "higher"),
    Metric("load", "Load", SHARE, "A station's or crew's work and stops, over its working time.", per=("resource",)),
    share_metric("resource"),
    Metric(
        "demand_headroom",
        "Room for more demand",
        SHARE,
        "The most by which all demands could grow together, setups and waiting aside.",
        "higher",
    ),
    Metric("raw_time", "Time with no waiting", TIME, "A part's work, travel and delays alone.", "lower", _BOTH),
    Metric("total_machines", "Total machines", MACHINES, "The machines of all stations.", "lower"),
    Metric("total_people", "Total people", PEOPLE, "The people of all crews.", "lower"),
    Metric("total_buffer", "Total places", PLACES, "The places of all finite queues and stores.", "lower"),
    Metric("total_wip_limit", "Total limit", PARTS, "All limits on work in process together.", "lower"),
    Metric("total_base_stock", "Total base stock", PARTS, "The base stocks of all products.", "lower"),
    Metric("investment", "Investment", MONEY, "The lump sum, and all priced machines, places and pallets.", "lower"),
    Metric("running_cost", "Running cost", MONEY_RATE, "People's working time, and holding parts.", "lower"),
    Metric(
        "npv",
        "Net present value",
        MONEY,
        "The discounted margin of the good parts, less the running cost and the investment.",
        "higher",
    ),
    Metric("break_even_margin", "Break-even margin", MONEY, "The margin at which the net present value is 0.", "lower"),
)

CHARTS = (
    Bars("The load of each station and crew", ("load",)),
    Bars("Where each station's time goes", ("working", "down", "blocked", "starved", "awaiting_crew"), stacked=True),
    Bars("Where speeding up gains most", ("bottleneck_share",)),
    Bars("Mean queue in front of each station", ("queue_length",)),
    Bars("How busy each crew is", ("busy",)),
    Bars("When each order ends", ("finish", "finish_p90")),
)


def headline(factory: Factory) -> str:
    """The figure that the plant is asked for: a forecast's end or output, and else its lead time or its throughput."""
    if factory.until is not None:
        return "output"
    if factory.orders:
        return "makespan"
    return "lead_time" if all(product.demand for product in Plant(factory).end_products) else "throughput"
