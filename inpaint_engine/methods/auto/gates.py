"""The cheap tests that say whether a route suits a hole. Each returns what its fill needs, or something false."""

import numpy as np

from ...core.boxes import padded
from ...core.morphology import around
from ..areas import connected_areas
from ..base import Region
from ..periods import find_periods
from ..rim import PROFILE_STEPS, Rim, outline_of
from ..surfaces import known_blocks
from .thresholds import THRESHOLDS
from .thresholds import THRESHOLDS as T

# Telling built things from natural ones: their edges run straight.

_SQUARE_SIDE = 8  # Of the squares in which edges should agree
_FAINT_SQUARED_SLOPE = 60.0  # A squared slope that is half way between grain and an edge


def straightness(region: Region, rim: Rim) -> float:
    """Return the coherence of the structure tensor around the hole, from 0 to 1, where there are edges."""
    step = max(round(rim.thickness / 50), 1)
    rows, columns = padded(rim.box, round(0.7 * rim.thickness), region.hole.shape)
    box = np.s_[rows.start : rows.stop : step, columns.start : columns.stop : step]
    grey = np.where(region.known[box], region.pixels[box][..., region.pixels.shape[2] // 3], np.float32(np.nan))
    if _is_mostly_dark_ground(grey[::4, ::4]):
        return 0.0
    falling, rising = grey[1:, 1:] - grey[:-1, :-1], grey[:-1, 1:] - grey[1:, :-1]
    falling, rising = (each[1:, 1:] + each[:-1, :-1] + each[1:, :-1] + each[:-1, 1:] for each in (falling, rising))
    height, width = (size // _SQUARE_SIDE for size in falling.shape)

    def means(values: np.ndarray) -> np.ndarray:
        strips = (
            values[: height * _SQUARE_SIDE, : width * _SQUARE_SIDE]
            .reshape(height, _SQUARE_SIDE, width * _SQUARE_SIDE)
            .sum(axis=1)
        )
        return strips.reshape(height, width, _SQUARE_SIDE).sum(axis=2) / (4 * _SQUARE_SIDE) ** 2

    first, second, mixed = means(falling * falling), means(rising * rising), means(falling * rising)
    whole = first + second > 0
    energy = (first + second)[whole]
    coherence = (np.square(first - second) + 4 * np.square(mixed))[whole] / np.square(energy)
    weights = energy / (energy + _FAINT_SQUARED_SLOPE)
    return float((coherence * weights).sum() / (weights.sum() + 1))


def _is_mostly_dark_ground(grey: np.ndarray) -> bool:
    """Return whether the ground is mostly dark, as around nuclei or stars.

    A shift that fits the rim would copy others in there.
    """
    known = grey[~np.isnan(grey)]
    if not len(known):
        return True
    darkest, usual, brightest = np.percentile(known, (2, 55, 99.5))
    return bool(usual - darkest < THRESHOLDS.dark_ground_share * (brightest - darkest))


_BAND_BLOCKS = 3  # Blocks around the hole by which a gradient is judged


def is_segmentation(region: Region, rim: Rim) -> bool:
    """Return whether each object has a label of its own, so that a patch would bring one in from elsewhere."""
    first = rim.profiles[..., 0]
    if not first.size or np.mean(first[:, 1:] == first[:, :-1]) < T.flat_share:
        return False
    labels = np.where(region.known, region.pixels[..., 0], np.float32(np.nan))
    # The greys at the edges of smoothed type or lines have no inside, and are no objects.
    count = len(np.unique(labels[around(labels, np.minimum) == around(labels, np.maximum)]))
    return count > T.most_classes and connected_areas(region.pixels, region.known, 0).max() < T.areas_per_object * count


def is_mosaic(region: Region, rim: Rim) -> bool:
    """Return whether neighbours differ much more than second neighbours do."""
    if region.pixels.shape[2] > 1 or rim.stride > 1 or len(rim.profiles) < 4:
        return False
    values = rim.some(64)[..., 0]
    first, second = np.abs(values[:, 1:-1] - values[:, :-2]), np.abs(values[:, 2:] - values[:, :-2])
    has_all_colours = all(region.known[top::2, left::2].any() for top, left in np.ndindex(2, 2))
    return bool(np.mean(first > T.mosaic_ratio * second) > T.mosaic_share and has_all_colours)


def is_clean_surface(region: Region, rim: Rim) -> bool:
    """Return whether there is no grain or edge to copy: the surroundings are smooth, or a rounded ramp."""
    if not len(rim.profiles) or rim.bends.max() > T.rounding_bend_levels * rim.stride:
        return False  # Nearly every photograph ends here, cheaply.
    box = padded(rim.box, PROFILE_STEPS, region.hole.shape)
    known, pixels = region.known[box], region.pixels[box]
    return _rows_are_clean(pixels, known) and _rows_are_clean(pixels.swapaxes(0, 1), known.T)


def _rows_are_clean(pixels: np.ndarray, known: np.ndarray) -> bool:
    y, x = np.nonzero(known[:, :-3] & known[:, 1:-2] & known[:, 2:-1] & known[:, 3:])
    bends = np.diff(pixels[y[:, None], x[:, None] + np.arange(4)], 2, axis=1)
    return bool(np.abs(np.diff(bends, axis=1)).max(initial=0) < 0.02)


def peak_heights(region: Region, rim: Rim) -> np.ndarray | None:
    """Return the profiles' heights over their own ends, if they fall on every side as around a star's core.

    A soft-edged object with a tight mask looks much the same, and must not grow back. So the slope has to be long
    for the hole's size, and in a photograph only light counts. In data, depths in a well count too.
    """
    if len(rim.profiles) < 8:
        return None
    profiles = rim.some(128)
    heights = profiles - profiles[:, -4:].mean(axis=1, keepdims=True)
    direction = heights[:, 0].mean(axis=0)
    is_peak, is_photograph = direction.min() > -0.2 * direction.max(), region.channels in ("rgb", "rgba")
    if np.abs(direction).max() < T.rounding_bend_levels or (is_photograph and not is_peak):
        return None
    heights = (heights * direction).sum(axis=2) / np.sqrt(np.square(direction).sum())
    usual = heights.mean(axis=0)
    shortest = T.slope_in_data if is_peak and not is_photograph else T.slope_in_photograph
    is_long = np.argmax(usual < 0.2 * usual[0]) * rim.stride > shortest * rim.thickness
    return np.asarray(heights) if is_long or usual[6] - usual[-1] > T.still_falling * (usual[0] - usual[5]) else None


def is_clean_peak(region: Region, rim: Rim) -> bool:
    """Return whether the hole covers a peak whose slope shows from each pixel to the next."""
    if (heights := peak_heights(region, rim)) is None:
        return False
    falls = heights[:, :4] - heights[:, 2:6]
    usual = falls.mean(axis=0)
    if usual[0] < T.rounding_bend_levels or np.mean(falls[:, 0] > 0.2 * usual[0]) < T.falling_share:
        return False
    # The blurred edge of an object is over within two or three pixels.
    return bool(usual[2] > 0.2 * usual[0] and np.mean(falls[:, 2] > 0) > T.falling_share)


def noisy_peak_block(region: Region, rim: Rim) -> int:
    """Return the size of block at which a peak under noise or texture is smooth, or zero if there is no peak."""
    if (heights := peak_heights(region, rim)) is None or len(heights) < 16:
        return 0
    top, flank = heights[:, :2].mean(axis=1), heights[:, 3].mean()
    is_high = np.mean(top > max(0.3 * top.mean(), T.rounding_bend_levels)) > T.falling_share
    return 2 * rim.stride if is_high and 0.2 < flank / top.mean() < T.falling_share else 0


def fringe_width(region: Region, rim: Rim) -> int:
    """Return how far the removed thing reaches beyond a mask that was drawn too tight, or zero.

    Around a mask that is wide enough, the picture changes no faster beside the hole than further out.
    """
    if rim.thickness < T.thinnest_pixels or len(rim.profiles) < 32:
        return 0
    steps = np.sqrt((np.diff(rim.profiles, axis=1) ** 2).mean(axis=2)).mean(axis=0)
    ordinary = steps[T.fringe_steps :].mean()
    excess = np.cumsum(steps[: T.fringe_steps] - ordinary)
    if excess.max() < T.fringe_factor * ordinary + T.fringe_levels:
        return 0
    return (int(np.argmax(excess >= 0.9 * excess.max())) + 2) * rim.stride


def stepped_surfaces(region: Region, rim: Rim) -> np.ndarray | None:
    """Number the smooth surfaces that meet the hole, if hard steps part them, as in a depth map."""
    some = rim.some(128)
    if (
        not len(some)
        or np.ptp(some[:, 0], axis=0).max() < T.step_levels
        or np.median(rim.bends[::8]) > 2 * T.smooth_levels
    ):
        return None
    box = padded(rim.box, PROFILE_STEPS, region.hole.shape)
    changes = [
        _changes(region.pixels[box], region.known[box]),
        _changes(region.pixels[box].swapaxes(0, 1), region.known[box].T),
    ]
    hard, soft = np.sum(changes, axis=0)
    if not hard or soft > T.soft_share * hard:
        return None
    areas = connected_areas(region.pixels, region.known, T.step_levels / 2)
    touching = np.unique(areas[tuple(outline_of(region).T)])
    return np.where(np.isin(areas, touching), areas, 0) if 2 <= len(touching) <= T.most_surfaces else None


def _changes(pixels: np.ndarray, known: np.ndarray) -> tuple[int, int]:
    """Count the steps down the columns, and those of them that the next pixel carries on."""
    sizes = np.abs(np.diff(pixels, axis=0)).max(axis=-1) * (known[1:] & known[:-1])
    is_step = sizes[1:-1] > T.step_levels
    is_soft = np.maximum(sizes[2:], sizes[:-2]) > 0.08 * sizes[1:-1]
    return int(is_step.sum()), int((is_step & is_soft).sum())


def gradient_block(region: Region, rim: Rim) -> int:
    """Return the size of block at which the hole's surroundings are a smooth gradient, or zero if they are not."""
    from_hole = round(rim.thickness / T.blocks_across)
    block = max(from_hole, 3)
    if from_hole < 2 or not len(rim.profiles):
        return 0
    means, whole = known_blocks(region, padded(rim.box, (_BAND_BLOCKS + 1) * block, region.hole.shape), block)
    near = ~whole
    for _ in range(_BAND_BLOCKS):
        near[1:-1] |= near[2:] | near[:-2]
        near[:, 1:-1] |= near[:, 2:] | near[:, :-2]
    down, bends_down = _slopes(means, whole, near)
    across, bends_across = _slopes(means.swapaxes(0, 1), whole.T, near.T)
    if min(len(down), len(across)) < 16:
        return 0
    slope = np.median(down) + np.median(across)  # An edge or a bright spot is steep too, but only in a few places.
    grain = np.square(rim.bends).mean() * rim.bends.shape[2] / block**2
    bend, climb = (bends_down + bends_across) / 2, slope * (rim.thickness / block) ** 2
    is_slope = bend < T.bend_ratio * slope and climb < T.most_climb * means[whole & near].var(axis=0).sum()
    return block if is_slope or bend < T.grain_ratio * grain else 0


def _slopes(means: np.ndarray, whole: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the squared slopes down the columns of blocks near the hole, and the mean squared bend."""
    runs = whole[:-2] & whole[1:-1] & whole[2:] & near[1:-1]
    before, at, after = means[:-2][runs], means[1:-1][runs], means[2:][runs]
    return np.square(after - before).sum(axis=1) / 4, np.square(before - 2 * at + after).sum() / max(len(at), 1)


def pattern_periods(region: Region, rim: Rim) -> np.ndarray | None:
    """Return the shifts at which a screen or a hatching around a thin hole repeats."""
    if rim.thickness >= T.thickest_thin_pixels or not len(rim.profiles):
        return None
    spans = np.ptp(rim.profiles[..., region.pixels.shape[2] // 3], axis=1)
    dense, usual, sparse = (
        np.mean(spans > span) > share for span, share in (T.dense_pattern, T.usual_pattern, T.sparse_pattern)
    )
    shifts = find_periods(region, bool(dense)) if usual or sparse else ()
    return np.asarray(shifts) if len(shifts) >= 2 else None


def has_straight_edges(region: Region, rim: Rim) -> bool:
    """Return whether a thick hole lies among built things, which can be copied in perspective."""
    hole = region.hole
    if region.quality == "fast" or rim.thickness < T.thickest_thin_pixels:
        return False
    is_margin = any(side.mean() > T.margin_share for side in (hole[0], hole[-1], hole[:, 0], hole[:, -1]))
    return not is_margin and straightness(region, rim) >= T.straightness[region.quality == "best"]
