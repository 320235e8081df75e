import random

import pytest
from markdown_it import MarkdownIt

from dashboard.text import markdown

PIECES = [*"\\`*_{}[]()<>#+-.!|~$&;:=@/1 ab", "&amp;", "<b>", "](", "http://a.b", "1. ", "--", "__"]


@pytest.mark.parametrize(
    "label", ["Press: buffer (places)", "Weld_2 [new] #3", "Cut & bend's share, 50% of all?", "Change: -1.5/h <2"]
)
def test_an_ordinary_label_has_no_backslash_for_a_screen_reader_to_speak(label):
    assert markdown(label).replace("\u2060", "") == label


def test_no_text_becomes_markup():
    chance, parser = random.Random(1), MarkdownIt("commonmark").enable(["table", "strikethrough"])
    for _ in range(3000):
        text = "".join(chance.choices(PIECES, k=chance.randrange(1, 9))).strip() or "a"
        opening, inline, _ = parser.parse(markdown(text))
        assert (opening.type, {each.type for each in inline.children}) == ("paragraph_open", {"text"}), text
        assert "".join(each.content for each in inline.children).replace("\u2060", "") == text
