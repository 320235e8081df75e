"""A decision as a drawing: a column for each stage, a card for each question, and the chosen path through its ways."""

import textwrap
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from dashboard.charts.style import BLUE, GREEN, GREY, VERMILION, faded
from dashboard.charts.svg import Line, add, curves, markup, spot, write
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import RULES, Way

_CARD, _GAP, _EDGE, _PAD = 250, 96, 46, 10
_ROW = 17
_LETTERS = 31
_NARROWEST = 0.7

_CHOSEN = {"stroke": GREEN, "stroke_width": 3.5}
_LINKED = {"stroke": GREY, "stroke_width": 1.4, "stroke_dasharray": "6 4"}
_EXCLUDED = {"stroke": VERMILION, "stroke_width": 2, "stroke_dasharray": "1 5"}


class _Place(NamedTuple):
    """Where lines meet a question or a way."""

    left: float
    right: float
    y: float


def network_drawing(decision: Decision, chosen: Sequence[str]) -> str:
    root = Element("svg", role="img")
    lines, cards = SubElement(root, "g", {"fill": "none", "stroke-linecap": "round"}), SubElement(root, "g")
    places: dict[str, _Place] = {}
    bottom = 0.0
    for column, (key, stage) in enumerate(decision.stages.items()):
        left = _EDGE + column * (_CARD + _GAP)
        write(cards, Line(_wrapped(f"{column + 1}. {stage.title}", 1)[0], 15, 700), left + _CARD / 2, 18)
        write(cards, Line(RULES[stage.rule], 11, opacity=0.72), left + _CARD / 2, 34)
        y = 46.0
        for question in decision.questions_of(key):
            y = _draw_question(cards, decision, question, chosen, places, left, y) + 14
        bottom = max(bottom, y)

    links = [(key, other) for key in decision.questions for other in decision.linked(key) if key < other]
    exclusions = [(key, other) for key in decision.ways for other in decision.excluded(key) if key < other]
    kinds = (
        ("Linked questions", _LINKED, links, -1),
        ("Exclude each other", _EXCLUDED, exclusions, -1),
        ("Chosen path", _CHOSEN, list(pairwise(chosen)), 1),
    )
    width, x = max(2 * _EDGE + len(decision.stages) * (_CARD + _GAP) - _GAP, 520), _EDGE
    for label, look, pairs, side in (kind for kind in kinds if kind[2]):
        for first, second in pairs:
            add(lines, "path", d=_joint(places[first], places[second], side), **look)
        add(lines, "path", d=f"M{spot((x, bottom + 10))}h26", **look)
        write(cards, Line(label, 11, opacity=0.8), x + 34, bottom + 14).set("text-anchor", "start")
        x += 150
    style = f"display:block;margin:auto;width:100%;min-width:{_NARROWEST * width:.0f}px;max-width:{1.1 * width:.0f}px"
    root.attrib |= {"viewBox": f"0 0 {width} {bottom + 24:.0f}", "style": style, "class": "network"}
    root.attrib |= {"aria-label": "The questions and the chosen path", "text-anchor": "middle", "fill": "currentColor"}
    return f'<div style="overflow-x:auto">{markup(root)}</div>'


def _draw_question(
    root: Element,
    decision: Decision,
    key: str,
    chosen: Collection[str],
    places: dict[str, _Place],
    left: float,
    top: float,
) -> float:
    """Returns the card's lower edge."""
    question, group, middle = decision.questions[key], SubElement(root, "g"), left + _CARD / 2
    SubElement(group, "title").text = question.title
    card = add(group, "rect", x=left, y=top, width=_CARD, rx=8, fill=faded(BLUE, 0.07), stroke=BLUE)
    heading = [*(Line(text, 13, 600) for text in _wrapped(question.title, 3)), Line(f"Weight {question.weight}", 11)]
    y = _write_all(group, heading, middle, top + 4) + _PAD
    places[key] = _Place(left, left + _CARD, top + 18)
    for name, way in decision.of(Way, key).items():
        taken, pill = name in chosen, SubElement(group, "g", {"class": "chosen" if name in chosen else "way"})
        SubElement(pill, "title").text = way.title
        state = "Chosen · " if taken else "Ruled out · " if way.ruled_out else ""
        texts = [Line(text, 12, 600 if taken else 400) for text in _wrapped(way.title, 2)]
        texts.append(Line(state + decision.money(way.cost), 11, opacity=0.8))
        height = len(texts) * _ROW + 8
        look = (
            {"fill": faded(GREEN, 0.2), "stroke": GREEN, "stroke_width": 2}
            if taken
            else {"fill": "none", "stroke": GREY}
        )
        add(pill, "rect", x=left + _PAD, y=y, width=_CARD - 2 * _PAD, height=height, rx=14, **look)
        _write_all(pill, texts, middle, y)
        if way.ruled_out:
            pill.set("opacity", "0.55")
        places[name] = _Place(left + _PAD, left + _CARD - _PAD, y + height / 2)
        y += height + 6
    card.set("height", f"{y + 4 - top:.0f}")
    return y + 4


def _write_all(parent: Element, lines: Sequence[Line], x: float, y: float) -> float:
    for number, line in enumerate(lines, 1):
        write(parent, line, x, y + number * _ROW)
    return y + len(lines) * _ROW


def _wrapped(text: str, most: int) -> list[str]:
    wide = any(ord(letter) > 0x2E7F for letter in text)
    return textwrap.wrap(text, _LETTERS // 2 if wide else _LETTERS, max_lines=most, placeholder="…") or [""]


def _joint(one: _Place, other: _Place, side: int) -> str:
    """Within a column it swings out to the right, or with a `side` of -1 to the left."""
    first, second = sorted((one, other))
    if first.left != second.left:
        return curves(((first.right, first.y), (second.left, second.y)))
    x = first.right if side > 0 else first.left
    out = x + side * min(_EDGE + _PAD, 28 + (second.y - first.y) / 10)
    return f"M{spot((x, first.y))}C{spot((out, first.y))} {spot((out, second.y))} {spot((x, second.y))}"
