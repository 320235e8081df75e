import random
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from dashboard.charts.layout import lay_out
from dashboard.charts.plant import MOST_NODES, drawn_figures, plant_drawing
from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.result import Estimate
from solvers.registry import get_model


def drawing(count, links):
    nodes = tuple(Node(str(number), f"Station {number}") for number in range(count))
    return Drawing(nodes, tuple(Link(str(source), str(target), *rest) for source, target, *rest in links))


def tangle(seed):
    chance = random.Random(seed)
    return drawing(14, [(chance.randrange(14), chance.randrange(14), "", chance.random() < 0.2) for _ in range(22)])


PLANTS = {
    "line": drawing(60, pairwise(range(60))),
    "loop": drawing(20, [*pairwise(range(20)), (19, 0, "pallets", True)]),
    "tree": drawing(31, [(child, (child - 1) // 2) for child in range(1, 31)]),
    "cycle": drawing(3, [(0, 1), (1, 2), (2, 0), (1, 1)]),
    "apart": drawing(3, []),
    **{f"tangle {seed}": tangle(seed) for seed in range(10)},
}


@pytest.mark.parametrize("name", PLANTS)
def test_nodes_fit_the_page_and_never_overlap_and_each_link_is_drawn(name):
    plant = PLANTS[name]
    layout = lay_out(plant, {node.id: (90, 50) for node in plant.nodes}, 700, 30)
    boxes = list(layout.boxes.values())

    assert layout.width <= 700
    assert all(0 <= x <= layout.width and 0 <= y <= layout.height for route in layout.routes for x, y in route.points)
    assert all(abs(a.x - b.x) >= 90 or abs(a.y - b.y) >= 50 for a, b in combinations(boxes, 2))
    assert {route.link for route in layout.routes} == set(plant.links)
    for route in layout.routes:
        halves = [((x0 + x1) / 2, (y0 + y1) / 2) for (x0, y0), (x1, y1) in pairwise(route.points)]
        assert not any(abs(x - box.x) < 44 and abs(y - box.y) < 24 for x, y in halves for box in boxes)


def test_a_line_reads_like_text():
    layout = lay_out(PLANTS["line"], {str(number): (90, 50) for number in range(60)}, 700, 30)
    places = [(box.y, box.x) for box in layout.boxes.values()]
    assert places == sorted(places)


def test_names_stay_text():
    name = '</text><script>alert("x")</script>'
    svg = plant_drawing(Drawing((Node("a", name, caption="one\n\ntwo"),), ()), limiting=name)
    root = ElementTree.fromstring(svg)
    assert {element.tag for element in root.iter()} == {"svg", "g", "title", "rect", "text"}
    assert root.find("g/title").text.startswith(name)
    assert "\n" not in svg


def test_a_huge_plant_is_cut_short_and_says_so():
    assert "100 more are not drawn" in plant_drawing(drawing(MOST_NODES + 100, pairwise(range(MOST_NODES + 100))))


def test_a_link_shows_its_figure_beside_its_caption_and_a_legend_says_what_it_is():
    metrics = {"flow[A,B]": Estimate(0.93456), "flow[B,A]": Estimate(0.031), "wip": Estimate(2)}

    def texts(*links):
        plant = drawing(2, links)
        svg = plant_drawing(plant, drawn_figures(get_model("factory"), plant, metrics, "h"))
        return {*ElementTree.fromstring(svg).itertext()}

    onward = (0, 1, "Shafts", False, "flow[A,B]")
    assert {"Shafts · 0.935", "0.031", "On the arrows: flow (parts an hour)"} <= texts(
        onward, (1, 0, "", True, "flow[B,A]")
    )
    assert {"Shafts · Flow 0.935 parts an hour", "Work in process 2"} <= texts(onward, (1, 0, "", True, "wip"))
