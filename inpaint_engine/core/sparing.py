"""Things that stay right beside a hole: a mask that knows of them, and the fill's soft edge against them."""

from typing import Any

import numpy as np

from .boxes import bounding_box, corner, padded

_SOFTNESS_PIXELS = 1.0


class SparingMask(np.ndarray):
    """A bool mask that carries the neighbours at which it stops, so that a fill avoids them without being told.

    A copy or a union keeps them. Anything else that is made from it is a plain mask.
    """

    spared: np.ndarray | None = None

    @classmethod
    def of(cls, mask: np.ndarray, spared: np.ndarray | None) -> np.ndarray:
        if spared is None:
            return mask
        sparing = mask.view(cls)
        sparing.spared = spared
        return sparing

    def copy(self, order: Any = "C") -> Any:
        return self.of(np.array(self, order=order), self.spared)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        (target, *_) = targets = options.get("out", (None,))
        options |= {"out": tuple(map(_plain, targets))} if "out" in options else {}
        options |= {"where": _plain(options["where"])} if "where" in options else {}
        result = getattr(ufunc, method)(*map(_plain, inputs), **options)
        spared = [each for mask in inputs if (each := spared_by(mask)) is not None]
        if spared and ufunc in (np.bitwise_or, np.logical_or) and method == "__call__":
            return self.of(result, np.logical_or.reduce(spared))
        return target if isinstance(target, SparingMask) else result


def spared_by(mask: Any) -> np.ndarray | None:
    return mask.spared if isinstance(mask, SparingMask) else None


def softened(values: np.ndarray, places: tuple[np.ndarray, ...], pixels: np.ndarray, spared: np.ndarray) -> np.ndarray:
    """Return a fill's (N, C) values at `places` of (H, W, C) pixels, blended into the spared pixels that they touch."""
    from scipy.ndimage import gaussian_filter

    hole = np.zeros_like(spared)
    hole[places] = True
    box = padded(bounding_box(hole), 2, hole.shape)
    own = spared[box] & np.isfinite(pixels[box]).all(axis=-1)
    if not own.any():
        return values
    at = tuple(axis - start for axis, start in zip(places, corner(box), strict=True))
    planes = np.dstack([own, np.where(own[..., None], pixels[box], 0)]).astype(np.float64)
    blurred = gaussian_filter(planes, _SOFTNESS_PIXELS, radius=2, axes=(0, 1))[at]
    is_near = blurred[:, 0] > 0
    shares, sums, old = blurred[is_near, :1], blurred[is_near, 1:], values[is_near]
    mixed = old + (sums / shares - old) * np.minimum(2 * shares, 1)  # The edge itself has a share of a half.
    values = values.copy()
    values[is_near] = mixed if values.dtype.kind == "f" else np.rint(mixed)
    return values


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, SparingMask) else value
