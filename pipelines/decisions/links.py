"""A decision under a link that cannot be guessed."""

from pipelines.decisions.decision import Decision
from pipelines.sharing.links import NoSuchLinkError, RevokedError, link
from warehouse.decisions import get_link
from warehouse.store import Warehouse

DECISIONS = "decisions/"


def decision_link(warehouse: Warehouse, token: str) -> str:
    return link(warehouse, DECISIONS + token)


def open_decision(warehouse: Warehouse, token: str) -> Decision:
    if (found := get_link(warehouse, token)) is None:
        raise NoSuchLinkError("There is no such link.")
    if found.revoked_at:
        raise RevokedError("This link has been revoked.")
    return Decision.load(warehouse, found.decision_id)
