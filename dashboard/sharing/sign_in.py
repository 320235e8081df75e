"""Signing in as an editor: the form, the cookie, and the brake on wrong guesses."""

import asyncio
import hashlib
import json
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qs

from itsdangerous import BadSignature, TimestampSigner
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse, Response

from dashboard.sharing.html import html_response, render
from pipelines.hosting.password import read_password
from solvers.core.answers.wording import counted
from warehouse.files import write_whole

COOKIE = "linewright_editor"
SESSION_SECONDS = 12 * 3600

_FREE_GUESSES = 3
_LONGEST_WAIT = 300.0
_MOST_CLIENTS = 10_000
_LARGEST_FORM = 16_384


class Brake:
    """After a few wrong guesses a client must wait, twice as long each time."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._wrong: dict[str, tuple[int, float]] = {}

    def wait(self, client: str) -> int:
        count, last = self._wrong.get(client, (0, 0.0))
        if count < _FREE_GUESSES:
            return 0
        return max(0, math.ceil(last + min(5 * 2 ** (count - _FREE_GUESSES), _LONGEST_WAIT) - self._clock()))

    def note(self, client: str, right: bool) -> None:
        count, _ = self._wrong.pop(client, (0, 0.0))
        if not right:
            self._wrong[client] = (count + 1, self._clock())
        if len(self._wrong) > _MOST_CLIENTS:
            del self._wrong[next(iter(self._wrong))]


class SignedOut:
    """The cookies of those who signed out, until they would have run out. An open tab still holds its own."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._since: dict[str, float] = {}
        with suppress(OSError, ValueError, TypeError):
            self._since = {str(digest): float(then) for digest, then in dict(json.loads(file.read_bytes())).items()}

    def __contains__(self, session: bytes) -> bool:
        return hashlib.sha256(session).hexdigest() in self._since

    def add(self, session: bytes) -> None:
        self._since = {digest: then for digest, then in self._since.items() if time.time() - then < SESSION_SECONDS}
        self._since[hashlib.sha256(session).hexdigest()] = time.time()
        # If it cannot be written, it holds until the dashboard is next started.
        with suppress(OSError):
            write_whole(self._file, json.dumps(self._since).encode(), private=True)


class SignIn:
    def __init__(self, folder: Path, secure: bool) -> None:
        self._folder, self._secure = folder, secure
        self._brake, self._signed_out = Brake(), SignedOut(folder / "signed-out.json")
        # One guess at a time: guesses sent together would otherwise all pass the brake.
        self._turn = asyncio.Lock()

    def is_editor(self, connection: HTTPConnection) -> bool:
        session = self._session(connection)
        return session is not None and session not in self._signed_out

    def form(self, problem: str = "", status: int = 401) -> Response:
        """The form posts to the address that was asked for, so that a deep link survives signing in."""
        return html_response(render("sign_in.html", problem=problem), status)

    async def attempt(self, request: Request) -> Response:
        client, guess = request.client.host if request.client else "", await _typed_password(request)
        if guess is None:
            return self.form()
        async with self._turn:
            if wait := self._brake.wait(client):
                refusal = self.form(f"Too many wrong passwords. Try again in {counted(wait, 'second')}.", 429)
                refusal.headers["Retry-After"] = str(wait)
                return refusal
            password = read_password(self._folder)
            if password is None:
                return self.form("No password is set. Run 'linewright password' on the server.")
            right = await run_in_threadpool(password.matches, guess)
            self._brake.note(client, right)
        if not right:
            return self.form("That is not the password.")
        response = RedirectResponse(_own_address(request), 303)
        cookie = TimestampSigner(password.signing_key).sign(secrets.token_hex(16)).decode()
        response.set_cookie(COOKIE, cookie, SESSION_SECONDS, secure=self._secure, httponly=True, samesite="lax")
        return response

    def leave(self, request: Request) -> Response:
        if session := self._session(request):
            self._signed_out.add(session)
        response = RedirectResponse("/", 303)
        response.delete_cookie(COOKIE)
        return response

    def _session(self, connection: HTTPConnection) -> bytes | None:
        """What tells this signing in from any other, if its cookie is still good."""
        if (password := read_password(self._folder)) is None:
            return None
        try:
            return TimestampSigner(password.signing_key).unsign(connection.cookies.get(COOKIE, ""), SESSION_SECONDS)
        except BadSignature:
            return None


async def _typed_password(request: Request) -> str | None:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LARGEST_FORM:
            return None
    return parse_qs(body.decode("utf-8", "replace")).get("password", [None])[0]


def _own_address(request: Request) -> str:
    """Where the request went, never on another site: browsers read a path that starts with // as one."""
    path = "/" + request.scope["path"].lstrip("/\\\t\r\n ")
    query = request.scope["query_string"].decode("latin-1")
    return f"{path}?{query}" if query else path
