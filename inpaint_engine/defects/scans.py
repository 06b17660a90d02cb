"""Dust and scratches on scanned prints, film and documents: from the network's outputs to a score for each pixel.

Where a picture has little dirt of one shade, a speck of that shade is seldom dirt. So the tiles give each mark's peak,
and the marks of all tiles then say how high a peak must be.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling.jit import kernel
from ..core.boxes import Box, padded, places_of, within
from ..core.morphology import around
from .blobs import BLOB_REACH, DOT, HALO, HALO_RADIUS, LIKE_WRITING, LONG, ON_PLAIN_GROUND, STRAY, blobs_at
from .filters import mean
from .network.cells import at_pixels, sums_nearby
from .network.convolutions import ONE
from .network.exposure import as_rgb, whites_of
from .network.layout import DAMAGE, DUST, LIGHT, SCRATCH
from .network.negatives import logits_on_film
from .options import EVIDENCE_CELLS, SCAN_GRID, Wanted
from .scored import UNSURE_SPAN

# All in logits
_SURE_LOGIT = -0.5  # What a speck on plain ground must reach, at the usual sensitivity and on a very dirty picture
_DOUBT_LOGITS = 3.7  # How much more every mark must reach on a clean picture
_OFFERED_SHARE = 0.75  # A mark that falls short by up to this share of that doubt is still offered as unsure.
_DETAIL_LOGIT = 1.45  # What any other mark must reach, however dirty the picture, since it may be a detail
_LETTER_LOGIT = 2.0  # What each pixel of a mark must reach where it may be a letter, whatever its peak
_EDGE_LOGIT = -1.2  # Where a mark ends. This moves half as far with the sensitivity.
_LINK_LOGIT = -2.0  # Above this, the pieces of a broken mark share their peak.
_SENSITIVITY_SPAN = 4.0  # How far the thresholds fall from the lowest sensitivity to the highest
_DOT_LOGIT = -1.25  # The most that a dot of writing gets
_STRAY_LOGIT, _STRAY_LOGITS = -0.25, 2.0  # A stray blob that reaches the first gains the second.
# Each kind's output, the other kind's, and the logit above which a pixel is of the first anyhow. A long hair is both.
_KIND_OUTPUTS = {"dust": (DUST, SCRATCH, -3.0), "scratches": (SCRATCH, DUST, 1.0)}

_COUNTED_LOGITS = (2.0, 4.0)  # Between these, a peak counts from nothing to one mark.
_CLEAN_MARKS, _DIRTY_MARKS = 4.0, 55.0  # In a megapixel. On another area, they go with its side.

_TOP_RADIUS, _LONG_TOP_COUNT = 4, 3  # A crack has a top every few pixels, each counts thrice, so it stands alone.
_VERDICT_RADIUS = 8  # In pixels: how far around a peak it counts that its blob lies on plain ground or among letters
_VOTE_RADIUS = 12  # In pixels: how far around a pixel the damage has a say in its kind
_WIDE_PIXELS = 40  # With a larger `max_size`, the user says that marks are too wide for the full size to judge.
_SPREAD_PIXELS = 138  # How far along a mark its best score counts
_NO_MARK = -12_000


class Candidates(NamedTuple):
    """The pixels of a tile that may be marked, and its evidence of dirt. Logits are times `ONE`."""

    places: np.ndarray  # (N, 2) rows and columns
    peaks: NDArray[np.int16]  # The highest logit of each pixel's mark, which is odd if the mark is light
    limits: NDArray[np.int16]  # The score that the pixel cannot pass, since it lies at the mark's edge
    tops: np.ndarray  # (M, 3): the row, the column and the logit of each peak, whatever its kind


def candidates_in(pixels: np.ndarray, box: Box, wanted: Wanted) -> Candidates:
    """Search a box of (H, W, C) pixels whose corner lies on the grid. Places count from the corner of the box."""
    margin = max(BLOB_REACH, _SPREAD_PIXELS + HALO_RADIUS + 2) + (wanted.max_size + 8 if wanted.max_size else 0)
    seen, rgb = padded(box, margin, pixels.shape[:2]), as_rgb(pixels)
    outputs = _outputs(rgb, pixels.dtype, seen, finds_wide=wanted.max_size > _WIDE_PIXELS)
    # The last bit holds the shade, which so spreads over a mark along with its peak.
    logits, own = outputs[DAMAGE].clip(_NO_MARK, -_NO_MARK) & ~1 | (outputs[LIGHT] > 0), within(box, seen)
    seeds = places_of((logits > ONE * _SURE_LOGIT) & (logits == around(logits, np.maximum)))
    blobs = blobs_at(rgb[1][seen], logits > ONE * _EDGE_LOGIT, np.transpose(seeds), outputs[LIGHT][seeds] > 0)
    if wanted.max_size:
        logits[_wider_than(logits > 0, wanted.max_size)] = _NO_MARK
    threshold = round(ONE * (_SURE_LOGIT - _SENSITIVITY_SPAN * (wanted.sensitivity - 0.5))) - 1
    peaks = _spread(logits)
    dots, strays = places_of(blobs & DOT > 0), places_of((blobs & STRAY > 0) & (peaks > ONE * _STRAY_LOGIT))
    for plane in (logits, peaks):
        plane[strays] += round(ONE * _STRAY_LOGITS)
        plane[dots] = np.minimum(logits[dots], round(ONE * _DOT_LOGIT))
    tops = places_of(((logits == around(logits, np.maximum, _TOP_RADIUS)) & (logits > ONE * _COUNTED_LOGITS[0]))[own])
    counts = np.where(blobs[own][tops] & LONG, _LONG_TOP_COUNT, 1)
    evidence = np.repeat(np.transpose([*tops, logits[own][tops]]), counts, axis=0)
    np.copyto(peaks, _NO_MARK, where=~_is_wanted(outputs, wanted))
    peaks, limits = _with_rims(peaks, logits, places_of(blobs & HALO > 0))
    nearby = around(logits, np.maximum)
    may_be_detail = ~around(blobs & ON_PLAIN_GROUND > 0, np.maximum, _VERDICT_RADIUS)
    may_be_letter = around(blobs & LIKE_WRITING > 0, np.maximum, _VERDICT_RADIUS)
    for scores, least, where in ((peaks, _DETAIL_LOGIT, may_be_detail), (nearby, _LETTER_LOGIT, may_be_letter)):
        np.minimum(limits, scores - np.int16(ONE * (least - _SURE_LOGIT)), out=limits, where=where)
    limits[dots] = logits[dots]
    peaks, limits = peaks[own], limits[own]
    places = places_of(np.minimum(peaks, limits) >= threshold)
    return Candidates(np.transpose(places), peaks[places], limits[places], evidence)


def sensitivities_for(found: Candidates, shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Return the lowest sensitivity that marks each of the candidates of a whole (H, W) picture."""
    doubt = _doubt(found.tops, shape)[found.peaks % 2, *found.places.T // SCAN_GRID]
    excess = found.peaks / ONE - _SURE_LOGIT
    offered = (excess - doubt) / np.maximum(_OFFERED_SHARE * doubt / (UNSURE_SPAN * _SENSITIVITY_SPAN), 1)
    excess = np.minimum.reduce([np.maximum(excess - doubt, offered), excess, found.limits / ONE - _SURE_LOGIT])
    return np.asarray(0.5 - excess / _SENSITIVITY_SPAN, np.float32)


def _doubt(tops: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return for each shade and cell of the grid the logits that a mark loses because few like it lie far around."""
    heights, widths = (np.diff([*range(0, size, SCAN_GRID), size]) for size in shape)
    least, most = (round(ONE * each) for each in _COUNTED_LOGITS)
    counts = np.zeros((2, len(heights), len(widths)), np.int64)
    np.add.at(counts, (tops[:, 2] % 2, *tops[:, :2].T // SCAN_GRID), tops[:, 2].clip(least, most) - least)
    marks = sums_nearby(counts, EVIDENCE_CELLS) / (most - least)
    megapixels = sums_nearby(np.outer(heights, widths), EVIDENCE_CELLS) / 1e6
    dirtiness = np.log((marks / np.sqrt(megapixels)).clip(_CLEAN_MARKS, _DIRTY_MARKS) / _CLEAN_MARKS)
    return np.asarray(_DOUBT_LOGITS * (1 - dirtiness / np.log(_DIRTY_MARKS / _CLEAN_MARKS)))


def _with_rims(peaks: np.ndarray, logits: np.ndarray, halos: tuple[np.ndarray, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the peaks and the limits, with the halos and a pixel of margin where damage is likelier than not."""
    limits, beside = _limits(logits), around(peaks, np.maximum)
    limits = np.maximum(limits, around(np.where(logits > 0, limits, logits), np.maximum))
    beside[halos] = limits[halos] = around(beside, np.maximum, HALO_RADIUS - 1)[halos]
    return beside, limits


def _limits(logits: NDArray[np.int16]) -> NDArray[np.int16]:
    """Return the highest score that each pixel may take from its mark. At the mark's edge, that is the threshold."""
    return np.maximum(2 * logits + np.int16((_SURE_LOGIT - 2 * _EDGE_LOGIT) * ONE), logits)


def _spread(logits: NDArray[np.int16]) -> NDArray[np.int16]:
    """Return for each pixel the highest logit along its mark."""
    plane = np.pad(logits, 1, constant_values=_NO_MARK)
    _spread_peaks(plane.ravel(), round(ONE * _LINK_LOGIT), plane.shape[1], _SPREAD_PIXELS)
    return plane[1:-1, 1:-1]


@kernel
def _spread_peaks(peaks: np.ndarray, floor: int, stride: int, steps: int) -> None:
    """Let each value over the floor of a flattened plane take the highest of its neighbours, `steps` times over."""
    front, is_listed = np.flatnonzero(peaks > floor), np.zeros(len(peaks), np.bool_)
    values, raised, count = np.empty(len(front), peaks.dtype), np.empty_like(front), len(front)
    for _ in range(steps):
        for number in range(count):
            values[number], is_listed[front[number]] = peaks[front[number]], False
        listed = 0
        for number in range(count):
            for row in range(front[number] - stride, front[number] + stride + 1, stride):
                for near in range(row - 1, row + 2):
                    if floor < peaks[near] < values[number]:
                        if not is_listed[near]:
                            raised[listed], is_listed[near] = near, True
                            listed += 1
                        peaks[near] = values[number]
        front, raised, count = raised, front, listed


def _outputs(rgb: np.ndarray, dtype: np.dtype, box: Box, finds_wide: bool) -> NDArray[np.int16]:
    """Return the network's outputs for a box. Each cell of the grid is scaled by its own white level."""
    cells = whites_of(rgb, dtype)
    whites = np.unique(cells[tuple(slice(part.start // SCAN_GRID, -(-part.stop // SCAN_GRID)) for part in box)])
    outputs = logits_on_film(rgb, whites[0], box, finds_wide)
    for white in whites[1:]:
        np.copyto(outputs, logits_on_film(rgb, white, box, finds_wide), where=at_pixels(cells == white, box))
    return outputs


def _is_wanted(outputs: NDArray[np.int16], wanted: Wanted) -> np.ndarray:
    """Return where damage, if there is any, is of the wanted kind and shade."""
    is_wanted = np.array(True)
    if len(wanted.kinds) == 1:
        own, other, least = _KIND_OUTPUTS[wanted.kinds[0]]
        lead = outputs[own].clip(-4 * ONE, 4 * ONE) - outputs[other].clip(-4 * ONE, round(least * ONE))
        # The damage nearby votes, since the end of a scratch looks like a speck.
        weights = (outputs[DAMAGE] / np.float32(4 * ONE) + 0.5).clip(1e-3, 1)
        is_wanted = mean(lead * weights, _VOTE_RADIUS) >= 0
    return is_wanted if wanted.shade == "both" else is_wanted & ((outputs[LIGHT] > 0) == (wanted.shade == "light"))


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
