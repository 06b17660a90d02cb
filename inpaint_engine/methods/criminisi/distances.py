"""Sums of squared differences between one query and many candidate patches.

The features are one flat array, and a candidate is a place in it. A query is a list of terms: `query[i]` is compared
with `features[place + offsets[i]]`. A pixel's channels are consecutive terms.
"""

import numpy as np

from ...compiling.jit import inline, kernel

# What exemplar searches compare, and where they may look.

# Features are whole numbers within this limit. Four squared differences then add up exactly in float32, so equal
# patches have equal errors in whatever order the compiler sums them.
FEATURE_LIMIT = 1023
FEATURES_PER_LEVEL = 4  # On the working scale of 0..255
FEATURES_PER_LAB_UNIT = 10


@inline
def _whole(value: float) -> float:
    return np.rint(min(max(value, -FEATURE_LIMIT), FEATURE_LIMIT))


@inline
def _linear(level: float) -> float:
    share = level / 255
    return share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4


@inline
def _lab_curve(share: float) -> float:
    return share ** (1 / 3) if share > 0.008856 else 7.787 * share + 16 / 116


@kernel
def describe_rows(pixels: np.ndarray, is_colour: bool, start: int, stop: int, features: np.ndarray) -> None:
    """Write rows of (H, W, C) pixels into (C, H, W) features. Colour becomes CIE Lab, read as sRGB."""
    linear = np.empty(256)
    for level in range(256):
        linear[level] = _linear(level)
    light = np.empty(3)
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            for channel in range(3 if is_colour else 0, pixels.shape[2]):
                features[channel, y, x] = _whole((pixels[y, x, channel] - 128.0) * FEATURES_PER_LEVEL)
            if not is_colour:
                continue
            for channel in range(3):
                value = pixels[y, x, channel]
                light[channel] = linear[int(value)] if 0 <= value <= 255 and value == int(value) else _linear(value)
            fx = _lab_curve((0.412453 * light[0] + 0.357580 * light[1] + 0.180423 * light[2]) / 0.95047)
            fy = _lab_curve(0.212671 * light[0] + 0.715160 * light[1] + 0.072169 * light[2])
            fz = _lab_curve((0.019334 * light[0] + 0.119193 * light[1] + 0.950227 * light[2]) / 1.08883)
            features[0, y, x] = _whole((116 * fy - 16 - 50) * FEATURES_PER_LAB_UNIT)
            features[1, y, x] = _whole(500 * (fx - fy) * FEATURES_PER_LAB_UNIT)
            features[2, y, x] = _whole(200 * (fy - fz) * FEATURES_PER_LAB_UNIT)


@kernel
def flatten_gradients(patch: np.ndarray, known: np.ndarray) -> None:
    """Give the unknown pixels of a square patch the values whose gradients are least, by over-relaxation."""
    size = len(patch)
    overshoot = 2 / (1 + 1.5 / size)
    for _ in range(40 * size):
        largest = 0.0
        for y in range(size):
            for x in range(size):
                if known[y, x]:
                    continue
                # A neighbour beyond the patch is the pixel itself, which adds no gradient.
                around = patch[max(y - 1, 0), x] + patch[min(y + 1, size - 1), x]
                around += patch[y, max(x - 1, 0)] + patch[y, min(x + 1, size - 1)]
                change = around / 4 - patch[y, x]
                patch[y, x] += overshoot * change
                largest = max(largest, abs(change))
        if largest < 0.05 / (size * size):
            return


LANES = 8  # Runs are rounded up to this many candidates, so the features need as many spare values at their end.
_LONGEST_RUN = 256


@inline
def _load_four(offsets: np.ndarray, query: np.ndarray, start: int, i: int) -> tuple:
    places = (start + offsets[i], start + offsets[i + 1], start + offsets[i + 2], start + offsets[i + 3])
    return places, (query[i], query[i + 1], query[i + 2], query[i + 3])


@inline
def _sum_four(features: np.ndarray, terms: tuple, lane: int) -> float:
    """Return the sum of four squared differences, in float32, which holds it exactly."""
    places, values = terms
    a, b = features[places[0] + lane] - values[0], features[places[1] + lane] - values[1]
    c, d = features[places[2] + lane] - values[2], features[places[3] + lane] - values[3]
    return np.float64(a * a + b * b + c * c + d * d)


