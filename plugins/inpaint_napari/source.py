"""The note in a layer's metadata that says which part of which file it shows."""

import hashlib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from inpaint_engine.editing.saving import stamps

_KEY = "inpaint-engine"


@dataclass(frozen=True)
class Source:
    path: str
    version: str | None  # Changes when the file does
    image: int  # Among the file's pages of different kinds
    channel: int | None  # None for a layer that has them all
    channel_name: str = ""
    no_data: float | None = field(default=None, compare=False)  # The value that stands for no measurement

    def as_metadata(self) -> dict[str, Any]:
        """Return plain values, since other writers may store a layer's metadata."""
        return {_KEY: asdict(self)}


def source_in(metadata: dict[str, Any]) -> Source | None:
    try:
        return Source(**metadata[_KEY])
    except (KeyError, TypeError):
        return None


def version_of(path: Path) -> str | None:
    try:
        return hashlib.sha256(repr(stamps(path)).encode()).hexdigest()[:16]
    except OSError:
        return None
