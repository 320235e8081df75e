"""The line, with each product's lane between the stations."""

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted, figure
from solvers.core.notation.keys import key
from solvers.mixed_line.scenario import MixedLine


def draw(line: MixedLine) -> Drawing:
    nodes, links, lanes = [], [], line.lanes
    for index, station in enumerate(line.stations):
        caption = f"{figure(round(100 * station.availability, 1))}% available"
        nodes.append(Node(f"station {index}", station.name, caption=caption, metric=key("working", station.name)))
        for number, product in enumerate(line.products if index < len(lanes) else ()):
            lane, level = f"lane {index} {number}", key("buffer_level", station.name, product.name)
            nodes.append(Node(lane, product.name, "stock", counted(lanes[index][number], "place"), level))
            links += [Link(f"station {index}", lane), Link(lane, f"station {index + 1}")]
    return Drawing(tuple(nodes), tuple(links))
