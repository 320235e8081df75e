"""Every name that one table takes from another must be there."""

from collections.abc import Collection, Iterable, Mapping

from solvers.core.errors import Fault, InputError, unknown
from solvers.core.notation.keys import key
from solvers.factory.records.crews import names_in
from solvers.factory.records.description import Description
from solvers.factory.records.products import Product

_MOST_FAULTS = 20


class _Names:
    def __init__(self, known: Mapping[str, Collection[str]]) -> None:
        self.known = dict(known)
        self.faults: list[Fault] = []

    def expect(self, what: str, names: str | tuple[str, ...] | None, *place: str) -> None:
        for name in names_in(names):
            if name not in self.known[what] and len(self.faults) < _MOST_FAULTS:
                problem = unknown(what, name, self.known[what])
                self.faults.append(Fault(".".join(place), problem if self.known[what] else f"{problem} Add it first."))


def check_for_unknown_names(description: Description) -> None:
    """All such mistakes are reported together, since a pasted table tends to hold several."""
    families = (step.family or product.name for product in description.products for step in product.routing)
    names = _Names(
        {
            "station": _listed(each.name for each in description.stations),
            "product": _listed(each.name for each in description.products),
            "crew": _listed(each.name for each in description.crews),
            "calendar": _listed(each.name for each in description.calendars),
            "tool": _listed(each.name for each in description.tools),
            "order": _listed(each.name for each in description.orders),
            "family": _listed(families),
        }
    )
    names.expect("calendar", description.calendar, "calendar")
    _in_stations(description, names)
    _in_crews(description, names)
    for product in description.products:
        _in_routing(product, names)
    if mix := description.product_mix:
        names.expect("product", mix.sequence, "product_mix.sequence")
        names.expect("product", tuple(mix.lot_size) if isinstance(mix.lot_size, dict) else (), "product_mix.lot_size")
    _in_forecast(description, names)
    if names.faults:
        raise InputError.of(names.faults)


def _listed(names: Iterable[str | None]) -> Collection[str]:
    return dict.fromkeys(filter(None, names))


def _in_stations(description: Description, names: _Names) -> None:
    for station in description.stations:
        place = key("stations", station.name)
        names.expect("calendar", station.calendar, place, "calendar")
        names.expect("crew", station.crew, place, "crew")
        names.expect("crew", station.setup_crew, place, "setup_crew")
        for number, mode in enumerate(station.failures, start=1):
            names.expect("crew", mode.crew, place, key("failures", mode.name or number), "crew")
        for number, stop in enumerate(station.maintenance, start=1):
            names.expect("crew", stop.crew, place, key("maintenance", stop.name or number), "crew")
        for number, setup in enumerate(station.setups, start=1):
            names.expect("family", setup.origin, place, key("setups", number), "from")
            names.expect("family", setup.to, place, key("setups", number), "to")
    for number, line in enumerate(description.paced_lines, start=1):
        names.expect("station", line.stations, key("paced_lines", line.name or number), "stations")


def _in_crews(description: Description, names: _Names) -> None:
    for crew in description.crews:
        place = key("crews", crew.name)
        names.expect("calendar", crew.calendar, place, "calendar")
        names.expect("station", crew.route, place, "route")
        for number, walk in enumerate(crew.walk_times, start=1):
            names.expect("station", (walk.origin, walk.to), place, key("walk_times", number))


def _in_routing(product: Product, names: _Names) -> None:
    names.known["step"] = _listed([*(step.name for step in product.routing), "done"])
    for step in product.routing:
        place = f"{key('products', product.name)}.{key('routing', step.name)}"
        names.expect("station", step.station, place, "station")
        names.expect("crew", step.carrier, place, "carrier")
        names.expect("tool", step.takes, place, "takes")
        names.expect("tool", step.returns, place, "returns")
        names.expect("product", tuple(need.product for need in step.needs), place, "needs")
        names.expect("step", tuple(branch.step for branch in step.next), place, "next")
        names.expect("step", None if step.when_late == "scrap" else step.when_late, place, "when_late")


def _in_forecast(description: Description, names: _Names) -> None:
    for order in description.orders:
        names.expect("product", order.product, key("orders", order.name), "product")
    steps = {product.name: _listed(step.name for step in product.routing) for product in description.products}
    for number, lots in enumerate(description.start.lots, start=1):
        place = key("start.lots", number)
        names.expect("product", lots.product, place, "product")
        names.expect("order", lots.order, place, "order")
        if lots.product in steps:
            names.known["step"] = steps[lots.product]
            names.expect("step", lots.step, place, "step")
    for number, stock in enumerate(description.start.stock, start=1):
        names.expect("product", stock.product, key("start.stock", number), "product")
    for number, repair in enumerate(description.start.down, start=1):
        names.expect("station", repair.station, key("start.down", number), "station")
