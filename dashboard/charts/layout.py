"""Where a drawing's nodes go: in columns by their place in the flow, wrapped like text where the page is too narrow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean

from solvers.core.answers.display import Drawing, Link

Point = tuple[float, float]

BEND = 44

_ROW_GAP = 14
_BAND_GAP = 22
_LANE = 17
_GUTTER = 22
_PASSAGE = 10.0


@dataclass(eq=False)
class Box:
    """A node's place, by its centre. A link that skips a column passes it through a box of no width."""

    width: float
    height: float
    column: int = 0
    band: int = 0
    x: float = 0.0
    y: float = 0.0
    before: list["Box"] = field(default_factory=list, repr=False)
    after: list["Box"] = field(default_factory=list, repr=False)

    @property
    def left(self) -> float:
        return self.x - self.width / 2

    @property
    def right(self) -> float:
        return self.x + self.width / 2

    @property
    def bottom(self) -> float:
        return self.y + self.height / 2


@dataclass(frozen=True)
class Route:
    """A link's path: smooth curves between the points, or else straight lines with corners."""

    link: Link
    points: tuple[Point, ...]
    smooth: bool
    caption_at: Point


@dataclass(frozen=True)
class Layout:
    boxes: Mapping[str, Box]
    routes: tuple[Route, ...]
    width: float
    height: float
    bands: int


def lay_out(drawing: Drawing, sizes: Mapping[str, Point], width: float, gap: float) -> Layout:
    """Place nodes of these sizes, with `gap` between columns, in bands no wider than `width`."""
    boxes = {node.id: Box(*sizes[node.id]) for node in drawing.nodes}
    links = [link for link in dict.fromkeys(drawing.links) if link.source in boxes and link.target in boxes]
    forward = _without_cycles(links)
    columns = _columns(boxes, forward)
    bands = _wrapped(columns, width - 2 * _GUTTER, gap)
    chains = {
        link: _chain(boxes[link.source], boxes[link.target], columns)
        for link in forward
        if boxes[link.source].band == boxes[link.target].band
    }
    for band in bands:
        _stack(band)
    right = max((box.right for box in boxes.values()), default=0.0)
    detours = _Detours(boxes, columns, [link for link in links if link not in chains])
    height = detours.make_room(bands)
    routes = [*(_through(link, chain, columns) for link, chain in chains.items()), *detours.routes()]
    return Layout(boxes, tuple(routes), right + _GUTTER, height, len(bands))


def _without_cycles(links: Sequence[Link]) -> list[Link]:
    """The links that shape the layout: in their order, each that closes no loop."""
    kept: list[Link] = []
    onward: dict[str, set[str]] = {}
    for link in links:
        reached, frontier = {link.target}, [link.target]
        while frontier and not link.back:
            fresh = onward.get(frontier.pop(), set()) - reached
            reached |= fresh
            frontier += fresh
        if not link.back and link.source not in reached:
            kept.append(link)
            onward.setdefault(link.source, set()).add(link.target)
    return kept


def _columns(boxes: Mapping[str, Box], forward: Sequence[Link]) -> list[list[Box]]:
    """Each node as early as its suppliers allow, and then as late as its customers do, so that branches stay short."""
    sources: dict[str, list[str]] = {name: [] for name in boxes}
    targets: dict[str, list[str]] = {name: [] for name in boxes}
    for link in forward:
        sources[link.target].append(link.source)
        targets[link.source].append(link.target)
    order = list(TopologicalSorter(sources).static_order())
    for name in order:
        boxes[name].column = max((boxes[other].column + 1 for other in sources[name]), default=0)
    for name in reversed(order):
        boxes[name].column = min((boxes[other].column - 1 for other in targets[name]), default=boxes[name].column)
    columns: list[list[Box]] = [[] for _ in range(1 + max((box.column for box in boxes.values()), default=-1))]
    for box in boxes.values():
        columns[box.column].append(box)
    return [column for column in columns if column]


def _wrapped(columns: Sequence[list[Box]], width: float, gap: float) -> list[list[list[Box]]]:
    bands: list[list[list[Box]]] = []
    used = 0.0
    for column in columns:
        wide = max(box.width for box in column)
        if not bands or used + wide > width:
            bands.append([])
            used = 0.0
        bands[-1].append(column)
        for box in column:
            box.band, box.x = len(bands) - 1, _GUTTER + used + wide / 2
            box.width = wide if box.width > 0.6 * wide else box.width
        used += wide + gap
    return bands


def _chain(source: Box, target: Box, columns: Sequence[list[Box]]) -> list[Box]:
    chain = [source]
    for index in range(source.column + 1, target.column):
        columns[index].append(Box(0.0, _PASSAGE, index, source.band, columns[index][0].x))
        chain.append(columns[index][-1])
    chain.append(target)
    for first, second in pairwise(chain):
        first.after.append(second)
        second.before.append(first)
    return chain


def _stack(band: Sequence[list[Box]]) -> None:
    """Pull each box level with its neighbours, sweeping to and fro, which also untangles the links."""
    for column in band:
        _spread(column, dict.fromkeys(column, 0.0))
    for onward in (False, True, False, True):
        for column in band if onward else reversed(band):
            near = {box: (box.before if onward else box.after) or [box] for box in column}
            _spread(column, {box: fmean(other.y for other in near[box]) for box in column})


def _spread(column: list[Box], wanted: Mapping[Box, float]) -> None:
    column.sort(key=wanted.__getitem__)
    column[0].y = wanted[column[0]]
    for above, box in pairwise(column):
        box.y = max(wanted[box], above.bottom + _ROW_GAP + box.height / 2)
    pushed = fmean(box.y - wanted[box] for box in column)
    for box in column:
        box.y -= pushed


