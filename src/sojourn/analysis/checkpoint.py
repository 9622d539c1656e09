"""The finished parts of a sweep, kept on disk so that a stopped one can go on.

A folder holds `checkpoint.json`, with the format and a digest of the inputs, and a `part-*.npz` for each batch
of members, with their `members` (flat indices into the grid) and an array for each output.
"""

import hashlib
import json
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.errors import InputError, Place
from sojourn.files.atomic import text_writer, write_files

FORMAT = 1
_MANIFEST = "checkpoint.json"
_INTERVAL = 1.0  # seconds between writes; a shorter sweep leaves nothing behind

Part = Mapping[str, Any]


class Checkpoint:
    def __init__(self, folder: Path, inputs: Any) -> None:
        digest = hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
        self._folder, self._manifest = folder, {"format": FORMAT, "inputs": digest}
        self._unsaved: list[Part] = []
        self._due = time.monotonic() + _INTERVAL

    def parts(self) -> Iterator[Part]:
        """What earlier runs finished. A damaged part is done again."""
        paths, found = sorted(self._folder.glob("part-*.npz")), None
        with suppress(OSError, ValueError):
            found = json.loads((self._folder / _MANIFEST).read_text())
        if paths and found != self._manifest:
            remedy = "Use the same scenario and options to finish it, or delete that folder to start afresh."
            raise InputError("this checkpoint is from a sweep with other inputs", remedy, Place(str(self._folder)))
        for path in paths:
            try:
                with np.load(path) as archive:
                    part = dict(archive)
            except (OSError, ValueError, EOFError, zipfile.BadZipFile):
                continue
            yield part

    def add(self, part: Part) -> None:
        self._unsaved.append(part)
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if self._unsaved:
            whole: dict[str, Any] = {
                key: np.concatenate([part[key] for part in self._unsaved]) for key in self._unsaved[0]
            }
            write_files(
                {
                    self._folder / _MANIFEST: text_writer(json.dumps(self._manifest)),
                    self._folder / f"part-{whole['members'][0]}.npz": lambda path: np.savez(path, **whole),
                }
            )
        self._unsaved, self._due = [], time.monotonic() + _INTERVAL


def discard(folder: Path) -> None:
    for path in [*folder.glob("*part-*.npz"), *folder.glob(f"*{_MANIFEST}")]:
        path.unlink()
    with suppress(OSError):
        folder.rmdir()
