"""Hot and dead pixels and cosmic-ray hits: marks sharper than anything that came through a lens."""

from collections.abc import Sequence

import numpy as np

from ..compiling.jit import kernel
from ..core.boxes import places_of
from ..core.morphology import around, grown
from .filters import mean, median_of, noise
from .planes import Plane, plane_of, values_of
from .specks import Relief, find_specks

_SQUARE = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1)]
_NEIGHBOURS = [(-1, 0), (0, -1), (0, 1), (1, 0)]
_RING = [(y, x) for y in range(-2, 3) for x in range(-2, 3) if 4 <= y * y + x * x <= 5]
_SPIKE_SIGMAS = 5.0
_MOST_WING_SHARE = 0.42  # A Gaussian spot two pixels wide at half height lifts its neighbours by 0.48 of its peak.
_HIT_SIGMAS = 7.0
_HIT_SOFTNESS = 0.15
_HIT_RADIUS = 16
# A spike's peers lie within this many pixels, stand out by this many deviations, and have this share of its height.
_PEER_RADIUS, _PEER_SIGMAS, _LOWEST_PEER = 40, 3.0, 0.28
# A camera's noise has a long upper tail. Up to so many deviations, a peer needs this larger share of the height.
_TAIL_SIGMAS, _TAIL_SHARE = 4.5, 0.5
_LEAST_HIT_PIXELS = 2.5  # So many found pixels in a square of 3×3 are one hit, and no photons.
_ALIKE_FACTOR = 1.3  # Between two heights that count as the same
_MANY_OTHERS, _MANY_ALIKE = 0.003, 0.02  # Shares of the pixels. With more peers than this, a spike is noise.
FEWEST_PLANES, _STAYING_SHARE = 3, 0.5  # In which a spike must show, to be one that stays put
_LUMA = (0.299, 0.587, 0.114)
# A developed dot's colour stands out by so many deviations. The rest are shares of its height, or of its value.
_DOT_SIGMAS, _MOST_OTHER_COLOUR, _MOST_SKIRT_SHARE, _LEAST_DOT_SHARE = 2.5, 0.82, 0.04, 0.5
_DOT_CLEARNESS = 300  # The square of those deviations, times its brightness over the scatter around it
_SHARED_DETAIL = 1.0  # In a developed photograph, the finest detail of the colour is under this share of a channel's.
_TEXTURE_SIGMAS, _LEAST_EXPLAINED_SHARE = 4.5, 0.93


def find_hot_pixels(pixels: np.ndarray, strictness: float, size: int, spares_photons: bool = True) -> np.ndarray:
    """Return the spikes in any channel of (H, W, C) pixels."""
    found, channels_with_spike = np.zeros(pixels.shape[:2], bool), np.zeros(pixels.shape[:2], np.int16)
    for channel in range(pixels.shape[-1]):
        plane = plane_of(pixels[..., channel])
        own = find_spikes(plane, strictness, size) | _in_texture(plane, strictness)
        if pixels.shape[-1] == 1 and min(own.shape) >= 8 and (is_mosaic := _is_mosaic(plane)).any():
            own = np.where(is_mosaic, _in_each_colour(plane, strictness, size), own)
        found |= own & ~_photons(plane, own, strictness) if spares_photons and own.any() else own
        channels_with_spike += own
    if pixels.shape[-1] == 3 and size >= 3:
        found |= _developed_dots(np.stack([values_of(pixels[..., channel]) for channel in range(3)]), strictness)
    return found | (channels_with_spike > 1)  # Photons seldom strike one place in two channels.


def find_staying_pixels(planes: Sequence[np.ndarray], strictness: float, size: int) -> np.ndarray:
    """Return the spikes that most of a stack's (H, W, C) planes have at the same place, which photons never do."""
    counts = sum(find_hot_pixels(each, strictness, 1, spares_photons=False).astype(np.uint8) for each in planes)
    return np.asarray(counts >= max(_STAYING_SHARE * len(planes), FEWEST_PLANES))


def _photons(plane: Plane, found: np.ndarray, strictness: float) -> np.ndarray:
    """Return the found pixels that are no higher than many spikes around them, as single photons are in a dim image."""
    spike, spread = _spikes_and_noise(plane)
    height = np.where(found, np.maximum(spike, plane.values - around(plane.values, np.minimum) - 4 * spread), spike)
    level = plane.values - spike  # Photons stand out only from a background that is lower than they are.
    is_dim = level - around(level, np.minimum, _PEER_RADIUS) < height
    rows, columns = np.nonzero(found & (spike >= 0) & is_dim)
    is_peer = (found | (np.abs(spike) > _PEER_SIGMAS * spread)) & (mean(found * np.float32(9), 1) < _LEAST_HIT_PIXELS)
    spikes = np.where(is_peer, height, np.float32(0))
    own = height[rows, columns]
    lowest = np.maximum(_LOWEST_PEER * own, np.minimum(_TAIL_SHARE * own, _TAIL_SIGMAS * spread[rows, columns]))
    others, alike = share_of_peers(spikes, rows, columns, own, _PEER_RADIUS, lowest, _ALIKE_FACTOR).T
    is_photon = np.zeros(found.shape, bool)
    is_photon[rows, columns] = np.maximum(others / _MANY_OTHERS, alike / _MANY_ALIKE) * strictness**2 > 1
    return is_photon


