"""Guzman's pictures of an exemplar fill: normals, isophotes, distances, confidence, order, and an animation."""

import numpy as np
from PIL import Image, ImageDraw

from ..base import Region
from .exemplars import Exemplars, Target, joined
from .front import Front

MOST_FRAMES = 40
_MOST_FRAME_PIXELS = 40_000_000  # In all of a region's frames together
_UNFILLED_COLOUR = (255, 0, 255)
_LOW_TO_HIGH = np.array([(30, 20, 110), (30, 110, 160), (50, 180, 120), (250, 230, 40)])


class Recorder:
    """A recorder of the fill's pictures. Call `step` after each patch is pasted."""

    def __init__(self, region: Region, exemplars: Exemplars, front: Front) -> None:
        self._region, self._exemplars, self._front = region, exemplars, front
        shown = [0, 1, 2] if region.channels in ("rgb", "rgba") else [0, 0, 0]
        self._image = region.pixels[..., shown].clip(0, 255).astype(np.uint8)
        self._area, self._steps = front.remaining, 0
        self._hole = front.waiting.copy()
        self._order = np.zeros(self._hole.shape, np.int32)
        self._frames = min(max(_MOST_FRAME_PIXELS // region.hole.size, 3), MOST_FRAMES)
        self._frames_shown = 0
        vectors = front.vectors()
        region.observer.picture("normals", self._arrows(vectors[..., :2], (255, 255, 0)))
        region.observer.picture("isophotes", self._arrows(vectors[..., 2:], (0, 255, 0)))
        self._add_frame()

    def step(self, target: Target, source: np.ndarray) -> None:
        front, observer = self._front, self._region.observer
        if not self._steps:
            observer.picture("distance", self._distances(target, source))
        self._steps += 1
        self._order[self._hole & front.present & (self._order == 0)] = self._steps
        if (self._area - front.remaining) * (self._frames - 1) >= self._frames_shown * self._area:
            self._add_frame()
        if not front.remaining:
            observer.picture("confidence", self._over_hole(_coloured(front.confidence[self._hole])))
            observer.picture("order", self._over_hole(_coloured(self._order[self._hole] / self._steps)))

    def _add_frame(self) -> None:
        self._region.observer.picture("fill", self._so_far())
        self._frames_shown += 1

    def _so_far(self) -> np.ndarray:
        rows, columns = self._front.sources[self._hole].T
        return self._over_hole(np.where(rows[:, None] < 0, _UNFILLED_COLOUR, self._image[rows, columns]))

    def _over_hole(self, colours: np.ndarray) -> np.ndarray:
        picture = self._image.copy()
        picture[self._region.hole] = colours
        return picture

    def _arrows(self, vectors: np.ndarray, colour: tuple[int, int, int]) -> np.ndarray:
        """Return a line from one front pixel in each small square. The longest is a patch and a half long."""
        picture = Image.fromarray(self._over_hole(np.array(_UNFILLED_COLOUR)) // 2)
        lengths = np.hypot(vectors[..., 0], vectors[..., 1])
        points = np.argwhere(lengths > 0)
        _, chosen = np.unique(points // max(self._exemplars.size // 2, 5), axis=0, return_index=True)
        scale = 1.5 * self._exemplars.size / max(float(lengths.max()), 1e-9)
        draw = ImageDraw.Draw(picture)
        for y, x in points[chosen]:
            start = np.array([x + self._front.box[1].start, y + self._front.box[0].start])
            draw.line([*start, *(start + scale * vectors[y, x, ::-1])], fill=colour)
        return np.array(picture)

    def _distances(self, target: Target, source: np.ndarray) -> np.ndarray:
        """Return a picture of each candidate's error against the first target, which is boxed in white.

        Its match is boxed in red.
        """
        exemplars, grid, size = self._exemplars, self._exemplars.grid, self._exemplars.size
        query = grid.query(target.features, target.compared)
        usable = (grid.labels > 0).astype(np.uint16)  # A tree may have relabelled the grid.
        places, errors = joined(
            exemplars.pace.runs(
                lambda start, stop: grid.scan(query, (start, stop, 0, grid.bounds[3]), labels=usable),
                grid.bounds[1],
                exemplars.rows_per_run(query, grid.bounds),
            )
        )
        cells = np.zeros((*grid.labels.shape, 3), np.uint8)
        cells.reshape(-1, 3)[places] = _coloured(np.sqrt(errors / max(errors.max(), 1)))
        picture = Image.new("RGB", self._image.shape[1::-1])
        enlarged = cells.repeat(grid.stride, axis=0).repeat(grid.stride, axis=1)
        picture.paste(Image.fromarray(enlarged), (size // 2, size // 2))
        for (y, x), colour in ((target.corner, "white"), (source, "red")):
            ImageDraw.Draw(picture).rectangle((x, y, x + size - 1, y + size - 1), outline=colour)
        return np.array(picture)


def _coloured(shares: np.ndarray) -> np.ndarray:
    """Return colours from dark blue at 0 to yellow at 1."""
    stops = np.linspace(0, 1, len(_LOW_TO_HIGH))
    return np.stack([np.interp(shares, stops, channel) for channel in _LOW_TO_HIGH.T], axis=-1).astype(np.uint8)
