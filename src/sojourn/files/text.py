"""Text files, whatever their encoding and line ends."""

import codecs
import hashlib
from dataclasses import dataclass
from pathlib import Path

from sojourn.errors import InputError, Place, nearest


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str
    sha256: str


def read_bytes(path: Path, named_at: Place | None = None) -> bytes:
    """The content of a file. `named_at` is the line that asked for it."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        siblings = [entry.name for entry in path.parent.glob("*")]
        match = nearest(path.name, siblings)
        remedy = f"Did you mean '{path.with_name(match)}'?" if match else "Check the path."
        if named_at:
            remedy += " Relative paths start from the scenario's folder, or from --data."
        raise InputError(f"there is no file '{path}'", remedy, named_at) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read '{path}': {reason}", "Name a file that you can read.", named_at) from None


def read_text(path: Path, named_at: Place | None = None) -> TextFile:
    content = read_bytes(path, named_at)
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        place = Place(str(path), content.count(b"\n", 0, error.start) + 1)
        raise InputError("this is not UTF-8 text", "Save the file as UTF-8.", place) from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return TextFile(str(path), text, hashlib.sha256(content).hexdigest())
