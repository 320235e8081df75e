"""The dashboard alone, with a password, behind a proxy that speaks TLS. A test can put its sign-in's clock forward."""

import os
import re
import select
import socket
import socketserver
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import trustme

import dashboard
from pipelines.hosting.network import PUBLIC_URL
from pipelines.hosting.password import set_password
from pipelines.hosting.processes import LOOPBACK, answers, free_port
from tests.pipelines.schedules.receivers import certified, listening
from tests.stack import eventually
from warehouse.store import Warehouse

PASSWORD = "press weld paint"

_SERVE = """
import pathlib, time, itsdangerous, streamlit.web.cli
itsdangerous.TimestampSigner.get_timestamp = lambda _: int(time.time()) + pathlib.Path("ahead").stat().st_size
streamlit.web.cli.main()
"""
_REQUEST_LINE = re.compile(rb"\A[A-Z]+ /\S* HTTP/1\.1\r\n")


@dataclass
class Site:
    url: str
    warehouse: Warehouse

    def put_the_clock_ahead(self, seconds):
        os.truncate(self.warehouse.folder / "ahead", seconds)


class _Proxy(socketserver.BaseRequestHandler):
    """It passes on the `Host` header and websockets, and adds the client's address, as the manual asks of one."""

    def handle(self):
        browser = self.request
        with socket.create_connection((LOOPBACK, self.server.behind)) as server:
            while True:
                ready = browser if browser.pending() else select.select([browser, server], [], [])[0][0]
                if not (data := ready.recv(2**16)):
                    return
                if ready is browser:
                    server.sendall(_REQUEST_LINE.sub(rb"\g<0>X-Forwarded-For: 127.0.0.1\r\n", data))
                else:
                    browser.sendall(data)


@contextmanager
def proxied(folder):
    set_password(folder, PASSWORD)
    (folder / "ahead").touch()
    with listening(_Proxy, certified(trustme.CA())) as proxy, (folder / "dashboard.log").open("wb") as log:
        proxy.behind, site = free_port(), Site(f"https://localhost:{proxy.port}", Warehouse(folder))
        options = f"--server.port={proxy.behind} --server.address={LOOPBACK} --browser.serverAddress={LOOPBACK}"
        options += " --server.headless=true --server.fileWatcherType=none"
        command = [sys.executable, "-c", _SERVE, "run", Path(dashboard.__file__).with_name("server.py")]
        environment = os.environ | {"LINEWRIGHT_DATA": str(folder), PUBLIC_URL: site.url}
        with subprocess.Popen([*command, *options.split()], cwd=folder, env=environment, stdout=log, stderr=log) as app:
            try:
                eventually(lambda: answers(LOOPBACK, proxy.behind, "/_stcore/health") or app.poll() is not None)
                yield site
            finally:
                app.kill()
