"""Following thin bright lines. Images are flattened, and padded beyond all that is read.

`steps[heading, distance]` is the offset of the pixel that far away, for `HEADINGS` directions round the circle.
"""

import numpy as np

from .jit import inline, kernel

HEADINGS = 32
_HALF_TURN, _QUARTER_TURN = HEADINGS // 2, HEADINGS // 4
_OUTLINE = 0.45  # A line ends, sideways, where it falls below this share of its height.
STRETCH = 3  # A cross-section is averaged over this many pixels each way along the line.
FLANK_LENGTH = 10
_UNLIKE_SIDES = 0.3
GAP = 12  # Pixels for which a line may vanish
_WALK = 20  # Steps of two pixels that a line is followed each way
_FAINT = 0.55  # A line that has been found is followed while it has this share of the contrast asked for.


@inline
def _along(image: np.ndarray, here: int, steps: np.ndarray, heading: int, length: int) -> float:
    total = image[here]
    for distance in range(1, length + 1):
        step = steps[np.uintp(heading), np.uintp(distance)]  # Unsigned indices need no test for their sign.
        total += image[np.uintp(here + step)] + image[np.uintp(here - step)]
    return total / (2 * length + 1)


@inline
def _edge(relief: np.ndarray, here: int, steps: np.ndarray, heading: int, side: int, height: float, widest: int) -> int:
    """The distance to the first pixel beside the line; more than `widest` if `here` is not on its crest."""
    for distance in range(1, widest + 1):
        beside = _along(relief, here + steps[side, distance], steps, heading, STRETCH)
        if beside < _OUTLINE * height:
            return distance
        if beside > 1.1 * height:
            break
    return widest + 1


@inline
def _roughness(
    relief: np.ndarray, here: int, steps: np.ndarray, heading: int, side: int, flank: range, height: float, most: float
) -> float:
    """The mean square of the relief on one flank, as a share of the line's `height`; or anything above `most`."""
    squares, count = 0.0, len(flank) * FLANK_LENGTH
    for distance in flank:
        beside = here + steps[side, distance]
        for length in range(1, FLANK_LENGTH, 2):
            for near in (beside + steps[heading, length], beside - steps[heading, length]):
                share = relief[np.uintp(near)] / height
                # Dark detail beside a bright line is less of a rival than bright detail is.
                squares += 1.4 * max(share, 0) ** 2 + 0.5 * min(min(share, 0) ** 2, 1)
        if squares > most * count:
            break
    return squares / count


