"""What a piecewise fill is asked for, and what it finds for each image."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...pipeline.job import Settings
from ..record import Record
from . import Marks
from .sparse import SparseMask


@dataclass(frozen=True)
class Request:
    """See `fill_piecewise`."""

    image: Path
    output: Path
    marks: Marks
    options: dict[str, Any]
    axes: str | None
    source: Path | None
    guide: Path | None
    save_mask: Path | None
    scheduler: str | None
    more_record: dict[str, Any]
    repeating: Record | None
    check_record: Callable[[Record], object] | None


@dataclass(frozen=True)
class Change:
    mask: SparseMask
    values: np.ndarray  # (N, C)
    settings: Settings | None = None  # None for an image that is kept as it is
