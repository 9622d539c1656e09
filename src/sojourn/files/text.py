"""Files of bounded size, compressed or not, and their text, whatever its encoding and line ends."""

import codecs
import gzip
import hashlib
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sojourn.errors import InputError, Place, nearest, warn

MB = 2**20
MAX_TABLE_BYTES = 512 * MB
MAX_YAML_BYTES = 8 * MB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
# Signs that a file is not Windows-1252: UTF-8 letters beside the stray byte, or letters of other code pages.
_NOT_WESTERN = re.compile(
    rb"\xc3[\x80-\xbf]|[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x82\x84-\x87\xa1-\xa5\xb3\xb9][a-z]"
)


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str
    sha256: str


def too_large(name: object, limit: int, named_at: Place | None = None) -> InputError:
    cause = f"'{name}' holds more than {limit // MB} MB, which is the limit"
    return InputError(cause, "Keep only the rows and columns that are needed, and put long lists in tables.", named_at)


def read_bytes(path: Path, limit: int, named_at: Place | None = None) -> bytes:
    """The content of a file, decompressed. `named_at` is the line that asked for it."""
    try:
        with path.open("rb") as raw:
            file: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            if not raw.seekable():
                content = file.read(limit + 1)
                size = len(content)
            else:  # measure before holding anything in memory
                size = 0
                while size <= limit and (block := file.read(4 * MB)):
                    size += len(block)
                file.seek(0)
                content = file.read(size) if size <= limit else b""
    except FileNotFoundError:
        match = nearest(path.name, [entry.name for entry in path.parent.glob("*")])
        remedy = f"Did you mean '{path.with_name(match)}'?" if match else "Check the path."
        if named_at:
            remedy += " Relative paths start from the scenario's folder, or from --data."
        raise InputError(f"there is no file '{path}'", remedy, named_at) from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read '{path}': {reason}", "Name a whole file that you can read.", named_at) from None
    if size > limit:
        raise too_large(path, limit, named_at)
    return content


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and the encoding that it was read in."""
    declared = encoding
    encoding = encoding or next((marked for mark, marked in _MARKS if content.startswith(mark)), None)
    if encoding is None:
        even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
        encoding = "utf-8" if 8 * max(even, odd) <= len(content[:400]) else "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'", "Use a name such as utf-8 or cp1252.", Place(name)) from None
    except UnicodeError as error:
        place = Place(name, content.count(b"\n", 0, getattr(error, "start", 0)) + 1)
        remedy = "Save it as UTF-8. For a table, you can also give its 'encoding', such as cp1251."
        if declared or encoding != "utf-8" or _NOT_WESTERN.search(content):
            raise InputError(f"this is not {encoding} text, and its encoding is unclear", remedy, place) from None
        warn("this is not UTF-8, so it was read as Windows-1252", "If names look wrong: " + remedy, place)
        text, encoding = content.decode("cp1252"), "cp1252"
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("this is not a text file", "Save it as text, such as CSV.", Place(name))
    return (re.sub("\r*\n|\r", "\n", text) if "\r" in text else text), encoding


def read_text(path: Path, named_at: Place | None = None) -> TextFile:
    """A scenario or model file."""
    content = read_bytes(path, MAX_YAML_BYTES, named_at)
    text, _ = decode(content, str(path))
    return TextFile(str(path), text.replace("\u00a0", " "), hashlib.sha256(content).hexdigest())
