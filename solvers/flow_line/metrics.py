"""What a flow line's methods report."""

from solvers.core.answers.display import Bars
from solvers.core.answers.limits import share_metric
from solvers.core.answers.metric import LEVEL_TOLERANCE, RATE_TOLERANCE, Metric
from solvers.core.notation.units import MACHINES, MONEY, PARTS, PARTS_RATE, PLACES, PLAIN, SHARE, TIME, Unit

_STATION = ("station",)
_RATE_FOR_MONEY = Unit("parts", time=-1, per_investment=True)

METRICS = (
    Metric(
        "throughput",
        "Throughput",
        PARTS_RATE,
        "Parts leaving the last station, good or bad.",
        "higher",
        ("", "product"),
        tolerance=RATE_TOLERANCE,
    ),
    Metric(
        "good_throughput",
        "Good throughput",
        PARTS_RATE,
        "Output that no station spoiled.",
        "higher",
        tolerance=RATE_TOLERANCE,
    ),
    Metric("yield", "Yield", SHARE, "Good parts out over parts started.", "higher", floor=1e-4),
    Metric("line_efficiency", "Line efficiency", SHARE, "Throughput over the lowest station capacity.", "higher"),
    Metric(
        "wip",
        "Work in process",
        PARTS,
        "Parts between starting on the first station and leaving the last.",
        "lower",
        tolerance=LEVEL_TOLERANCE,
    ),
    Metric("flow_time", "Flow time", TIME, "A part's mean time in the line.", "lower", tolerance=LEVEL_TOLERANCE),
    Metric("total_buffer", "Total buffer", PLACES, "Dedicated and shared places together.", "lower"),
    Metric("total_machines", "Total machines", MACHINES, "The machines of all stations.", "lower"),
    Metric("shared_level", "Shared buffer level", PLACES, "Mean shared places taken, by parts or empty pallets."),
    Metric("mix_cycle_time", "Mix cycle time", TIME, "The time to make one cycle of the product sequence.", "lower"),
    Metric("shift_output", "Output per shift", PARTS, "Mean good parts in a shift.", "higher"),
    Metric("shift_output_sd", "Spread of shift output", PARTS, "The standard deviation from shift to shift.", "lower"),
    Metric(
        "shift_target_met", "Shifts on target", SHARE, "The chance that a shift meets its target.", "higher", floor=2e-3
    ),
    Metric(
        "repairer_utilization", "Repairers busy", SHARE, "The share of time that a repairer is at work.", floor=1e-4
    ),
    Metric("investment", "Investment", MONEY, "The lump sum, and all priced places, pallets and machines.", "lower"),
    Metric(
        "productivity_index",
        "Productivity index",
        _RATE_FOR_MONEY,
        "Throughput over the investment.",
        "higher",
        floor=0,
    ),
    Metric(
        "npv",
        "Net present value",
        MONEY,
        "The discounted margin of the good parts less the investment, both beyond the baseline's.",
        "higher",
    ),
    Metric("break_even_margin", "Break-even margin", MONEY, "The margin at which the net present value is 0.", "lower"),
    Metric(
        "gain_over_today",
        "Gain over today",
        PARTS_RATE,
        "After a buffer search: throughput beyond that of the buffers as given.",
        "higher",
    ),
    Metric(
        "gain_over_equal",
        "Gain over equal buffers",
        PARTS_RATE,
        "After a buffer search: throughput beyond that of the same places spread evenly.",
        "higher",
    ),
    Metric("lean_level", "Lean level", PLAIN, "The buffer as a number of mean repairs that it covers.", "lower"),
    Metric(
        "capacity",
        "Capacity",
        PARTS_RATE,
        "Finished parts it could supply if never starved or blocked.",
        "higher",
        _STATION,
    ),
    share_metric("station"),
    Metric("working", "Working", SHARE, "Share of time processing or setting up.", per=_STATION, floor=1e-4),
    Metric(
        "blocked",
        "Blocked",
        SHARE,
        "Share of time holding a finished part with no room for it.",
        "lower",
        _STATION,
        1e-4,
    ),
    Metric("starved", "Starved", SHARE, "Share of time waiting for a part.", "lower", _STATION, 1e-4),
    Metric("down", "Down", SHARE, "Share of time failed or stopped by plan.", "lower", _STATION, 1e-4),
    Metric(
        "buffer_level", "Buffer level", PLACES, "Mean places taken in the buffer after it.", per=_STATION, floor=1e-3
    ),
    Metric("setting_up", "Setting up", SHARE, "The part of 'working' spent on setups.", "lower", _STATION, 1e-4),
    Metric(
        "planned_stop",
        "Stopped by plan",
        SHARE,
        "The part of 'down' in breaks and maintenance.",
        "lower",
        _STATION,
        1e-4,
    ),
    Metric(
        "awaiting_repair",
        "Awaiting a repairer",
        SHARE,
        "The part of 'down' before a repair starts.",
        "lower",
        _STATION,
        1e-4,
    ),
    Metric("scrapped", "Scrapped", PARTS_RATE, "Parts thrown away after this station.", "lower", _STATION),
)

CHARTS = (
    Bars("Where each station's time goes", ("working", "down", "blocked", "starved"), stacked=True),
    Bars("Mean level of the buffer after each station", ("buffer_level",)),
    Bars("What each station could make on its own", ("capacity",)),
    Bars("Where speeding up gains most", ("bottleneck_share",)),
)
