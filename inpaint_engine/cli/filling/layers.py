"""Reading the mask, source and guide files. One that serves a whole batch is read once."""

import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...files.mask_drawing import painted
from ...files.masks import labels_in, masks_in
from ...files.opening import open_image
from .records import MISSING_CHANNELS_ONLY
from .request import Request, Task


@dataclass(frozen=True)
class Layer:
    path: Path
    arrays: list[np.ndarray]  # One for each of the file's rasters


class Layers:
    def __init__(self, request: Request, shared: bool) -> None:
        self._request, self._shared = request, shared
        self._kept: dict[str, Layer] = {}
        self._lock = threading.Lock()

    def of(self, task: Task) -> dict[str, Layer]:
        """By role: "mask", "source" and "guide", as far as they are given."""
        found = {}
        for role in ("mask", "source", "guide"):
            path = getattr(task, role)
            if path and self._shared and path == getattr(self._request, role):
                with self._lock:
                    found[role] = self._kept[role] = self._kept.get(role) or self._read(role, path)
            elif path:
                found[role] = self._read(role, path)
        return found

    def _read(self, role: str, path: Path) -> Layer:
        request = self._request
        file = open_image(path, request.size_limit)
        if role == "guide":
            return Layer(path, labels_in(file))
        if role == "source":
            return Layer(path, masks_in(file))
        pictures = (raster.picture() for raster in file.rasters)
        if request.mask_color:
            masks = [painted(picture, request.mask_color, file.lossy) for picture in pictures]
            return Layer(path, [~mask for mask in masks] if request.invert_mask else masks)
        masks = masks_in(file, request.invert_mask)
        if request.repeating and request.repeating.get("missing_channels_only"):
            for mask, picture in zip(masks, pictures, strict=True):
                mask &= picture.channels_last[..., 0] != MISSING_CHANNELS_ONLY  # The image itself marks these.
        return Layer(path, masks)
