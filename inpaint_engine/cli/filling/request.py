"""What the flags of `inpaint fill` ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...methods import Method

Box = tuple[int, int, int, int]  # Left, top, width, height
Progress = Callable[[float], None]
Colour = tuple[float, float, float]  # From 0 to 1


@dataclass(frozen=True)
class Request:
    """The fields are named after the flags."""

    mask: Path | None
    invert_mask: bool
    mask_color: Colour | None
    mask_transparent: bool
    nodata: float | None
    box: tuple[Box, ...]
    detect: tuple[str, ...]
    sensitivity: float
    max_size: int
    grow: int
    method: Method
    quality: str
    source: Path | None
    guide: Path | None
    seed: int
    stack: str
    axes: str | None
    spacing: tuple[float, ...] | None
    channels: str
    output: str | None  # As typed, since a final slash asks for a folder
    overwrite: bool
    resume: bool
    save_mask: bool
    diagnostics: Path | None
    size_limit: float
    threads: int | None
    scheduler: str | None
    repeating: dict[str, Any] | None = None  # The record that the fill must match

    @property
    def marks_a_hole(self) -> bool:
        return any((self.mask, self.mask_color, self.mask_transparent, self.nodata is not None, self.box, self.detect))


@dataclass(frozen=True)
class Task:
    """One image, and the files that go with it."""

    image: Path
    output: Path
    mask: Path | None = None
    source: Path | None = None
    guide: Path | None = None
    fault: str | None = None  # Why it cannot be filled, if planning already shows that


@dataclass(frozen=True)
class Result:
    filled_pixels: int
    notes: list[str]


def part(progress: Progress, start: float, stop: float) -> Progress:
    """For a step that takes that stretch of the whole."""
    return lambda done: progress(start + done * (stop - start))


def saved_masks(output: Path) -> tuple[Path, ...]:
    """Where the final mask goes: the first for one plane, the second for more."""
    return tuple(output.with_name(f"{output.name}.mask{suffix}") for suffix in (".png", ".tif"))
