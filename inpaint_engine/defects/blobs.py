"""Judging the small blobs that the network suspects by what lies around them.

A dot of writing is as dark as the strokes, a little wider than they are, and close to many of them. That holds in any
script and in handwriting. A blob of another size that is as dark may be part of a letter. A black blob far from any
strokes is a stray, and so is a thin one on a 1-bit page. On plain ground, a rim of the other shade is the halo that
sharpening gave the blob.
"""

import numpy as np

from ..compiling.jit import inline, kernel
from .specks import flood

_BLOB_RADIUS, _WIDEST_WINDOW, HALO_RADIUS = 16, 56, 4  # In pixels
BLOB_REACH = _WIDEST_WINDOW + _BLOB_RADIUS + HALO_RADIUS + 4
_DOT_WIDTHS, _LONGEST_DOT = (0.8, 2.2), 4.0  # In strokes. Two dots may have run together.
_ROUNDNESS = 1.1  # The most that a bullet's pixels lie from its middle, in radii of a disc of its area
_WINDOW_WIDTHS, _FARTHEST_DOT = 7, 5.5  # In widths of the blob
_LEAST_WRITING = 1.8  # The length of the strokes in the window, in its radii.
_DOT_DARKNESS = (0.85, 1.45)  # Its peak, over the mean of the strokes. Blur makes a small dot fainter than that.
_STRAY_BLACKNESS, _STRAY_DISTANCE = 0.65, 2.5  # As a share of the paper's light, and in widths of the blob
_LEAST_INK, _LEAST_COVER = 0.25, 0.015  # The shares of the paper's light, and of the window, that letters take
# Of plain ground, of paper that is written on, and of a halo, as shares of the blob's height
_MOST_SCATTER, _MOST_GRAIN, _FAINTEST_HALO = 0.16, 0.07, 0.02
_MOTE_PIXELS, _MOTE_CONTRAST = 20, 0.08  # So faint a speck shows less than its fill would, and is left like a dot.
_WIDE_PIXELS = 80  # A larger blob has its ground sampled further out.
_INK_STEPS = 256  # In the blob's height
DOT, STRAY, ON_PLAIN_GROUND, HALO, LONG, LIKE_WRITING, _IN_PRINT = 1, 2, 4, 8, 16, 32, 64


def blobs_at(grey: np.ndarray, suspected: np.ndarray, places: np.ndarray, is_light: np.ndarray) -> np.ndarray:
    """Return a plane of flags for the blobs at the (N, 2) places.

    What is `suspected` of being damage does not count as writing, or a crack would shield its own flakes.
    """
    padded = np.pad(grey, BLOB_REACH, "edge").astype(np.float32, order="C")
    verdicts, stride = np.zeros(padded.shape, np.uint8), padded.shape[1]
    seeds, state = (places + BLOB_REACH) @ (stride, 1), np.zeros(padded.size, np.uint8)
    suspected = np.pad(suspected, BLOB_REACH).ravel()
    for own in (is_light, ~is_light):
        _judge_blobs(padded.ravel(), suspected, stride, seeds[own], state, verdicts.ravel())
        np.negative(padded, out=padded)
    return verdicts[BLOB_REACH:-BLOB_REACH, BLOB_REACH:-BLOB_REACH]