@kernel
def measure_ridges(
    values: np.ndarray,
    relief: np.ndarray,
    floor: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    widest: int,
    flank: int,
    contrast: float,
    contrasts: np.ndarray,
    headings: np.ndarray,
    widths: np.ndarray,
) -> None:
    """At each of the `seeds` that is on the crest of a line, give its contrast with its flanks, heading and width.

    Flanks count as no smoother than `floor`. A contrast too low to follow a line of `contrast` by is not exact.
    """
    most = 1 / (_FAINT * contrast) ** 2
    for here in seeds:
        heading, best = 0, -np.inf
        for tried in range(_HALF_TURN):
            mean = _along(relief, here, steps, tried, STRETCH + widest // 2)
            if mean > best:
                heading, best = tried, mean
        left, right = heading + _QUARTER_TURN, (heading - _QUARTER_TURN) % HEADINGS
        height = _along(relief, here, steps, heading, STRETCH)
        to_left = _edge(relief, here, steps, heading, left, height, widest)
        to_right = _edge(relief, here, steps, heading, right, height, widest)
        if to_left + to_right - 1 > widest:
            continue
        # The halo or the lit rim of an edge has relief too, but lies between two unlike sides.
        on_left = _along(values, here + steps[left, to_left + 1], steps, heading, STRETCH)
        on_right = _along(values, here + steps[right, to_right + 1], steps, heading, STRETCH)
        height = min(height, _along(values, here, steps, heading, STRETCH) - max(on_left, on_right))
        end = steps[heading, STRETCH]
        past_the_end = 4 * relief[here] < max(relief[here + end], relief[here - end])
        if height <= 0 or past_the_end:
            continue
        roughness = (_UNLIKE_SIDES * (on_left - on_right) / height) ** 2 + (floor[here] / height) ** 2
        for side, edge in ((left, to_left), (right, to_right)):
            if roughness <= most:
                beyond = range(edge + 1, edge + 1 + flank, 2)
                roughness += _roughness(relief, here, steps, heading, side, beyond, height, 2 * (most - roughness)) / 2
        contrasts[here] = 1 / np.sqrt(roughness + 1e-4)
        headings[here], widths[here] = heading, 2 * min(to_left, to_right) + (1 if to_left != to_right else -1)


@inline
def _follow(
    contrasts: np.ndarray,
    headings: np.ndarray,
    steps: np.ndarray,
    heading: int,
    contrast: float,
    path: np.ndarray,
    way: int,
) -> tuple[int, float]:
    """Walk along a line from the middle of `path`, filling it one `way`. Returns the steps and the evidence met."""
    here, taken, evidence = path[_WALK], 0, 0.0
    for count in range(_WALK):
        ahead = here + steps[heading, 2]
        here, best, turn = ahead, _FAINT * contrast, 0
        aside = steps[(heading + _QUARTER_TURN) % HEADINGS, 1]
        for near in (ahead, ahead - aside, ahead + aside):
            bend = (headings[near] - heading + _QUARTER_TURN) % _HALF_TURN - _QUARTER_TURN
            if contrasts[near] > best and abs(bend) <= 3:
                here, best, turn = near, contrasts[near], bend
        path[_WALK + way * (count + 1)] = here
        if best > _FAINT * contrast:
            heading = (heading + turn) % HEADINGS
            evidence += 2 * min((best / contrast - _FAINT) / (1 - _FAINT), 1.5) - (count - taken)
            taken = count + 1
        elif 2 * (count + 1 - taken) > GAP:
            break
    return taken, evidence


@inline
def _bow(path: np.ndarray, stride: int) -> float:
    """The furthest that a path strays from the straight line between its ends."""
    top, left = divmod(path[0], stride)
    down, across = path[-1] // stride - top, path[-1] % stride - left
    most = 0
    for here in path:
        most = max(most, abs((here // stride - top) * across - (here % stride - left) * down))
    return most / np.sqrt(down * down + across * across + 1)


@kernel
def link_ridges(
    contrasts: np.ndarray,
    headings: np.ndarray,
    widths: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    contrast: float,
    length: float,
    bow: float,
    kept: np.ndarray,
) -> None:
    """Give `kept` the width of each line through one of the `seeds` that has `contrast` for about `length` pixels."""
    room = np.empty(2 * _WALK + 1, np.int64)
    for seed in seeds:
        heading, room[_WALK] = np.int64(headings[seed]), seed
        behind, evidence = _follow(contrasts, headings, steps, heading + _HALF_TURN, contrast, room, -1)
        ahead, more = _follow(contrasts, headings, steps, heading, contrast, room, 1)
        path = room[_WALK - behind : _WALK + ahead + 1]
        if evidence + more < length or _bow(path, steps[_QUARTER_TURN, 1]) < bow:
            continue
        total, measured = 0, 0
        for here in path:
            total += widths[here]
            measured += widths[here] > 0
        usual = total // measured
        for here in path:
            kept[here] = max(kept[here], min(widths[here], usual + 1) if widths[here] else usual)


@kernel
def paint_discs(centres: np.ndarray, widths: np.ndarray, stride: int, found: np.ndarray) -> None:
    """Cover each centre with a disc that is its width and one more pixel all round."""
    for here in centres:
        radius = widths[here] // 2 + 1
        for y in range(-radius, radius + 1):
            for x in range(-radius, radius + 1):
                if y * y + x * x <= radius * radius + radius:
                    found[here + y * stride + x] = 1
