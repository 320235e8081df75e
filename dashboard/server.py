"""What `linewright up` serves: the dashboard behind its guard, and the shared pages beside it."""

import os
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from dashboard.sharing.guard import Guard
from dashboard.sharing.routes import shared_app
from pipelines.hosting.network import PUBLIC_URL
from warehouse.store import Warehouse

_warehouse = Warehouse()
_guard = Middleware(Guard, shared_app(_warehouse), _warehouse.folder, os.environ.get(PUBLIC_URL) or None)

app = st.App(Path(__file__).with_name("app.py"), middleware=[_guard])
