"""Who may reach what. Every request and websocket passes here before Streamlit sees it."""

from pathlib import Path
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.sharing.html import notice
from dashboard.sharing.sign_in import SignIn
from pipelines.hosting.network import SHARED, SIGN_OUT, is_loopback

_HEALTH = "/_stcore/health"
_POLICY_VIOLATION = 1008
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


class Guard:
    """Visitors get `shared`, a separate application, and never Streamlit. Everything else is for editors.

    With a `public_url` an editor is whoever has signed in. Without one it is whoever sits at this computer, so a
    request that a proxy passed on, or that names another host, is turned away.
    """

    def __init__(self, app: ASGIApp, shared: ASGIApp, folder: Path, public_url: str | None) -> None:
        self._app, self._shared, self._public_url = app, shared, public_url
        self._sign_in = SignIn(folder, secure=(public_url or "").startswith("https:"))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await self._websocket(HTTPConnection(scope), receive, send)
        else:
            await (await self._answerer(Request(scope, receive)))(scope, receive, send)

    async def _answerer(self, request: Request) -> ASGIApp:
        path = request.scope["path"]
        if path.startswith(SHARED):
            return self._shared
        if path == SIGN_OUT:
            return self._sign_in.leave(request)
        if path == _HEALTH or self._is_editor(request):
            return self._app
        if not self._public_url:
            return _not_open()
        return await self._sign_in.attempt(request) if request.method == "POST" else self._sign_in.form()

    async def _websocket(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        async def while_editor() -> Message:
            """An open session ends too, once its editor signs out, its cookie runs out or the password changes."""
            message = await receive()
            if message["type"] != "websocket.receive" or self._is_editor(connection):
                return message
            await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return {"type": "websocket.disconnect", "code": _POLICY_VIOLATION}

        if self._is_editor(connection) and self._is_own_page(connection):
            await self._app(connection.scope, while_editor, send)
        else:
            await send({"type": "websocket.close", "code": _POLICY_VIOLATION})

    def _is_editor(self, connection: HTTPConnection) -> bool:
        if self._public_url:
            return self._sign_in.is_editor(connection)
        names = (connection.client.host if connection.client else "", _host_name(connection.headers.get("host", "")))
        return all(map(is_loopback, names)) and not any(header in connection.headers for header in _PROXY_HEADERS)

    def _is_own_page(self, connection: HTTPConnection) -> bool:
        origin = connection.headers.get("origin")
        return origin in (None, self._public_url) or str(origin).partition("://")[2] == connection.headers.get("host")


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _not_open() -> Response:
    return notice(
        "This dashboard is not open to the network",
        "To open it, set an editor's password with 'linewright password', and start 'linewright up' with --host, "
        "or with --public-url behind a proxy.",
        403,
    )
