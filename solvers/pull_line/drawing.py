"""The line as stations and output buffers, with the way back that its cards or orders take."""

from itertools import pairwise

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted, figure
from solvers.core.notation.keys import key
from solvers.pull_line.scenario import PullLine

_WORDS = {"kanbans": "kanbans", "base_stock": "base stock", "target": "target"}


def draw(line: PullLine) -> Drawing:
    nodes, ends = [Node("supply", "Raw material", "outside")], []
    for stage in line.stages:
        first = len(nodes)
        for station in stage.stations:
            caption = counted(station.machines, "machine") if station.machines > 1 else ""
            nodes.append(Node(key("station", stage.name, station.name), station.name, caption=caption))
        label = "Finished goods" if stage is line.stages[-1] else f"After {stage.name}"
        stock = key("output_stock", stage.name)
        nodes.append(Node(stock, label, "stock", metric=stock))
        ends.append((nodes[first].id, stock))
    asked = "takes all" if line.is_saturated else f"demand {figure(line.rate)}"
    nodes.append(Node("demand", "Customers", "outside", asked, "throughput" if line.is_saturated else "fill_rate"))
    flow = [Link(source.id, target.id) for source, target in pairwise(nodes)]
    return Drawing(tuple(nodes), (*flow, *_signals(line, ends)))


def _signals(line: PullLine, ends: list[tuple[str, str]]) -> list[Link]:
    """`ends` holds each stage's first station and its output buffer."""
    policy, finished = line.policy, ends[-1][1]
    links = []
    if policy.kind in ("conwip", "kanban_conwip"):
        links.append(Link(finished, ends[0][0], f"cap {policy.wip_cap}" if policy.wip_cap else "cap", back=True))
    if policy.kind in ("conwip", "optimal"):
        return links
    given = {stage.name: stage for stage in policy.stages}
    for name, (first, output) in zip(line.stage_names, ends, strict=True):
        levels = {word: given[name].level(level) for level, word in _WORDS.items()} if name in given else {}
        caption = ", ".join(f"{word} {level}" for word, level in levels.items() if level is not None)
        from_the_end = policy.kind in ("echelon_kanban", "base_stock", "capped_base_stock")
        if caption or policy.kind != "kanban_conwip":
            links.append(Link(finished if from_the_end else output, first, caption, back=True))
    return links
