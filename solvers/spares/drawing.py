"""The depot, and each base with its shelf."""

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import amount, counted
from solvers.core.notation.keys import key
from solvers.core.notation.units import TIME
from solvers.spares.scenario import DEPOT, Fleet


def draw(fleet: Fleet) -> Drawing:
    nodes = [Node("depot", DEPOT, "machine", counted(fleet.depot.repairers, "repairer"), "depot_repair_load")]
    links = []
    for base in fleet.bases:
        shelf, site = key("spares_on_hand", base.name), key("availability", base.name)
        nodes.append(Node(shelf, f"{base.name} shelf", "stock", "", shelf))
        nodes.append(Node(site, base.name, "machine", counted(base.machines, "machine"), site))
        links.append(Link(shelf, site))
        if base.depot_share:
            links.append(
                Link("depot", shelf, amount(base.transport_time.mean, TIME, fleet.time_unit) if base.travel else "")
            )
            links.append(Link(site, "depot", back=True))
    return Drawing(tuple(nodes), tuple(links))
