"""A filled workbook to start from: a synthetic pump shop with four open orders."""

import io
from datetime import datetime

import xlsxwriter

_Cell = str | float | datetime | None


def _day(day: int, hour: int) -> datetime:
    return datetime(2026, 3, day, hour)


_SHEETS: dict[str, list[tuple[_Cell, ...]]] = {
    "Stations": [
        ("Station", "Machines", "Queue", "Crew", "Automatic", "Batch max", "Failure", "MTBF (h)", "MTTR (min)", "Note"),
        ("Lathe", 2, None, "Operators", "yes", None, "Tool break", 6, 20, "An empty queue is unlimited."),
        (None, None, None, None, None, None, "Chuck", 40, 60, "A row with no name adds a failure."),
        ("Oven", 1, None, None, "yes", 3),
        ("Mould", 1),
        ("Assemble", 1, 4, "Operators"),
        ("Test", 1, 4),
        ("Repair", 1),
    ],
    "Routings": [
        (
            "Product", "Op no", "Station", "Setup time (min)", "Handling time (min)", "Lot time (min)",
            "Process time (min)", "Process time cv", "Scrap (%)", "Next step", "Next share (%)", "Notes",
        ),
        ("Pump", 10, "Lathe", 25, 2, None, 12, 0.1, None, None, None, "Process time is for each part of a lot."),
        ("Pump", 20, "Oven", None, None, 90),
        ("Pump", 30, "Assemble", None, None, None, 8, 0.3),
        ("Pump", 40, "Test", None, None, None, 4, 0.2, None, 50, 8, "8% of the lots go to step 50."),
        ("Pump", 40, None, None, None, None, None, None, None, "done", None, "The rest are done."),
        ("Pump", 50, "Repair", None, None, None, 6, 1, 5, 40),
        ("Valve", 10, "Lathe", 15, 2, None, 6, 0.1, 1),
        ("Valve", 20, "Assemble", None, None, None, 3, 0.3),
        ("Seal", 10, "Mould", None, None, None, 2, 0.2),
    ],
    "Products": [
        ("Product", "Lot size", "Store", "Demand (per day)", "Notes"),
        ("Pump", 5, None, None, "For the long run, give demands and empty the sheet Orders."),
        ("Valve", 10),
        ("Seal", 20, 60, None, "A component needs a store."),
    ],
    "Components": [
        ("Product", "Component", "Quantity", "Op no", "Notes"),
        ("Pump", "Seal", 2, 30, "The quantity goes into each part."),
        ("Valve", "Seal", 1, 20),
    ],
    "Orders": [
        ("Order", "Product", "Quantity", "Release", "Due"),
        ("SO-101", "Pump", 40, _day(2, 6), _day(3, 14)),
        ("SO-102", "Valve", 80, _day(2, 6), _day(3, 22)),
        ("SO-103", "Pump", 60, _day(3, 6), _day(4, 22)),
        ("SO-104", "Valve", 50, _day(4, 6), _day(5, 14)),
    ],
    "Crews": [("Crew", "People", "Walk time (min)"), ("Operators", 2, 0.5)],
    "Shifts": [
        ("Calendar", "Shifts days", "Shifts from", "Shifts to", "Breaks days", "Breaks from", "Breaks to"),
        ("Two shifts", "Mon-Fri", "06:00", "14:00", "Mon-Fri", "10:00", "10:30"),
        (None, "Mon-Fri", "14:00", "22:00", "Mon-Fri", "18:00", "18:30"),
    ],
    "Plant": [("Setting", "Value"), ("Time unit", "h"), ("Calendar", "Two shifts"), ("Start", _day(2, 6))],
}  # fmt: skip


def template() -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "yyyy-mm-dd hh:mm"}) as workbook:
        bold = workbook.add_format({"bold": True})
        for title, rows in _SHEETS.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(rows[0]) - 1, 19)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, None if number else bold)
    return stream.getvalue()
