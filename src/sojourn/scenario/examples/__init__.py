"""The built-in examples. They are ordinary scenario files."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}
