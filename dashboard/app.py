"""The dashboard's entry script: the top bar, and the page that was asked for."""

from pathlib import Path

import streamlit as st

from dashboard.common import address
from dashboard.common.widgets import errors_shown
from dashboard.navigation import PAGES
from pipelines.hosting.network import SIGN_OUT, is_open

HERE = Path(__file__).parent

# The icon comes first. Without one, the browser would fetch the page's own icon from Google's font server.
st.set_page_config(page_icon=HERE / "icon.svg", layout="wide")
page = st.navigation(
    [st.Page(each.script, title=each.title, icon=f":material/{each.icon}:", url_path=each.name) for each in PAGES],
    position="top",
)
st.set_page_config(page_title=f"{page.title} · Linewright")
st.logo(str(HERE / "logo.svg"), size="large")
st.html(HERE / "style.css")
sign_out = f'<a class="sign-out" href="{SIGN_OUT}">Sign out</a>' if is_open() else ""
script = (HERE / "page.js").read_text(encoding="utf-8")
st.html(f'<div class="frame">{sign_out}</div><script>{script}</script>', unsafe_allow_javascript=True)
with errors_shown():
    address.arrive(page.title)
    page.run()
