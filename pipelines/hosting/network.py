"""Whether the dashboard is open to a network, and the address by which others reach it."""

import ipaddress
import os
import socket
from pathlib import Path
from urllib.parse import urlsplit

from pipelines.hosting.password import read_password
from solvers.core.errors import InputError, quoted

# Set for the dashboard and the runner whenever they are open to a network.
PUBLIC_URL = "LINEWRIGHT_PUBLIC_URL"
SHARED = "/shared/"
SIGN_OUT = "/sign-out"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_everywhere(host: str) -> bool:
    """Whether listening on it means listening on every address."""
    return not host.strip("0.:")


def is_open() -> bool:
    """Whether this process serves a network."""
    return bool(os.environ.get(PUBLIC_URL))


def public_url(folder: Path, host: str, port: int, given: str | None = None) -> str | None:
    """The address for links, or None if only this computer is served. A network without a password is refused."""
    if given is None and is_loopback(host):
        return None
    name = socket.gethostname() if is_everywhere(host) else f"[{host}]" if ":" in host else host
    url = _origin(given) if given is not None else f"http://{name}:{port}"
    if read_password(folder) is None:
        raise InputError(
            "Opening the dashboard to a network needs an editor's password, and none is set. "
            "Run 'linewright password' first, with the same --data."
        )
    return url


def _origin(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
    except ValueError:
        whole = False
    if not whole or parts.path.strip("/") or parts.query or parts.fragment:
        raise InputError(
            f"{quoted(url)} is not a site's address. Write it like https://linewright.example.com, with no path.",
            "--public-url",
        )
    return f"{parts.scheme}://{parts.netloc.lower()}"