def _developed_dots(rgb: np.ndarray, strictness: float) -> np.ndarray:
    """Return the red, green or blue dots, three pixels wide, that demosaicing makes of a hot site.

    JPEG smears their colour, but not their brightness, which counts only where the channels share their fine detail.
    """
    found, luma = np.zeros(rgb.shape[1:], bool), np.average(rgb, 0, np.array(_LUMA, np.float32))
    rows, columns = places_of(luma == around(luma, np.maximum))
    squares = np.lib.stride_tricks.sliding_window_view(np.pad(rgb, ((0, 0), (3, 3), (3, 3)), "reflect"), (7, 7), (1, 2))
    distances = np.hypot(*np.mgrid[-3:4, -3:4])
    for own, others in ((0, [1, 2]), (1, [0, 2]), (2, [0, 1])):
        tint = rgb[own] - (rgb[others[0]] + rgb[others[1]]) / 2
        smooth = mean(tint, 1)
        relief = smooth - mean(smooth, 3)
        sigmas = relief[rows, columns] / noise(relief, 1e-30, 8)[rows, columns] / strictness
        y, x, sigmas = (each[sigmas > _DOT_SIGMAS] for each in (rows, columns, sigmas))
        if not len(y):
            continue
        values = squares[:, y, x].astype(np.float64)
        rises = values - np.median(values[..., distances > 2.9], axis=-1)[..., None, None]
        middle = rises[..., distances < 1.5].mean(axis=-1)
        is_pure = (middle[others].max(axis=0) < _MOST_OTHER_COLOUR * middle[own]) & (middle[own] > 0)
        is_pure &= rises[own, :, 3, 3] > _LEAST_DOT_SHARE * np.abs(values[own, :, 3, 3])
        colour, detail = (noise(each - mean(each, 1), 0, 8)[y, x] for each in (tint, rgb[own]))
        in_luma = _ends_sharply(np.tensordot(_LUMA, rises, 1), distances, np.maximum(_DOT_CLEARNESS / sigmas**2, 3))
        is_sharp = _ends_sharply(rises[own], distances, 25) | (in_luma & (colour < _SHARED_DETAIL * detail))
        found[y[is_pure & is_sharp], x[is_pure & is_sharp]] = True
    return grown(found, 2)


def _ends_sharply(rises: np.ndarray, distances: np.ndarray, least_height: np.ndarray | float) -> np.ndarray:
    """Return which of the (N, 7, 7) spots lift their nearest neighbours but not the next, which a lens would lift too.

    `least_height` is a multiple of the scatter around a spot.
    """
    peak, wings = rises[:, 3, 3], rises[:, distances == 1].mean(axis=1)
    scatter = rises[:, distances > 2.9].std(axis=1)
    skirt = rises[:, (distances >= 2) & (distances < 2.5)].mean(axis=1)
    is_sharp = (wings > 0.15 * peak) & (skirt < _MOST_SKIRT_SHARE * peak + scatter / 2)
    return np.asarray(is_sharp & (peak > least_height * scatter))


def _is_mosaic(plane: Plane) -> np.ndarray:
    """Return where neighbours differ much more than second neighbours do, as behind a camera's colour filters."""
    padded, (height, width) = np.pad(plane.values, 2, "reflect"), plane.values.shape
    first, second = (
        sum(np.abs(padded[2 + y * step :, 2 + x * step :][:height, :width] - plane.values) for y, x in _NEIGHBOURS)
        for step in (1, 2)
    )
    return around(mean(np.sign(first - 1.2 * second), 12) > 0.6, np.maximum, 24)


