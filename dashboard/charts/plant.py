"""The plant as a drawing.

It is SVG rather than a Plotly figure, because boxes and their text must shrink together on a narrow page.
"""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from dashboard.charts.layout import BEND, Box, Point, Route, lay_out
from dashboard.charts.style import BLUE, GREY, ORANGE, VERMILION, faded
from dashboard.charts.svg import Line, add, curves, markup, spot, write
from dashboard.text import shortened, with_unit
from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import amount, lowered
from solvers.core.model import Model
from solvers.core.notation.units import Unit

MOST_NODES = 400

_LABEL, _SMALL = 14, 12
_LINE = 1.25
_LETTER = 0.5  # A letter's mean width, as a share of the font size.
_ROUNDING = 7
_SHRINKING = 1.2  # Slightly smaller text is worth a band less.
_LONGEST_CAPTION = 26
_LEGEND = "what the links show"  # No metric has this key.


def plant_drawing(
    drawing: Drawing,
    figures: Mapping[str, str] | None = None,
    limiting: str | None = None,
    width: int = 1200,
    badge: str = "Bottleneck",
) -> str:
    """SVG for a page about `width` pixels wide. `figures` has a few words for each metric, by its key.

    What is `limiting` gets the `badge`.
    """
    figures = figures or {}
    shown = Drawing(drawing.nodes[:MOST_NODES], tuple(_captioned(link, figures) for link in drawing.links))
    lines = {node.id: _lines(node, figures.get(node.metric or "", "")) for node in shown.nodes}
    sizes = {node.id: _size(node, lines[node.id]) for node in shown.nodes}
    layout, smaller = (lay_out(shown, sizes, width * room, _gap(shown)) for room in (1, _SHRINKING))
    layout = smaller if smaller.bands < layout.bands <= 3 else layout

    left_out = len(drawing.nodes) - len(shown.nodes)
    foot = ". ".join(filter(None, (figures.get(_LEGEND), f"{left_out:,} more are not drawn" * bool(left_out))))
    height = layout.height + (20 if foot else 0)
    style = f"display:block;margin:auto;width:100%;max-width:{1.2 * layout.width:.0f}px;--drawn:{layout.width:.0f}px"
    root = Element("svg", viewBox=f"0 0 {layout.width:.0f} {height:.0f}", role="img", style=style)
    root.attrib |= {"class": "plant", "aria-label": "The plant", "text-anchor": "middle", "fill": "currentColor"}
    for route in layout.routes:
        _draw_link(root, route)
    marked = next((node for node in _machines_first(shown) if node.label == limiting), None)
    for node in shown.nodes:
        _draw_node(root, node, layout.boxes[node.id], lines[node.id], badge * (node is marked))
    if foot:
        write(root, Line(foot, opacity=0.8), layout.width / 2, height - 6)
    return markup(root)


def drawn_figures(
    model: Model[Any], drawing: Drawing, metrics: Mapping[str, Estimate], time_unit: str
) -> dict[str, str]:
    """The words for each metric, such as 'Working 87%', with no more digits than a glance takes in.

    Links have little room. If they all show one metric, each gets its bare number, and a legend says what that is.
    """
    figures = {}
    on_links = {link.metric for link in drawing.links if link.metric} & metrics.keys()
    alike = len({model.metric(key).name for key in on_links}) == 1
    for key in {node.metric for node in drawing.nodes if node.metric} & metrics.keys() | on_links:
        metric, value = model.metric(key), metrics[key].value
        rounded = round(value, 3 if value > 0.99 else 2) if metric.unit.share else float(f"{round(value, 2):.3g}")
        rounded = float(f"{value:.3g}") if metric.unit.time else rounded
        if key in on_links and alike:
            figures[key] = amount(rounded, Unit(share=metric.unit.share), time_unit)
            figures[_LEGEND] = f"On the arrows: {lowered(with_unit(metric.label, metric.unit, time_unit))}"
        else:
            unit = metric.unit if metric.unit.time else replace(metric.unit, noun="")
            figures[key] = f"{metric.label} {amount(rounded, unit, time_unit)}"
    return figures


def _captioned(link: Link, figures: Mapping[str, str]) -> Link:
    """Its caption as it is drawn. A figure is never cut short."""
    parts = shortened(link.caption, _LONGEST_CAPTION), figures.get(link.metric or "", "")
    return replace(link, caption=" · ".join(filter(None, parts)))


