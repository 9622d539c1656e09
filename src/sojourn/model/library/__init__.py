"""The built-in models. They are ordinary model files."""

from functools import lru_cache
from pathlib import Path

from sojourn.errors import InputError, Place, shorten, suggest
from sojourn.files.text import read_text
from sojourn.model.definition import Model
from sojourn.model.reader import read_model

_FOLDER = Path(__file__).parent
# Reading the same text again gives the same model, and so reuses all that was derived from it.
_read_once = lru_cache(maxsize=64)(read_model)


def library_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def find_model(name: str, folder: Path = Path(), named_at: Place | None = None) -> Model:
    """A library model by name, or a model file by its path from `folder`."""
    if name in library_names():
        return _read_once(read_text(_FOLDER / f"{name}.yaml"))
    if Path(name).suffix or len(Path(name).parts) > 1 or (folder / name[:200]).is_file():
        return _read_once(read_text(folder / name, named_at))
    remedy = suggest(name, library_names(), "library's models") + " For your own model, give its file's path."
    raise InputError(f"unknown model '{shorten(name)}'", remedy, named_at)
