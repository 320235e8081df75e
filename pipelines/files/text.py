"""Text files as people save them."""

import codecs
from pathlib import Path

from solvers.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, refused without reading it all if it is larger than `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check its name and folder.") from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"the file cannot be read: {cause}.") from None
    require_size(len(content), limit)
    return content


def require_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:,.0f} MB.")


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and otherwise Windows-1252."""
    for encoding in encodings(content):
        try:
            return content.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def encodings(content: bytes) -> tuple[str, ...]:
    """The encodings to try, which are one where the content shows its own."""
    if marked := next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None):
        return (marked,)
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > min(len(content), 400) / 4:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return "utf-8", "cp1252"
