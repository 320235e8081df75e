"""All that a visitor can reach: the page of a link, its slider positions, its offline copy, and the scripts."""

import gzip
import threading
from functools import cache
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from dashboard.sharing.decision import offline_decision, shared_decision
from dashboard.sharing.html import HEADERS, html_response, notice
from dashboard.sharing.report import edition, offline_page, panel, position_at, scripts, shared_page
from dashboard.text import file_name
from pipelines.decisions.links import DECISIONS, open_decision
from pipelines.hosting.network import SHARED
from pipelines.sharing.links import NoSuchLinkError, Report, RevokedError, link, open_shared
from solvers.core.errors import LinewrightError, RefusalError
from warehouse.errors import WarehouseError
from warehouse.store import Warehouse


def shared_app(warehouse: Warehouse) -> Starlette:
    # An offline copy can take seconds, so visitors get theirs one at a time.
    copying = threading.Lock()

    def opened(request: Request) -> Report:
        return open_shared(warehouse, request.path_params["token"])

    def page(request: Request) -> Response:
        token = request.path_params["token"]
        return html_response(shared_page(opened(request), token, link(warehouse, token)))

    def position(request: Request) -> Response:
        report = opened(request)
        if request.query_params.get("edition") != edition(report):
            return notice("There are newer results", "Open the link again.", 409)
        try:
            numbers = [int(each) for each in request.query_params.get("at", "").split(",") if each]
            at = position_at(report.analysis, numbers)
        except (ValueError, IndexError):
            return notice("The sliders have no such position", "Open the link again.", 400)
        return JSONResponse(panel(report.analysis.finding(at)), headers=HEADERS)

    def copy(request: Request) -> Response:
        report = opened(request)
        with copying:
            return _download(offline_page(report), report.title)

    def decision_page(request: Request) -> Response:
        token = request.path_params["token"]
        return html_response(shared_decision(warehouse, open_decision(warehouse, token), token))

    def decision_copy(request: Request) -> Response:
        decision = open_decision(warehouse, request.path_params["token"])
        with copying:
            return _download(offline_decision(warehouse, decision), decision.outline.title)

    return Starlette(
        routes=[
            Route(SHARED + "scripts/{name}", _script),
            Route(SHARED + DECISIONS + "{token}", decision_page),
            Route(SHARED + DECISIONS + "{token}/report.html", decision_copy),
            Route(SHARED + "{token}", page),
            Route(SHARED + "{token}/panel", position),
            Route(SHARED + "{token}/report.html", copy),
        ],
        middleware=[Middleware(GZipMiddleware, compresslevel=3)],
        exception_handlers={404: _excuse, LinewrightError: _excuse},
    )


def _download(html: str, title: str) -> Response:
    response = html_response(html)
    response.headers["Content-Disposition"] = f"attachment; filename*=utf-8''{quote(file_name(title, 'html'))}"
    return response


def _script(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in scripts():
        raise NoSuchLinkError
    headers = {"Cache-Control": "public, max-age=86400", "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(scripts()[name], headers=headers, media_type="text/javascript")
    return Response(_packed(name), headers={**headers, "Content-Encoding": "gzip"}, media_type="text/javascript")


@cache
def _packed(name: str) -> bytes:
    return gzip.compress(scripts()[name].encode(), compresslevel=5)


def _excuse(request: Request, error: Exception) -> Response:
    """A visitor is told nothing of the server's files."""
    if isinstance(error, RevokedError):
        return notice("This link has been revoked", "Ask whoever shared it for a new one.", 410)
    if isinstance(error, WarehouseError):
        return notice("The results cannot be read just now", "Try again in a minute.", 503)
    if isinstance(error, RefusalError):
        return notice("This view cannot be shown", f"{error} Ask whoever shared it for a new link.", 410)
    return notice("There is no such link", "Check that all of it was copied, or ask for a new one.", 404)