@inline
def _sum_run(
    features: np.ndarray, offsets: np.ndarray, query: np.ndarray, first: int, length: int, sums: np.ndarray
) -> None:
    """Sum the errors of neighbouring candidates, side by side in the processor's vector lanes."""
    start, lanes = np.uint64(first), np.uint64((length + LANES - 1) // LANES * LANES)
    for lane in range(lanes):
        sums[lane] = 0
    grouped = len(query) // 8 * 8
    for i in range(0, grouped, 8):
        these, those = _load_four(offsets, query, start, i), _load_four(offsets, query, start, i + 4)
        for lane in range(lanes):
            sums[lane] += _sum_four(features, these, lane) + _sum_four(features, those, lane)
    for i in range(grouped, len(query)):
        place, value = start + offsets[i], query[i]
        for lane in range(lanes):
            difference = features[place + lane] - value
            sums[lane] += difference * difference


@kernel
def scan_box(
    features: np.ndarray,
    offsets: np.ndarray,
    query: np.ndarray,
    labels: np.ndarray,
    label: int,
    box: tuple[int, int, int, int],
    places: np.ndarray,
    errors: np.ndarray,
) -> int:
    """List the candidates with that label in the box (top, bottom, left, right), and return how many there are."""
    sums = np.empty(_LONGEST_RUN)
    count = 0
    for y in range(box[0], box[1]):
        x = box[2]
        while x < box[3]:
            if labels[y, x] != label:
                x += 1
                continue
            last = x
            for ahead in range(x, min(x + _LONGEST_RUN, box[3])):
                if labels[y, ahead] == label:
                    last = ahead
                elif ahead - last > LANES:
                    break
            first = y * labels.shape[1] + x
            _sum_run(features, offsets, query, first, last + 1 - x, sums)
            for lane in range(last + 1 - x):
                if labels[y, x + lane] == label:
                    places[count], errors[count] = first + lane, sums[lane]
                    count += 1
            x = last + 1
    return count


@inline
def _count_labelled(labels: np.ndarray, top: int, bottom: int, left: int, right: int) -> int:
    count = 0
    for y in range(top, bottom):
        for x in range(np.uint64(left), np.uint64(right)):
            count += labels[y, x] != 0
    return count


@kernel
def widen_box(labels: np.ndarray, box: tuple[int, int, int, int], enough: int) -> tuple[int, int, int, int]:
    """Grow the box on all sides until it holds `enough` candidates, or all of them."""
    height, width = labels.shape
    top, bottom, left, right = box
    count = _count_labelled(labels, top, bottom, left, right)
    while count < enough and (bottom - top < height or right - left < width):
        step = (bottom - top + right - left) // 64 + 1
        above, below = max(top - step, 0), min(bottom + step, height)
        before, after = max(left - step, 0), min(right + step, width)
        count += _count_labelled(labels, above, top, before, after) + _count_labelled(labels, top, bottom, before, left)
        count += _count_labelled(labels, bottom, below, before, after)
        count += _count_labelled(labels, top, bottom, right, after)
        top, bottom, left, right = above, below, before, after
    return top, bottom, left, right


@inline
def _term(features: np.ndarray, offsets: np.ndarray, query: np.ndarray, start: int, i: int) -> float:
    difference = features[start + offsets[np.uint64(i)]] - query[np.uint64(i)]
    return difference * difference


@kernel
def errors_at(features: np.ndarray, offsets: np.ndarray, query: np.ndarray, places: np.ndarray) -> np.ndarray:
    errors = np.zeros(len(places))
    for index in range(len(places)):
        start, total = np.uint64(places[index]), 0.0
        for i in range(len(query)):
            total += _term(features, offsets, query, start, i)
        errors[index] = total
    return errors


@kernel
def list_ring(labels: np.ndarray, stride: int, y: int, x: int, inner: int, outer: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the candidates whose squared distance from pixel (y, x) is in range(inner, outer), and those squared
    distances.

    They come nearest first, then in raster order. `labels` has one entry for every `stride` pixels.
    """
    height, width = labels.shape
    starts = np.zeros(outer - inner + 1, np.int64)
    places = squares = np.empty(0, np.int64)
    reach = int(np.sqrt(outer)) + 1
    for placing in (False, True):  # A counting sort
        for row in range(max((y - reach) // stride, 0), min((y + reach) // stride + 1, height)):
            rise = (row * stride - y) ** 2
            far = int(np.sqrt(max(outer - rise, 0))) + 1
            column, stop = max((x - far) // stride, 0), min((x + far) // stride + 1, width)
            while column < stop:
                run = column * stride - x
                square = rise + run * run
                if square < inner and run < 0:
                    column = max(column, (x - run) // stride - 1)  # Across the ring's empty middle
                elif inner <= square < outer and labels[row, column]:
                    if placing:
                        places[starts[square - inner]], squares[starts[square - inner]] = row * width + column, square
                    starts[square - inner + (not placing)] += 1
                column += 1
        if not placing:
            for index in range(1, len(starts)):
                starts[index] += starts[index - 1]
            places, squares = np.empty(starts[-1], np.int64), np.empty(starts[-1], np.int64)
    return places, squares


@inline
def _pixel_error(
    features: np.ndarray, offsets: np.ndarray, query: np.ndarray, start: int, i: int, channels: int
) -> float:
    if channels == 3:  # Written out, it takes half the time.
        first, second = _term(features, offsets, query, start, i), _term(features, offsets, query, start, i + 1)
        return np.float64(first + second + _term(features, offsets, query, start, i + 2))
    total = 0.0
    for channel in range(channels):
        total += _term(features, offsets, query, start, i + channel)
    return total


@kernel
def bounded_errors(
    features: np.ndarray,
    offsets: np.ndarray,
    query: np.ndarray,
    channels: int,
    places: np.ndarray,
    squares: np.ndarray,
    slope: float,
    offset: int,
    least: float,
    keep_ties: bool,
    errors: np.ndarray,
) -> tuple[float, int]:
    """Run Park and Kim's search, in which a candidate is dropped once its partial error reaches `least` over its
    weight.

    The weight is max(1, slope × (distance − offset)), and `squares` are the squared distances.
    Returns the new least error, and the number of pixel errors computed.
    """
    terms = 0
    for index in range(len(places)):
        weight = slope * (np.sqrt(squares[index]) - offset)
        bound = least / weight if weight > 1 else least
        bound += 0.5 if keep_ties else 0.0  # Errors are whole numbers.
        start, total, i = np.uint64(places[index]), 0.0, 0
        while i < len(query) and total < bound:
            total += _pixel_error(features, offsets, query, start, i, channels)
            i += channels
        terms += i
        errors[index] = np.inf
        if total < bound:
            errors[index] = least = total
    return least, terms // channels
