"""The editor's password, kept in the data folder as a salted scrypt hash."""

import hashlib
import hmac
import json
import os
import secrets
import tempfile
import unicodedata
from dataclasses import asdict, dataclass
from pathlib import Path

from solvers.core.errors import InputError

SHORTEST = 10
LONGEST = 1000

_FILE = "editor-password.json"


@dataclass(frozen=True)
class Password:
    """`signing_key` signs editors' cookies. It changes with the password, which signs everyone out."""

    salt: str
    digest: str
    signing_key: str
    n: int = 2**15
    r: int = 8
    p: int = 3

    def matches(self, guess: str) -> bool:
        return hmac.compare_digest(_scrypt(guess, self.salt, self.n, self.r, self.p), self.digest)


def set_password(folder: Path, text: str) -> None:
    if not SHORTEST <= len(text) <= LONGEST:
        raise InputError(f"The password needs {SHORTEST} to {LONGEST:,} characters. A few words in a row will do.")
    salt = secrets.token_hex(16)
    password = Password(salt, _scrypt(text, salt, Password.n, Password.r, Password.p), secrets.token_hex(32))
    folder.mkdir(parents=True, exist_ok=True)
    # Only its owner can read a file from mkstemp.
    handle, draft = tempfile.mkstemp(dir=folder, prefix=".password")
    with os.fdopen(handle, "w", encoding="utf-8") as file:
        json.dump(asdict(password), file)
    Path(draft).replace(folder / _FILE)


def read_password(folder: Path) -> Password | None:
    """None where there is no password, or its file is damaged: either way nobody can sign in."""
    try:
        return Password(**json.loads((folder / _FILE).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def _scrypt(text: str, salt: str, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", text).encode("utf-8", "replace")
    return hashlib.scrypt(typed, salt=bytes.fromhex(salt), n=n, r=r, p=p, maxmem=2**27).hex()
