import io
import stat
import sys

import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect

from dashboard.sharing.guard import Guard
from dashboard.sharing.routes import shared_app
from dashboard.sharing.sign_in import COOKIE, Brake
from pipelines.cli import main
from pipelines.hosting.network import public_url
from pipelines.hosting.password import read_password, set_password
from solvers.core.errors import InputError

PASSWORD = "press weld paint"
SITE = "https://plant.test"


async def echo(websocket):
    await websocket.accept()
    async for text in websocket.iter_text():
        await websocket.send_text(text)


# It stands in for Streamlit. No test here opens a socket.
EDITING = Starlette(
    routes=[Route("/{path:path}", lambda request: PlainTextResponse("editing")), WebSocketRoute("/{path:path}", echo)]
)


def client(warehouse, url, base=SITE, address="127.0.0.1"):
    return TestClient(Guard(EDITING, shared_app(warehouse), warehouse.folder, url), base, client=(address, 5000))


@pytest.fixture
def visitor(warehouse):
    set_password(warehouse.folder, PASSWORD)
    return client(warehouse, SITE)


def test_a_visitor_reaches_nothing_but_shared_links(visitor):
    for path in (
        "/",
        "/build",
        "/media/a.xlsx",
        "/_stcore/host-config",
        "/shared",
        "/_stcore/health/x",
        "/shared/%2e%2e/build",
    ):
        response = visitor.get(path)
        assert response.status_code in (401, 404)
        assert "editing" not in response.text
    assert visitor.put("/_stcore/upload_file/a/b", content=b"x").status_code == 401
    for path in ("/_stcore/stream", "/shared/stream"):
        with pytest.raises(WebSocketDisconnect), visitor.websocket_connect(f"wss://plant.test{path}"):
            pass


def test_signing_in_leads_back_to_the_page_asked_for_until_signing_out(visitor):
    assert "not the password" in visitor.post("/", data={"password": "press"}).text
    response = visitor.post("/compare?run=1", data={"password": PASSWORD})
    assert (response.text, str(response.url)) == ("editing", f"{SITE}/compare?run=1")
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(response.history[0].headers["set-cookie"].split("; "))
    assert visitor.get("/sign-out").status_code == 401


def test_a_made_up_cookie_is_no_password(visitor):
    assert visitor.get("/", headers={"cookie": f"{COOKIE}=editor.abc.def"}).status_code == 401


def test_a_new_password_ends_open_sessions(visitor, warehouse):
    visitor.post("/", data={"password": PASSWORD})
    with visitor.websocket_connect("wss://plant.test/_stcore/stream", headers={"origin": SITE}) as socket:
        socket.send_text("one")
        assert socket.receive_text() == "one"
        set_password(warehouse.folder, PASSWORD + " pack")
        socket.send_text("two")
        with pytest.raises(WebSocketDisconnect):
            socket.receive_text()
    assert visitor.get("/").status_code == 401


def test_signing_out_ends_that_browsers_open_tabs_for_good_and_nobody_elses(visitor, warehouse):
    other = client(warehouse, SITE)
    for each in (visitor, other):
        each.post("/", data={"password": PASSWORD})
    cookie = {"cookie": f"{COOKIE}={visitor.cookies[COOKIE]}"}
    with visitor.websocket_connect("wss://plant.test/_stcore/stream", headers={"origin": SITE}) as socket:
        visitor.get("/sign-out")
        socket.send_text("create a link")
        with pytest.raises(WebSocketDisconnect):
            socket.receive_text()
    restarted = client(warehouse, SITE)
    assert (restarted.get("/", headers=cookie).status_code, other.get("/").text) == (401, "editing")


def test_wrong_guesses_are_slowed_even_if_the_next_is_right(visitor):
    assert [visitor.post("/", data={"password": "wrong"}).status_code for _ in range(3)] == [401] * 3
    refusal = visitor.post("/", data={"password": PASSWORD})
    assert refusal.status_code == 429
    assert "Try again in" in refusal.text


def test_the_wait_doubles_up_to_a_limit_for_that_client_alone():
    brake, waits = Brake(clock=lambda: 0.0), []
    for _ in range(11):
        brake.note("a", right=False)
        waits.append(brake.wait("a"))
    assert waits == [0, 0, 5, 10, 20, 40, 80, 160, 300, 300, 300]
    assert brake.wait("b") == 0
    brake.note("a", right=True)
    assert brake.wait("a") == 0


def test_on_loopback_only_this_computer_edits_and_needs_no_password(warehouse):
    local = client(warehouse, None, "http://localhost:8501")
    assert local.get("/build").text == "editing"
    assert local.get("/build", headers={"x-forwarded-for": "192.0.2.1"}).status_code == 403
    assert client(warehouse, None, SITE).get("/build").status_code == 403
    assert client(warehouse, None, "http://localhost", address="192.0.2.1").get("/build").status_code == 403
    with pytest.raises(WebSocketDisconnect), local.websocket_connect("ws://localhost:8501/", headers={"origin": SITE}):
        pass


def test_up_refuses_a_network_until_a_password_is_set(tmp_path, capsys, monkeypatch):
    assert main(["up", "--data", str(tmp_path), "--host", "0.0.0.0"]) == 1
    assert "linewright password" in capsys.readouterr().err
    for typed, status in (("short\n", 1), (f"{PASSWORD}\r\n", 0)):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        assert main(["password", "--data", str(tmp_path)]) == status
    assert read_password(tmp_path).matches(PASSWORD)
    assert public_url(tmp_path, "192.0.2.1", 80) == "http://192.0.2.1:80"
    assert public_url(tmp_path, "127.0.0.1", 80) is None
    assert public_url(tmp_path, "127.0.0.1", 80, "https://Plant.test/") == SITE
    with pytest.raises(InputError, match="with no path"):
        public_url(tmp_path, "127.0.0.1", 80, f"{SITE}/linewright")


def test_the_password_is_kept_salted_and_private(tmp_path):
    digests = set()
    for _ in range(2):
        set_password(tmp_path, PASSWORD)
        digests.add(read_password(tmp_path).digest)
    (file,) = tmp_path.iterdir()
    assert len(digests) == 2
    assert PASSWORD not in file.read_text()
    assert sys.platform == "win32" or stat.S_IMODE(file.stat().st_mode) == 0o600