@kernel
def _judge_blobs(
    ink: np.ndarray, suspected: np.ndarray, stride: int, seeds: np.ndarray, state: np.ndarray, verdicts: np.ndarray
) -> None:
    """Set the flags of each seed's blob, and of the pixels beside it. Ink is high in the flattened plane."""
    pixels = np.empty((2 * _BLOB_RADIUS + 3) ** 2, np.int64)
    for place in seeds:
        seed, (paper, grain, scatter) = place, _ground(ink, stride, place, 2)
        for row in (place - stride, place, place + stride):
            for beside in (row - 1, row, row + 1):
                seed = beside if ink[beside] > ink[seed] else seed
        if ink[seed] <= paper:
            continue
        count, is_whole = flood(ink, stride, seed, (paper + ink[seed]) / 2, _BLOB_RADIUS, state, pixels)
        if is_whole and count > _WIDE_PIXELS:
            _, grain, scatter = _ground(ink, stride, place, min(int(np.sqrt(count) / 3), _WIDEST_WINDOW // 7))
        is_letter = grain == 0 and scatter > _MOST_SCATTER * (ink[seed] - paper)  # On a 1-bit page, if it is long
        if count <= _MOTE_PIXELS and ink[seed] - paper < _MOTE_CONTRAST * abs(paper):
            verdict = DOT
        else:
            verdict = _verdict(ink, suspected, stride, seed, paper, state, pixels[:count])
        verdicts[place] |= verdict & LIKE_WRITING if grain < _MOST_GRAIN * (ink[seed] - paper) else 0
        verdict = verdict & ~LIKE_WRITING if is_whole else DOT * is_letter
        is_plain = scatter < _MOST_SCATTER * (ink[seed] - paper) and verdict & (DOT | _IN_PRINT) == 0
        is_plain &= is_whole or (grain > 0 and scatter < _MOST_SCATTER / 2 * (ink[seed] - paper))  # It may be a letter.
        verdicts[place] |= (ON_PLAIN_GROUND if is_plain else 0) | (0 if is_whole else LONG)
        halo = paper - max(_FAINTEST_HALO * (ink[seed] - paper), 7 * grain) if is_plain else -np.inf
        for pixel in pixels[:count]:
            state[pixel] = 0
            for y in range(-HALO_RADIUS, HALO_RADIUS + 1 if is_whole or verdict else -HALO_RADIUS):
                for x in range(-HALO_RADIUS, HALO_RADIUS + 1):
                    near = pixel + y * stride + x
                    verdicts[near] |= (verdict if max(abs(y), abs(x)) <= 2 else 0) | (HALO if ink[near] < halo else 0)


@inline
def _ground(ink: np.ndarray, stride: int, place: int, step: int) -> tuple[float, float, float]:
    """Return the level of the paper around a place, the paper's mean deviation, and that of paper and ink together."""
    usual = paper = count = grain = scatter = 0.0
    for turn in range(3):
        for at in range(64):
            value = np.float64(ink[place + step * ((2 * (at // 8) - 7) * stride + 2 * (at % 8) - 7)])
            if turn == 0:
                usual += value / 64
            elif turn == 1:
                paper, count = paper + value * (value <= usual), count + (value <= usual)
                scatter += abs(value - usual) / 64
            elif value <= usual:
                grain += abs(value - paper / count) / count
    return paper / max(count, 1), grain, scatter


@inline
def _verdict(
    ink: np.ndarray, suspected: np.ndarray, stride: int, seed: int, paper: float, state: np.ndarray, pixels: np.ndarray
) -> int:
    width, height = 2 * np.sqrt(len(pixels) / np.pi), ink[seed] - paper
    radius = min(int(_WINDOW_WIDTHS * width) + 8, _WIDEST_WINDOW)
    area, sides, total, greys, nearest = _strokes_around(ink, suspected, stride, seed, paper, state, radius)
    farthest = _farthest(pixels, stride, seed // stride, seed % stride)
    stroke = 2.4 * area / max(sides, 1)  # A slanting outline has more sides than length.
    has_strokes, is_thin = sides > 2.4 * _LEAST_WRITING * radius, width < _DOT_WIDTHS[0] * stroke
    is_near = np.sqrt(nearest) < _FARTHEST_DOT * width + 2
    is_writing = has_strokes and is_near
    if not greys and is_thin:
        return STRAY | _IN_PRINT
    is_black = paper < 0 and height > _STRAY_BLACKNESS * -paper  # Dark ink is judged in the negated plane.
    if (is_black or not greys) and not has_strokes and np.sqrt(nearest) > _STRAY_DISTANCE * width:
        return STRAY | (0 if greys else _IN_PRINT)
    is_in_text = is_near and area > _LEAST_COVER * (2 * radius) ** 2 and paper < 0 and height > _LEAST_INK * -paper
    is_dot_sized = not is_thin and width < _DOT_WIDTHS[1] * stroke and farthest < _LONGEST_DOT * stroke
    is_dot_sized |= width >= _DOT_WIDTHS[1] * stroke and _is_disc(pixels, stride)  # A bullet
    darkness = _INK_STEPS * area / max(total, 1)
    is_ink = _DOT_DARKNESS[0] * min(width / 3.5, 1) < darkness < _DOT_DARKNESS[1]
    verdict = DOT if is_writing and is_ink and is_dot_sized else 0 if greys else _IN_PRINT
    return verdict | (LIKE_WRITING if is_in_text and is_ink else 0)


@inline
def _farthest(pixels: np.ndarray, stride: int, row: float, column: float) -> float:
    square = 0.0
    for pixel in pixels:
        square = max(square, (pixel // stride - row) ** 2 + (pixel % stride - column) ** 2)
    return np.sqrt(square)


@inline
def _is_disc(pixels: np.ndarray, stride: int) -> bool:
    row = column = 0.0
    for pixel in pixels:
        row, column = row + pixel // stride / len(pixels), column + pixel % stride / len(pixels)
    return _farthest(pixels, stride, row, column) < _ROUNDNESS * np.sqrt(len(pixels) / np.pi)


@inline
def _strokes_around(
    ink: np.ndarray, suspected: np.ndarray, stride: int, seed: int, paper: float, state: np.ndarray, radius: int
) -> tuple[np.int32, ...]:
    """Return the area, the outline and the ink of the strokes in a window, its count of grey pixels, and the square of
    the distance to the nearest stroke. Whole numbers and no branches let the compiler vectorise it.
    """
    ground, scale = np.float32(paper), np.float32(_INK_STEPS / (ink[seed] - paper))
    level, count = np.float32((paper + ink[seed]) / 2), 2 * radius + 1
    area = sides = total = greys = np.int32(0)
    nearest = np.int32(radius**2)
    for y in range(-radius, radius + 1):
        start = seed + y * stride - radius
        own, above, below = ink[start:], ink[start - stride :], ink[start + stride :]
        left, right, is_blob, is_suspected = ink[start - 1 :], ink[start + 1 :], state[start:], suspected[start:]
        for x in range(count):
            steps = np.int32(min((own[x] - ground) * scale, np.float32(100 * _INK_STEPS)))
            is_stroke = (own[x] > level) & (is_blob[x] == 0) & ~is_suspected[x]
            open_sides = (above[x] <= level) + (below[x] <= level) + (left[x] <= level) + (right[x] <= level)
            greys = np.int32(greys + ((steps > 0.02 * _INK_STEPS) & (steps < 0.98 * _INK_STEPS)))
            area, total = np.int32(area + is_stroke), np.int32(total + is_stroke * steps)
            sides = np.int32(sides + is_stroke * open_sides)
            nearest = min(nearest, np.int32(y * y + (x - radius) ** 2 if is_stroke else radius**2))
    return area, sides, total, greys, nearest
