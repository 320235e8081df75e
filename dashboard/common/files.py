"""Files that are made when they are asked for."""

import secrets
from collections.abc import Callable

import streamlit as st

from dashboard.text import markdown

# It waits for the button, which the browser may still be loading.
_PRESS = """<script>{{
    const timer = setInterval(() => {{
        const button = document.querySelector(".st-key-{key} button");
        if (button) {{ clearInterval(timer); button.click(); }}
    }}, 50);
    setTimeout(() => clearInterval(timer), 60000);
}}</script>"""


def hand_over(name: str, content: Callable[[], str | bytes]) -> None:
    """Make a file and have the browser save it. Call it when an ordinary button has been pressed.

    Streamlit's own download button gives the file of the last redraw, which lacks what was typed just before the click.
    """
    with st.spinner("Making the file"):
        data = content()
    key = f"file-{secrets.token_hex(4)}"
    label = markdown(f"Save {name} again")
    st.download_button(label, data, name, key=key, on_click="ignore", type="tertiary", icon=":material/check:")
    st.html(_PRESS.format(key=key), unsafe_allow_javascript=True)
