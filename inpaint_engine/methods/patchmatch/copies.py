"""Mirrored, turned and scaled sources: copies of the region, laid out below it as more to copy from."""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from ..base import Region
from . import PatchMethod

_GAP_ROWS = 8


@dataclass(frozen=True)
class _Copy:
    top: int
    shape: tuple[int, int]
    matrix: np.ndarray  # From its (y, x) to the region's, about their centres


class Atlas:
    """A region with its copies, and the way back from a place in a copy to the pixel that it shows."""

    def __init__(self, region: Region, matrices: list[np.ndarray]) -> None:
        self._shape = np.array(region.hole.shape)
        self._copies, top = [], len(region.hole) + _GAP_ROWS
        for matrix in matrices:
            height, width = np.rint(np.abs(np.linalg.inv(matrix)) @ self._shape).astype(int).tolist()
            self._copies.append(_Copy(top, (max(height, 1), max(width, 1)), matrix))
            top += height + 1 + _GAP_ROWS
        growth = ((0, top - len(region.hole)), (0, max(max(c.shape[1] for c in self._copies) - self._shape[1], 0)))
        pixels, source = np.pad(region.pixels, (*growth, (0, 0))), np.pad(region.source, growth)
        guide = None if region.guide is None else np.pad(region.guide, growth)
        safe = _away_from_edges(region.source).astype(np.float32)

        def draw(copy: _Copy) -> None:
            box = np.s_[copy.top : copy.top + copy.shape[0], : copy.shape[1]]
            for channel in range(pixels.shape[2]):
                pixels[(*box, channel)] = self._warp(region.pixels[..., channel], copy, Image.Resampling.BICUBIC)
            source[box] = self._warp(safe, copy, Image.Resampling.NEAREST) > 0
            if guide is not None and region.guide is not None:
                guide[box] = self._warp(region.guide, copy, Image.Resampling.NEAREST)

        region.workers.map(draw, self._copies)
        known, hole = np.pad(region.known, growth) | source, np.pad(region.hole, growth)
        self.region = replace(region, pixels=pixels, hole=hole, known=known, source=source, guide=guide)

    def original_places(self, places: np.ndarray) -> np.ndarray:
        original = places.copy()
        for copy in self._copies:
            inside = (places[:, 0] >= copy.top) & (places[:, 0] < copy.top + copy.shape[0])
            centred = places[inside] - (copy.top, 0) + 0.5 - np.array(copy.shape) / 2
            original[inside] = np.clip(centred @ copy.matrix.T + self._shape / 2, 0, self._shape - 1)
        return original

    def _warp(self, plane: np.ndarray, copy: _Copy, resampling: Image.Resampling) -> np.ndarray:
        (yy, yx), (xy, xx) = copy.matrix
        y0, x0 = self._shape / 2 - copy.matrix @ np.array(copy.shape) / 2
        image = Image.fromarray(np.ascontiguousarray(plane))
        return np.asarray(
            image.transform(copy.shape[::-1], Image.Transform.AFFINE, (xx, xy, x0, yx, yy, y0), resampling)
        )


def transforms(options: PatchMethod) -> list[np.ndarray]:
    """Return a matrix for each copy that the options ask for."""
    matrices = [np.diag([1.0, -1.0])] if options.mirror else []
    if options.rotation:
        angles = np.radians(options.rotation) * np.array([-1, -0.5, 0.5, 1])
        matrices += [
            np.array([[cos, -sin], [sin, cos]]) for cos, sin in zip(np.cos(angles), np.sin(angles), strict=True)
        ]
    if options.scaling > 1:
        matrices += [np.eye(2) * options.scaling**power for power in (-1, -0.5, 0.5, 1)]
    return matrices


def _away_from_edges(source: np.ndarray) -> np.ndarray:
    """Return the sources whose whole resampling window holds sources."""
    from scipy.ndimage import minimum_filter

    return minimum_filter(source, 5, mode="nearest")