def _machines_first(drawing: Drawing) -> list[Node]:
    return sorted(drawing.nodes, key=lambda node: node.shape != "machine")


def _gap(drawing: Drawing) -> float:
    """The room between columns. Captions need some, and so do links that branch or cross."""
    onward = [link for link in drawing.links if not link.back]
    branches = len(onward) > min(len({link.source for link in onward}), len({link.target for link in onward}))
    captions = (Line(link.caption, 11) for link in onward if link.caption)
    plain = 90 if len(onward) > len(drawing.nodes) else 36 if branches else 26
    return max([plain, *(_width(caption) + 20 + BEND * branches for caption in captions)])


def _lines(node: Node, figure: str) -> list[Line]:
    def wrapped(text: str, most: int) -> list[str]:
        """A short list breaks at its commas."""
        width, items = 22 if node.shape == "machine" else 18, text.split(", ")
        if len(text) > width and len(items) <= most and max(map(len, items)) <= width:
            return [f"{item}," for item in items[:-1]] + items[-1:]
        return textwrap.wrap(text, width, max_lines=most, placeholder="…")

    label = (_LABEL, 600) if node.shape == "machine" else (_SMALL, 600)
    return [
        *(Line(text, *label) for text in wrapped(node.label, 2)),
        *(Line(text, opacity=0.72) for text in wrapped(node.caption, 3)),
        *(Line(text) for text in wrapped(figure, 3)),
    ]


def _width(line: Line) -> float:
    letters = sum(2 if ord(letter) > 0x2E7F else 1.3 if letter.isupper() else 1 for letter in line.text)
    return letters * line.size * _LETTER


def _size(node: Node, lines: list[Line]) -> Point:
    machine = node.shape == "machine"
    width = max([64 if machine else 24, *map(_width, lines)]) + (18 if machine else 12)
    return width, sum(line.size * _LINE for line in lines) + (24 if machine else 14)


def _draw_node(root: Element, node: Node, box: Box, lines: list[Line], badge: str) -> None:
    group = SubElement(root, "g")
    SubElement(group, "title").text = ", ".join(filter(None, (node.label, node.caption)))
    tint = VERMILION if badge else {"machine": BLUE, "stock": ORANGE, "outside": GREY}[node.shape]
    top = box.y - box.height / 2
    outline = {"fill": faded(tint, 0.13), "stroke": tint, "stroke_width": 2.5 if badge else 1.2}
    if node.shape == "outside":
        outline |= {"fill": "none", "stroke_dasharray": "3 3"}
    rounding = 5 if node.shape == "machine" else 15
    add(group, "rect", x=box.left, y=top, width=box.width, height=box.height, rx=rounding, **outline)
    y = box.y - sum(line.size * _LINE for line in lines) / 2
    for line in lines:
        y += line.size * _LINE
        write(group, line, box.x, y - 0.3 * line.size)
    if badge:
        wide = 10 + 6 * len(badge)
        add(group, "rect", x=box.x - wide / 2, y=top - 11, width=wide, height=18, rx=9, fill="#b84f00")
        write(group, Line(badge, 11, 600), box.x, top + 2).set("fill", "#fff")


def _draw_link(root: Element, route: Route) -> None:
    path = curves(route.points) if route.smooth else _corners(route.points)
    dashes = "5 4" if route.link.back else "none"
    add(root, "path", d=path, fill="none", stroke=GREY, stroke_width=1.4, stroke_dasharray=dashes)
    (x0, y0), (x, y) = route.points[-2:]
    angle = 0 if route.smooth else math.degrees(math.atan2(y - y0, x - x0))
    add(root, "path", d="M0 0l-8 -4v8z", fill=GREY, transform=f"translate({x:.1f} {y:.1f}) rotate({angle:.0f})")
    if route.link.caption:
        write(root, Line(route.link.caption, 11, opacity=0.8), *route.caption_at)


def _corners(points: tuple[Point, ...]) -> str:
    def toward(corner: Point, other: Point) -> str:
        share = min(0.5, _ROUNDING / (math.dist(corner, other) or 1))
        return spot((corner[0] + share * (other[0] - corner[0]), corner[1] + share * (other[1] - corner[1])))

    turns = (
        f"L{toward(corner, before)}Q{spot(corner)} {toward(corner, after)}"
        for before, corner, after in zip(points, points[1:], points[2:], strict=False)
    )
    return f"M{spot(points[0])}{''.join(turns)}L{spot(points[-1])}"
