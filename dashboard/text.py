"""Users' text made safe for where it is shown, and a few phrases that pages share."""

import html
import re
from datetime import UTC, datetime

from solvers.core.answers.wording import counted
from solvers.core.notation.units import Unit

# Only what could be markup gets a backslash. page.js takes those out of what a screen reader is given.
_MARKUP = re.compile(r"[\\`*~$|]|(?<![^\W_])_|_(?![^\W_])")
_BRACKET, _PAIR = re.compile(r"[\[\]]"), re.compile(r"\[[^\[\]]*\]")
# A word joiner, which is neither seen nor spoken, breaks up the rest: links, tags, entities, headings and lists, and
# the emoji, icons and arrows that Streamlit finds after Markdown's escapes are undone.
_JOINTS = re.compile(
    r"(?<=[:<])(?=\S)|(?<=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])|(?<=\])(?=[(\[:])|(?<=&)(?=#?\w+;)"
    r"|^(?=[-+#>=\[{]|\d+[.)](?:\s|$))",
    re.IGNORECASE,
)
_SPANS = ((86_400, "day"), (3_600, "hour"), (60, "minute"), (1, "second"))


def markdown(text: object) -> str:
    """`text` for anything that Streamlit reads as Markdown: labels, captions, messages, help and headings."""
    return "  \n".join(_escaped(line.strip()) for line in str(text).splitlines())


def _escaped(line: str) -> str:
    line = _MARKUP.sub(r"\\\g<0>", _JOINTS.sub("\u2060", line))
    # A bracket that has no partner would end the colour or the link that a page puts round the text.
    return _BRACKET.sub(r"\\\g<0>", line) if _BRACKET.search(_PAIR.sub("", line)) else line


def plotly(text: object) -> str:
    """`text` for a Plotly title, name, tick or hover, which read HTML tags and fill in `%{...}`."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1].rstrip()}…"


def help_text(text: str) -> str:
    """A model's own help as Markdown. It names fields as a study file does, and a page has no underscores."""
    return markdown(without_underscores(text))


def without_underscores(text: str) -> str:
    return re.sub(r"(?<=[a-z])_(?=[a-z])", " ", text)


def file_name(name: str, suffix: str) -> str:
    """A download's name that every system accepts: 'press-line.csv'."""
    stem = re.sub(r"\W+", "-", name.lower())[:80].strip("-") or "study"
    reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem)
    return f"{stem}{'-study' if reserved else ''}.{suffix}"


def with_unit(label: str, unit: Unit, time_unit: str) -> str:
    """'Throughput (parts a minute)', for an axis or a column."""
    words = unit.words(time_unit)
    return f"{label} ({words})" if words and words not in label.lower() else label


def duration(seconds: float) -> str:
    """'40 seconds', '3 minutes'."""
    length, word = next((span for span in _SPANS if seconds >= 1.5 * span[0]), _SPANS[-1])
    return counted(max(1, round(seconds / length)), word)


def ago(moment: datetime) -> str:
    """'3 hours ago'. A moment with no zone is in UTC."""
    seconds = (datetime.now(UTC) - moment.replace(tzinfo=moment.tzinfo or UTC)).total_seconds()
    return "just now" if seconds < 90 else f"{duration(seconds)} ago"
