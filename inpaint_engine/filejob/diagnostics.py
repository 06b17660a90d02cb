"""Saving each hole's route, and the pictures and tallies that a method reports."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.errors import InpaintError
from ..core.patch import Patch, by_route
from ..files.atomic import atomic_write
from ..files.codings import Picture
from ..files.image_file import Metadata
from ..files.saving import save_pictures
from ..pipeline.progress import Diagnostics

_MOST_REGIONS = 10
_FRAME_MILLISECONDS, _LAST_FRAME_MILLISECONDS = 60.0, 1500.0


def check_free(folder: Path, output: Path, overwrite: bool) -> None:
    if (
        os.path.isdir(folder)
        and not overwrite
        and any(name.startswith(output.name + ".") for name in os.listdir(folder))
    ):
        raise InpaintError(f"{folder} already has diagnostics for {output.name}: choose another, or pass --overwrite.")


def save_diagnostics(
    diagnostics: Diagnostics, patches: Sequence[Patch], folder: Path, output: Path, method: str
) -> list[str]:
    """Save a picture of each region, or an animation if it was reported many times, and return any warnings."""
    regions: dict[tuple[int, int], dict[str, list[np.ndarray]]] = {}
    for name, pictures in diagnostics.pictures.items():
        for origin, picture in pictures:
            regions.setdefault(origin, {}).setdefault(name, []).append(picture)
    largest = sorted(regions, key=lambda origin: (-next(iter(regions[origin].values()))[0].size, origin))
    for top, left in largest[:_MOST_REGIONS]:
        place = f"-x{left}-y{top}" if len(regions) > 1 else ""
        for name, frames in regions[top, left].items():
            _save([frame for frame in frames if frame.shape == frames[0].shape], folder, f"{output.name}.{name}{place}")
    with atomic_write(folder / f"{output.name}.routes.json", overwrite=True) as temporary:
        routes = by_route((hole for patch in patches for hole in patch.holes), most_listed=None)
        temporary.write_text(json.dumps(routes) + "\n")
    if diagnostics.counts:
        with atomic_write(folder / f"{output.name}.counts.json", overwrite=True) as temporary:
            temporary.write_text(json.dumps({name: int(count) for name, count in diagnostics.counts.items()}) + "\n")
    if len(regions) > _MOST_REGIONS:
        return [f"Diagnostic pictures are saved for the {_MOST_REGIONS} largest of {len(regions)} regions."]
    return [] if regions else [f"The method {method} draws no diagnostic pictures; criminisi does."]


def _save(frames: list[np.ndarray], folder: Path, stem: str) -> None:
    durations = [_FRAME_MILLISECONDS] * (len(frames) - 1) + [_LAST_FRAME_MILLISECONDS]
    path = folder / (stem + (".gif" if len(frames) > 1 else ".png"))
    metadata = Metadata(durations=durations if len(frames) > 1 else None)
    save_pictures(path, [Picture(np.stack(frames), "TYXC", "rgb")], metadata, overwrite=True)
