"""Where a schedule's alerts go. An address may hold a password or a token, so only its label is ever shown."""

import json
import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote, urlsplit

from filelock import FileLock

from solvers.core.errors import InputError
from warehouse.errors import explained
from warehouse.files import write_whole
from warehouse.store import Warehouse

if TYPE_CHECKING:
    from apprise import NotifyBase

_TIME_TO_SEND = 60
_FORMS = "https://HOST/PATH for a webhook, or mailtos://USER:PASSWORD@DOMAIN?smtp=SERVER&to=ADDRESS for e-mail"


class Destination(NamedTuple):
    label: str
    address: str


def label(address: str) -> str:
    """What may be shown of an address. One that cannot be used is refused, without being repeated."""
    service = _service(address)
    if service is None:
        raise InputError(f"this address cannot be used. Write {_FORMS}.", "notify")
    if hasattr(service, "smtp_host"):
        return f"E-mail through {service.smtp_host}"
    return f"Webhook at {service.host}" if str(service.service_name) == "JSON" else str(service.service_name)


def send(address: str, title: str, body: str) -> str | None:
    """Returns why it failed, in words of our own, since a server's or the library's may quote the secret."""
    import apprise

    service = _service(address)
    result = apprise.Apprise(service).notify(
        body, title, apprise.NotifyType.WARNING, apprise.NotifyFormat.TEXT, timeout=_TIME_TO_SEND
    )
    if result:
        return None
    if status := re.search(r"error=([1-5]\d\d)\b", " ".join(entry.message for entry in result.logs())):
        return f"The server answered with status {status[1]}."
    if service is not None and service.secure:
        return "The server did not answer, refused, or has a certificate that this computer does not trust."
    return "The server did not answer, or refused."


def addresses(warehouse: Warehouse, schedule_id: str) -> dict[int, Destination]:
    """By their numbers, which stay the same when others are removed. No two have the same label."""
    found = {number: Destination(*each) for number, each in enumerate(_slots(warehouse, schedule_id)) if each}
    uses = Counter(each.label for each in found.values())
    return {
        number: each._replace(label=_told_apart(each, number)) if uses[each.label] > 1 else each
        for number, each in found.items()
    }


def checked(notify: Iterable[str]) -> list[Destination]:
    return [Destination(label(address), address) for address in dict.fromkeys(notify)]


def change(warehouse: Warehouse, schedule_id: str, added: Sequence[Destination], dropped: Collection[int] = ()) -> None:
    """One that is added and is there already keeps its number, so what waits to be sent to it still is."""
    file, wanted = _file(warehouse, schedule_id), [list(each) for each in added]
    with explained(file), FileLock(warehouse.room("locks") / "destinations.lock"):
        before = _slots(warehouse, schedule_id)
        slots = [None if number in dropped and each not in wanted else each for number, each in enumerate(before)]
        slots += [each for each in wanted if each not in slots]
        if slots != before:
            write_whole(file, json.dumps(slots).encode(), private=True)


def forget(warehouse: Warehouse, schedule_id: str) -> None:
    with explained(file := _file(warehouse, schedule_id)):
        file.unlink(missing_ok=True)


def _slots(warehouse: Warehouse, schedule_id: str) -> list[list[str] | None]:
    with explained(file := _file(warehouse, schedule_id)):
        return list(json.loads(file.read_bytes())) if file.exists() else []


def _told_apart(destination: Destination, number: int) -> str:
    """By what is no secret: its number, a webhook's port, and who is sent an e-mail."""
    found = re.search(r"(?<=[?&]to=)[^&]+", destination.address) if destination.label.startswith("E-mail") else None
    port = re.match(r"\w+://[^/?#]*(:\d+)(?:[/?#]|$)", destination.address)
    detail = f" to {unquote(found[0])}" if found else port[1] if port and destination.label.startswith("Web") else ""
    return f"{destination.label}{detail} (address {number + 1})"


def _file(warehouse: Warehouse, schedule_id: str) -> Path:
    return warehouse.room("secrets") / f"alerts-{schedule_id}.json"


def _service(address: str) -> "NotifyBase | None":
    # Imported here, as it is slow to load and most schedules have no destination.
    import apprise

    logging.getLogger("apprise").propagate = False
    asset = apprise.AppriseAsset(app_id="Linewright", app_desc="Linewright", image_url_mask="", image_url_logo="")
    try:
        # Apprise knows the web addresses of chat services. Any other is a plain webhook.
        service = apprise.Apprise.instantiate(address.strip(), asset)
        return service if service is not None else apprise.Apprise.instantiate(_as_webhook(address.strip()), asset)
    except ValueError:
        return None


def _as_webhook(address: str) -> str:
    parts = urlsplit(address)
    scheme = {"http": "json", "https": "jsons"}.get(parts.scheme, parts.scheme)
    # A parameter reaches the server only if it is marked; the others are Apprise's own settings.
    query = "&".join(f"-{pair}" for pair in parts.query.split("&") if pair)
    return parts._replace(scheme=scheme, query=query).geturl()
