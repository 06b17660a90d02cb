"""Defects in a film scanner's infrared channel, to which dyes are nearly clear and dirt is not."""

import numpy as np

from ..core.morphology import around
from .filters import background, mean, noise
from .planes import plane_of, values_of
from .second_pass import moved_onto_dirt

_SHADOW_SIGMAS = 4.5
_EDGE_SIGMAS, _EDGE_PIXELS = 2.0, 3  # A smudge's soft edge is followed down to this contrast, and this far.
_LEAST_DIMMING = 0.02
_MOST_LEAK = 0.4  # Of the red channel's detail, the largest share that shows in infrared
_OTHER_LEAK = 0.12  # Allowed for the other dyes, and for an error in the estimate
_NOISE_RADIUS = 16
_SMALLEST_JUDGED = 16  # Pixels
_EVEN_SPREAD, _EVEN_SHARE = 0.25, 0.9  # So much of an infrared plane is within this share of its median.
_NOISY_SHARE = 0.15  # Of its pixels, which differ from the mean of their neighbours
_PAPER_SPREAD, _BARE_SHARE = 0.1, 0.7  # So much of a page is within this share of its paper's brightness.
_INK = 0.6  # Print is darker than this share of its paper.
_STROKES_IN_PRINT = 10  # A row through a line of print crosses this many more than a row through dust does.
_LEAST_CORRELATION = 0.05  # The least correlation between the detail of the infrared and of the picture
_LEVELS_APART, _FAINT_LEVELS = 8, 0.0015


