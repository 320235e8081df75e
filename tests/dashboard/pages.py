"""Open the dashboard's pages without a browser, and read them."""

import json
import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

import dashboard
from dashboard.common.drafts import new_draft
from dashboard.navigation import script_of

APP = Path(dashboard.__file__).parent / "app.py"


def open_page(name, **query):
    app = AppTest.from_file(str(APP), default_timeout=600)
    app.switch_page(script_of(name))
    app.query_params.update(query)
    return drawn(app)


def open_draft(data):
    return open_page("build", draft=new_draft(data).id)


def drawn(app_or_widget):
    """The page after its next redraw, which must show no traceback."""
    app = app_or_widget.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def plain(text):
    """Escaped Markdown as the user reads it."""
    return re.sub(r"\\(.)", r"\1", text).replace("\u2060", "")


def words(app):
    """All the running text on a page."""
    kinds = (app.title, app.subheader, app.markdown, app.caption, app.info, app.warning, app.error)
    return "\n".join(plain(each.value) for kind in kinds for each in kind)


def labels(app):
    """What the page's widgets, tiles and choices are called."""
    kinds = (app.button, app.text_input, app.selectbox, app.multiselect, app.toggle, app.metric, app.tabs)
    found = [each.label for kind in kinds for each in kind] + [each.value for each in app.subheader]
    return [plain(text) for text in (*found, *(option for box in app.selectbox for option in box.options))]


def sheets(app):
    """What each editable table is drawn from, by its label."""
    sent = (json.loads(each.proto.json) for each in app.get("bidi_component"))
    return {data["label"]: data for data in sent if "headings" in data}


def line(*times, **study):
    """A small flow line with an exact answer, as a study's plain data."""
    stations = [
        {"name": name, "process_time": {"dist": "exponential", "mean": time}, "buffer": 2}
        for name, time in zip(("Saw", "Mill", "Pack"), times or (1, 1), strict=False)
    ]
    del stations[-1]["buffer"]
    return {"name": "Small line", "scenario": {"model": "flow_line", "stations": stations}, **study}
