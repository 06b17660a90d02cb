"""Dust on a camera's sensor: soft, faint, round shadows, which show where the picture is smooth.

Around each dip in brightness, soft ellipses on a smooth background are fitted, at several reductions of the picture.
A shadow is a dip that one of them explains nearly wholly. A cloud's dark patches are not round, and differ in colour.
"""

import functools
import itertools

import numpy as np

from ..core.boxes import places_of
from ..core.morphology import around
from .filters import halved, mean
from .options import SCAN_GRID

USUAL_SIZE = 72
_LEAST_DEPTH, _MOST_DEPTH = 0.012, 0.2  # Shares of the light
_CLEARNESS = 9.0  # The least depth, over the residual of the fit
_MOST_TINT = 0.45  # By how much of the depth one colour may be dimmed more than another
# In pixels of a reduced picture
_WINDOW, _RADII, _SHIFTS, _SPARE = 9, (2.2, 2.6, 3.1, 3.7, 4.4), (-0.6, 0, 0.6), 0.4
# The radius of each ring around a shadow, its count of samples, and the relief that most of them stay under, as a share
# of the shadow's. Where there is more, the dip is one detail among others, such as a mole or a knot in wood.
_RINGS = ((_WINDOW, 12, 0.2), (13, 32, 0.065), (16, 40, 0.065), (19, 48, 0.065))
_SOFTNESSES, _STRETCH = (0.1, 0.22), 1.22  # Of the edge, as a share of the radius; and of an oval's axes


def shadow_reach(size: int) -> int:
    """Return a margin, in whole cells of the grid, that holds all that decides about a shadow up to `size` wide."""
    return -(-25 * _reductions(size)[-1] // SCAN_GRID) * SCAN_GRID


def _reductions(size: int) -> list[int]:
    """Return the factors by which a picture is reduced to find shadows up to `size` wide."""
    return [step for step in (2, 4, 8, 16, 32) if size / 40 <= step <= size / (2 * _RADII[0])]


def find_shadows(rgb: np.ndarray, strictness: float, size: int) -> np.ndarray:
    """Return the mask of the shadows in (3, H, W) values, whose corner lies on a grid of the largest reduction."""
    found, steps, step = np.zeros(rgb.shape[1:], bool), _reductions(size), 1
    while step < steps[-1]:
        rgb, step = halved(rgb), 2 * step
        for row, column, radius in _shadows(rgb, strictness) if step in steps else ():
            if 2 * radius * step <= 1.8 * size:
                _stamp(found, (row + 0.5) * step - 0.5, (column + 0.5) * step - 0.5, (radius + _SPARE) * step)
    return found


def _shadows(rgb: np.ndarray, strictness: float) -> np.ndarray:
    """Return the row, the column and the radius of each shadow."""
    offsets, backgrounds, shapes, discs = _model()
    dips = _dips(rgb[1], strictness)
    places = (dips[:, None] + offsets).clip(0, np.subtract(rgb.shape[1:], 1))
    # In logarithms, a shadow is equally deep on any ground.
    values = np.log(rgb[:, places[..., 0], places[..., 1]].clip(1e-30), dtype=np.float64)
    rest = _without(values.mean(axis=0), backgrounds)
    sizes = np.linalg.norm(shapes, axis=1)
    explained = np.einsum("ns,ks->nk", rest, shapes) / sizes
    best = explained.argmax(axis=1)
    residual = np.sqrt((np.square(rest).sum(axis=1) - np.square(explained.max(axis=1))).clip(0) / len(offsets))
    depths = np.einsum("cns,ns->cn", values, shapes[best]) / sizes[best] ** 2
    depth = depths.mean(axis=0)
    is_shadow = (depth > _CLEARNESS * strictness**0.5 * (residual + 1e-4)) & (
        np.ptp(depths, axis=0) < _MOST_TINT * depth
    )
    is_shadow &= (depth > _LEAST_DEPTH * strictness) & (depth < _MOST_DEPTH)
    return np.asarray((np.pad(dips, ((0, 0), (0, 1))) + discs[best])[is_shadow])


def _dips(plane: np.ndarray, strictness: float) -> np.ndarray:
    """Return the (N, 2) places that are darker than their surroundings, where those are smooth."""
    inner = mean(plane, 1)
    outer = mean(inner, 4)
    dip = outer - inner
    rows, columns = places_of((dip > 0.3 * _LEAST_DEPTH * strictness * outer) & (dip == around(dip, np.maximum, 3)))
    depths = dip[rows, columns]
    places = np.column_stack([rows, columns])
    is_alone = depths < _MOST_DEPTH * outer[rows, columns]
    for radius, count, most in _RINGS:
        turns = 2 * np.pi * np.arange(count) / count
        ring = np.rint(radius * np.column_stack([np.sin(turns), np.cos(turns)])).astype(int)
        nearby = places[is_alone, None] + ring
        inside = nearby.clip(0, np.subtract(dip.shape, 1))
        is_calm = np.abs(dip[inside[..., 0], inside[..., 1]]) < most * depths[is_alone, None]
        is_alone[is_alone] = np.sum(np.where(is_calm, 1, -1), axis=1, where=(nearby == inside).all(axis=-1)) > 0
    return places[is_alone]


@functools.cache
def _model() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return a window's offsets, a basis of smooth backgrounds, the shadows' shapes less those, and their discs."""
    grid = np.mgrid[-_WINDOW : _WINDOW + 1, -_WINDOW : _WINDOW + 1].reshape(2, -1).T
    offsets = grid[np.hypot(*grid.T) <= _WINDOW]
    y, x = offsets.T / _WINDOW
    backgrounds = np.linalg.qr(np.transpose([y**down * x**across for down in range(4) for across in range(4 - down)]))[
        0
    ]
    ovals = [(1.0, 0.0), *((_STRETCH, turn * np.pi / 4) for turn in range(4))]
    shapes, discs = [], []
    for down, across, radius, softness, (stretch, turn) in itertools.product(
        _SHIFTS, _SHIFTS, _RADII, _SOFTNESSES, ovals
    ):
        rows, columns = (offsets - (down, across)).T / radius
        along, aside = columns * np.cos(turn) - rows * np.sin(turn), columns * np.sin(turn) + rows * np.cos(turn)
        shapes.append(-1 / (1 + np.exp((np.hypot(along / stretch, aside * stretch) - 1) / softness)))
        discs.append((down, across, radius * stretch * (1 + 2 * softness)))
    return offsets, backgrounds, _without(np.array(shapes), backgrounds), np.array(discs)


def _without(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return rows less their parts along an orthonormal basis. BLAS would round by its number of threads."""
    return np.asarray(rows - np.einsum("nk,sk->ns", np.einsum("ns,sk->nk", rows, basis), basis))


def _stamp(mask: np.ndarray, row: float, column: float, radius: float) -> None:
    rows, columns = (
        np.arange(max(int(at - radius), 0), min(int(at + radius) + 1, size))
        for at, size in zip((row, column), mask.shape, strict=True)
    )
    mask[np.ix_(rows, columns)] |= np.hypot(rows[:, None] - row, columns - column) <= radius