def find_infrared(pixels: np.ndarray, strictness: float, size: int) -> np.ndarray:
    """Return the dark marks in the last channel of (H, W, C) pixels that the picture in the other channels does not
    explain.
    """
    infrared = plane_of(pixels[..., -1])
    clear = background(infrared.values, size)
    shadow = clear - infrared.values
    visible = [plane_of(pixels[..., channel]).values for channel in range(pixels.shape[-1] - 1)]
    grounds = [background(values, size) for values in visible]
    details = [ground - values for ground, values in zip(grounds, visible, strict=True)]
    leak, trust = _leak_by_levels(clear, grounds[0])
    by_detail = _leak(shadow, details[0])
    leak = trust * leak + (1 - trust) * by_detail
    spread, other = (noise(shadow - each * details[0], infrared.step / 2, _NOISE_RADIUS) for each in (leak, by_detail))
    fits_worse = other < 0.5 * spread
    leak, spread, trust = np.where(fits_worse, by_detail, leak), np.minimum(spread, other), trust * ~fits_worse
    shadow -= leak * details[0]

    least = np.maximum(_SHADOW_SIGMAS * spread, _LEAST_DIMMING * np.abs(clear)) * strictness
    darkness = np.maximum.reduce(details).clip(0)
    least += np.minimum(_OTHER_LEAK * (1 - trust) + 0.5 * leak + 0.012, _OTHER_LEAK) * darkness
    # This stays dark in and beside whatever is wider than `size`, such as the film holder.
    without_marks = around(around(infrared.values, np.maximum, (size + 1) // 2), np.minimum, size + 1)
    cores = (shadow > least) & (without_marks - infrared.values > least)
    # Real infrared is peppered with single dark pixels, which count only where the picture shows them too.
    pooled, in_picture = mean(shadow, 1), np.mean(details, axis=0)
    pooled_noise = strictness * noise(pooled, 0, _NOISE_RADIUS)
    is_plain = pooled > _SHADOW_SIGMAS * pooled_noise
    cores &= is_plain | (np.abs(in_picture) > _SHADOW_SIGMAS * strictness * noise(in_picture, 0, _NOISE_RADIUS))
    marks = cores | (around(cores, np.maximum) & (shadow > least / 2))
    is_soft_edge = (pooled > _EDGE_SIGMAS * pooled_noise) & (shadow > least / 4)
    for _ in range(_EDGE_PIXELS):
        marks |= around(marks, np.maximum) & is_soft_edge
    return around(moved_onto_dirt(marks, shadow, darkness), np.maximum)


def looks_measured(plane: np.ndarray) -> bool:
    """Return whether an (H, W) plane is nearly even and has noise, as infrared does and transparency does not."""
    values = values_of(plane)
    if min(values.shape) < _SMALLEST_JUDGED or plane.dtype == bool:
        return False
    clear, bends = np.median(values), np.diff(values, 2, axis=0)[:, :-2] * np.diff(values, 2, axis=1)[:-2]
    return bool(
        np.mean(np.abs(values - clear) < _EVEN_SPREAD * clear) > _EVEN_SHARE and np.mean(bends != 0) > _NOISY_SHARE
    )


def is_a_second_page(plane: np.ndarray, pixels: np.ndarray) -> bool:
    """Return whether a plane is another page than the (H, W, C) picture, and not a second look at the same film.

    It is if the plane has lines of print, if the picture is mostly the same paper or is print on paper of any colour,
    or if nothing that darkens the plane shows in the picture.
    """
    own, channels = values_of(plane), [values_of(pixels[..., each]) for each in range(pixels.shape[-1])]
    paper, grey = np.median(own), np.mean(channels, axis=0)
    if _has_print(own) or all(_is_bare(channel, paper) for channel in channels):
        return True
    if _is_bare(grey, np.median(grey)) and _has_print(grey):
        return True
    first, second = (mean(each, 2) - mean(mean(each, 6), 6) for each in (own, channels[0]))
    first = (first / np.float32(paper)) ** 3  # Its few dark marks count most.
    return bool(
        abs(np.mean(first * second, dtype=np.float64)) < _LEAST_CORRELATION * first.std(dtype=np.float64) * second.std()
    )


def _is_bare(values: np.ndarray, paper: np.floating) -> bool:
    return bool(np.mean(np.abs(values - paper) < _PAPER_SPREAD * paper) > _BARE_SHARE)


def _has_print(values: np.ndarray) -> bool:
    """Return whether most of a plane's dark marks stand in lines."""
    shares, counts = values / np.median(values), []
    for lines in (shares, shares.T):  # A stroke begins where bare paper turns to ink within a few pixels.
        begins = (lines[:, :-4] > 1 - _EVEN_SPREAD / 2) & (lines[:, 3:-1] >= _INK) & (lines[:, 4:] < _INK)
        counts.append(np.count_nonzero(begins, axis=1))
    return any(each[each > _STROKES_IN_PRINT + 4 * np.percentile(each, 25)].sum() > each.sum() / 2 for each in counts)


def _leak_by_levels(clear: np.ndarray, red: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how much of red shows in infrared, fitted on their backgrounds, which hold no dirt; and how far to trust
    it.
    """
    shared, whole = np.zeros_like(red), np.zeros_like(red)
    scale = np.abs(clear) + np.abs(red) + np.float32(1e-30)
    for axis in (0, 1):
        span = [(_LEVELS_APART, _LEVELS_APART) if each == axis else (0, 0) for each in (0, 1)]
        padded = [np.moveaxis(np.pad(each, span, "edge"), axis, 0) for each in (clear, red)]
        one, other = (
            np.moveaxis(each[2 * _LEVELS_APART :] - each[: -2 * _LEVELS_APART], 0, axis) / scale for each in padded
        )
        shared, whole = shared + one * other, whole + other * other
    shared, whole = (mean(mean(each, _NOISE_RADIUS), _NOISE_RADIUS) for each in (shared, whole))
    return (shared / (whole + np.float32(1e-12))).clip(0, _MOST_LEAK), whole / (whole + np.float32(_FAINT_LEVELS**2))


def _leak(shadow: np.ndarray, red: np.ndarray) -> np.ndarray:
    """Return the local share of the red detail that shows in infrared, fitted where the infrared is barely dimmed."""
    signs = np.sign(red) * (np.abs(shadow) < _MOST_LEAK * np.abs(red))
    shared, whole = mean(shadow * signs, _NOISE_RADIUS), mean(red * signs, _NOISE_RADIUS)
    return np.divide(shared, whole, out=np.zeros_like(whole), where=whole > 0).clip(0)
