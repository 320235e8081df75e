"""What every page shows in the same way. Each function takes plain text, and escapes it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NoReturn, TypeVar

import plotly.graph_objects as go
import polars as pl
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.charts.style import CONFIG
from dashboard.common import address
from dashboard.navigation import script_of
from dashboard.text import markdown
from solvers.core.errors import LinewrightError

T = TypeVar("T")
Gap = Literal["small", "medium", "large"]


def heading(title: str, question: str = "") -> None:
    """A page's title, and the question that it answers."""
    with st.container(gap=None):
        st.title(markdown(title), anchor=False)
        if question:
            st.caption(markdown(question))


def section(title: str, about: str = "") -> None:
    with st.container(gap=None):
        st.subheader(markdown(title), anchor=False)
        if about:
            st.caption(markdown(about))


def lead(sentence: str, key: str = "lead") -> None:
    """The page's answer, in larger type. A second one on a page needs a `key` that starts with 'lead'."""
    st.container(key=key).markdown(markdown(sentence))


def cells(items: Iterable[T], across: int, gap: Gap = "small") -> Iterator[tuple[DeltaGenerator, T]]:
    """Each item with its place in a grid that is `across` wide."""
    for number, item in enumerate(items):
        if number % across == 0:
            columns = st.columns(across, gap=gap)
        yield columns[number % across], item


def text_box(
    label: str,
    value: str,
    key: str,
    *,
    placeholder: str | None = None,
    about: str | None = None,
    secret: bool = False,
) -> str:
    """A box of a form, whose label is Markdown. Whatever is in it goes along with the next action.

    Streamlit's own sends nothing if the focus leaves by way of its help icon, or the button that shows a secret. It
    has no longest length, since Streamlit would drop a longer paste without a word.
    """
    return st.text_input(
        label,
        value,
        key=key,
        type="password" if secret else "default",
        help=about,
        autocomplete="off" if secret else None,
        on_change="ignore",
        placeholder=placeholder,
        live="0ms",
    )


def show_figure(figure: go.Figure, key: str, alt: str | None = None) -> None:
    st.plotly_chart(figure, key=key, config=CONFIG, alt=alt)


def show_drawing(svg: str) -> None:
    """A drawing from `charts.plant`. It is inlined, so that it takes the theme's font and text colour."""
    st.markdown(f'<div style="padding-bottom:1rem;overflow-x:auto">{svg}</div>', unsafe_allow_html=True)


def show_frame(frame: pl.DataFrame, key: str | None = None) -> None:
    """A table whose column names are already in words. Its numbers sort as numbers, and show about four digits."""
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{_decimals(frame[name])}f")
        for name, kind in frame.schema.items()
        if kind.is_float()
    }
    st.dataframe(frame, key=key, hide_index=True, column_config=formats, placeholder="")


def show_error(error: object) -> None:
    st.error(markdown(error), icon=":material/error:")


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        st.warning(markdown(warning), icon=":material/warning:")


def show_caveats(caveats: Sequence[str]) -> None:
    """What limits the sentence above, in one box."""
    if caveats:
        st.warning("\n\n".join(map(markdown, caveats)), icon=":material/warning:")


@contextmanager
def errors_shown() -> Iterator[None]:
    """Show a LinewrightError as a message, and go on after the block."""
    try:
        yield
    except LinewrightError as error:
        show_error(error)


def nothing_yet(message: str, action: str = "Go to Studies", page: str = "studies") -> NoReturn:
    """End a page that has nothing to show, with what to do next."""
    st.info(markdown(message), icon=":material/info:")
    st.page_link(script_of(page), label=markdown(action), icon=":material/arrow_forward:")
    st.stop()


def go_to(page: str, **query: str) -> NoReturn:
    address.leave()
    st.switch_page(script_of(page), query_params=query)


def _decimals(column: pl.Series) -> int:
    values = column.drop_nulls().drop_nans().abs()
    largest = max(values, default=0)
    most = 0 if largest >= 1000 else min(8, 3 - int(f"{largest:e}".partition("e")[2] or 0))
    return next((count for count in range(most) if (values.round(count) == values.round(most)).all()), most)