def _in_each_colour(plane: Plane, strictness: float, size: int) -> np.ndarray:
    found, steps = np.zeros(plane.values.shape, bool), np.broadcast_to(plane.step, plane.values.shape)
    for top, left in np.ndindex(2, 2):
        own = np.s_[top::2, left::2]
        colour = Plane(np.ascontiguousarray(plane.values[own]), steps[own])
        found[own] = find_spikes(colour, strictness, (size + 1) // 2) | _in_texture(colour, strictness)
    return found


def _in_texture(plane: Plane, strictness: float) -> np.ndarray:
    """Return single pixels whose removal takes away nearly all of the finest detail around them.

    A lens gives no such points.
    """
    padded = np.pad(plane.values, 1, "reflect")
    rows = padded[1:-1] - (padded[:-2] + padded[2:]) / 2
    finest = rows[:, 1:-1] - (rows[:, :-2] + rows[:, 2:]) / 2
    size = np.abs(finest)
    is_peak = size == around(size, np.maximum)
    spread = noise(finest, 1.5 * plane.step, 6)
    y, x = np.nonzero(is_peak & (size > _TEXTURE_SIGMAS * strictness * spread))
    padded = np.pad(finest, 1, "reflect")
    nearby = np.stack([padded[y + 1 + down, x + 1 + across] for down, across in _SQUARE], axis=1).astype(np.float64)
    found, spike = np.zeros(finest.shape, bool), np.outer([-0.5, 1, -0.5], [-0.5, 1, -0.5]).ravel()
    is_spike = (nearby * spike).sum(axis=1) ** 2 > _LEAST_EXPLAINED_SHARE * np.square(spike).sum() * np.square(
        nearby
    ).sum(axis=1)
    # On a bright spot, shot noise makes spikes too, but they are small beside the spot's own height.
    found[y, x] = is_spike & (size[y, x] > 0.25 * (plane.values - around(plane.values, np.minimum, 4))[y, x])
    return found


def _spikes_and_noise(plane: Plane) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each pixel lies from the median around it, and the noise there."""
    # On a slope a pixel is its own median, so the spikes would understate the noise there.
    spread = noise(plane.values - mean(plane.values, 1), 0.75 * plane.step, 5)
    return plane.values - median_of(plane.values, _SQUARE), spread


def find_spikes(plane: Plane, strictness: float, size: int) -> np.ndarray:
    spike, spread = _spikes_and_noise(plane)
    stands_out = np.abs(spike) > _SPIKE_SIGMAS * strictness * spread
    found = _without_wings(plane.values, spread, stands_out)
    # The corners and ends of a larger hit stand out from the small median too.
    seeds = stands_out & (np.abs(spike) > _HIT_SIGMAS * strictness * spread)
    if size > 1 and seeds.any():
        relief = Relief.of(plane, size)
        found |= _hits(relief, seeds & (spike > 0), strictness, size)
        found |= _hits(relief.inverted(), seeds & (spike < 0), strictness, size)
    return found


def _without_wings(values: np.ndarray, spread: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Return the candidates that are not the shoulder of a spot, and whose neighbours do not rise or sink with them."""
    rows, columns = np.nonzero(candidates)
    padded = np.pad(values, 2, "reflect")

    def depths(offsets: Sequence[tuple[int, int]]) -> np.ndarray:
        return np.stack([values[rows, columns] - padded[rows + 2 + y, columns + 2 + x] for y, x in offsets])

    peak = np.median(depths(_RING), axis=0)
    sharp = (
        depths(_NEIGHBOURS).mean(axis=0) * np.sign(peak)
        > (1 - _MOST_WING_SHARE) * np.abs(peak) + 1.3 * spread[rows, columns]
    )
    higher_neighbours = (depths(_SQUARE) * np.sign(peak) < 0).sum(axis=0)
    found = np.zeros(values.shape, bool)
    found[rows, columns] = sharp & (higher_neighbours < 2)
    return found


def _hits(relief: Relief, seeds: np.ndarray, strictness: float, size: int) -> np.ndarray:
    contrast = 1.3 * _HIT_SIGMAS * strictness
    hits = find_specks(
        relief,
        seeds & (relief.height > 0),
        widest=size,
        widest_fibre=0.7 * size,
        radius=_HIT_RADIUS + size,
        clearance=6,
        contrast=contrast,
        softest=_HIT_SOFTNESS,
    )
    return hits | (around(hits, np.maximum) & (relief.height > contrast / 2.5 * relief.noise))


@kernel
def share_of_peers(
    spikes: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    heights: np.ndarray,
    radius: int,
    lowest: np.ndarray,
    alike: float,
) -> np.ndarray:
    """Return two shares of the pixels around each place: spikes of another height, and spikes of much its own.

    A spike counts from the place's `lowest`, and is of the place's own height within the factor `alike`. Dips of
    the same sizes are subtracted, since texture has as many dips as spikes and photons make none.
    """
    shares = np.zeros((len(rows), 2), np.float32)
    for number in range(len(rows)):
        row, column = rows[number], columns[number]
        own = heights[number]
        part = spikes[max(row - radius, 0) : row + radius + 1, max(column - radius, 0) : column + radius + 1]
        peers = same = 0
        for y in range(part.shape[0]):
            for x in range(part.shape[1]):
                size, sign = abs(part[y, x]), 1 if part[y, x] > 0 else -1
                peers += sign * (size > lowest[number])
                same += sign * ((size * alike > own) & (size < alike * own))
        shares[number, 0], shares[number, 1] = (peers - same) / part.size, (same - 1) / part.size
    return shares