def _sides(column: Sequence[Box]) -> Point:
    return min(box.left for box in column), max(box.right for box in column)


def _through(link: Link, chain: Sequence[Box], columns: Sequence[list[Box]]) -> Route:
    points = [(x, box.y) for box in chain for x in _sides(columns[box.column])]
    points[0], points[-1] = (chain[0].right, chain[0].y), (chain[-1].left, chain[-1].y)
    (x0, y0), (x1, y1) = points[1], points[2]
    fans_out, gathers = len(chain[0].after) > 1, len(chain[1].before) > 1
    # A caption needs a level stretch, at the end where its link lies apart from the others.
    if not link.caption or y0 == y1:
        caption_at = ((x0 + x1) / 2 - 3, (y0 + y1) / 2 - 5)
    elif gathers or not fans_out:
        caption_at = ((x0 + x1 - BEND) / 2, y0 - 5)
        points.insert(2, (x1 - BEND, y0))
    else:
        caption_at = ((x0 + BEND + x1) / 2 - 3, y1 - 5)
        points.insert(2, (x0 + BEND, y1))
    if fans_out and gathers:
        # Neither end is its own, so it goes on the curve.
        points = [point for point in points if point != (x1 - BEND, y0)]
        caption_at = (x0 + (0.28 if y1 < y0 else 0.5) * (x1 - x0), y0 + 0.22 * (y1 - y0) - 5)
    del points[-2]
    return Route(link, tuple(points), True, caption_at)


class _Detours:
    """The links that run back or to another band. They keep to lanes under the bands, and to the left margin."""

    def __init__(self, boxes: Mapping[str, Box], columns: Sequence[list[Box]], links: Sequence[Link]) -> None:
        self.boxes, self.columns = boxes, columns
        self.links = sorted(links, key=lambda link: abs(boxes[link.source].column - boxes[link.target].column))
        self.taken: dict[int, list[list[Point]]] = {}
        self.floors: list[float] = []
        self.lanes: dict[tuple[Link, int], int] = {}
        for link in sorted(self.links, key=self._wraps):
            source, target = boxes[link.source], boxes[link.target]
            if source.band == target.band:
                self._claim(link, source.band, min(source.x, target.x), max(source.x, target.x))
            elif self._wraps(link):
                self._claim(link, source.band, 0.0, source.right)
            else:
                self._claim(link, source.band, 0.0, source.right)
                self._claim(link, target.band, 0.0, target.right)

    def make_room(self, bands: Sequence[Sequence[list[Box]]]) -> float:
        """Put the bands one under another, with their lanes between, and return the height of it all."""
        top = _BAND_GAP
        for index, band in enumerate(bands):
            members = [box for column in band for box in column]
            shift = top - min(box.y - box.height / 2 for box in members)
            for box in members:
                box.y += shift
            self.floors.append(max(box.bottom for box in members))
            top = round(self.floors[-1]) + _LANE * len(self.taken.get(index, ())) + _BAND_GAP
        return top - _BAND_GAP / 2

    def routes(self) -> list[Route]:
        return [self._route(link, number) for number, link in enumerate(self.links)]

    def _wraps(self, link: Link) -> bool:
        """Whether the flow simply goes on at the start of the next band."""
        source, target = self.boxes[link.source], self.boxes[link.target]
        opens = target.column > 0 and self.columns[target.column - 1][0].band == source.band
        return not link.back and target.band == source.band + 1 and opens

    def _claim(self, link: Link, band: int, left: float, right: float) -> None:
        lanes = self.taken.setdefault(band, [])
        free = (all(right <= low or high <= left for low, high in lane) for lane in lanes)
        index = next((index for index, is_free in enumerate(free) if is_free), len(lanes))
        if index == len(lanes):
            lanes.append([])
        lanes[index].append((left, right))
        self.lanes[link, band] = index

    def _level(self, link: Link, box: Box) -> float:
        return self.floors[box.band] + _LANE * (self.lanes[link, box.band] + 1)

    def _down(self, link: Link, box: Box, side: int) -> list[Point]:
        """From a box to its lane: straight down if nothing is under it, or else round the side of its column."""
        level, column = self._level(link, box), self.columns[box.column]
        if box is column[-1]:
            return [(box.x + side * 8, box.bottom), (box.x + side * 8, level)]
        x, y = _sides(column)[side > 0] + side * 9, box.y + box.height / 4
        return [(box.x + side * box.width / 2, y), (x, y), (x, level)]

    def _route(self, link: Link, number: int) -> Route:
        source, target = self.boxes[link.source], self.boxes[link.target]
        side = -1 if target.x < source.x or source.band != target.band else 1
        level, margin = self._level(link, source), 2 + 3 * (number % 3)
        if self._wraps(link):
            turn = _sides(self.columns[source.column])[1] + 14
            out = [(source.right, source.y), (turn, source.y), (turn, level)]
            rest = [(margin, level), (margin, target.y), (target.left, target.y)]
        else:
            out, rest = self._down(link, source, side), self._down(link, target, -side)[::-1]
            if source.band != target.band:
                rest = [(margin, level), (margin, rest[0][1]), *rest]
        points = (*out, *rest)
        (x0, y), (x1, _) = max(pairwise(points), key=lambda ends: abs(ends[0][0] - ends[1][0]))
        return Route(link, points, False, ((x0 + x1) / 2, y - 4))
