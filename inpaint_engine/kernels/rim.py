"""Reading the known pixels around a hole."""

import numpy as np

from .jit import kernel

_MOST_PROFILES = 4096


@kernel
def read_profiles(
    pixels: np.ndarray, hole: np.ndarray, known: np.ndarray, box: tuple[int, int, int, int], length: int, stride: int
) -> tuple[np.ndarray, int]:
    """Return runs of known values that lead straight out of the hole, and the number of places where
    one could start.
    """
    height, width, channels = pixels.shape
    profiles = np.empty((_MOST_PROFILES, length, channels), np.float32)
    count = crossings = 0
    for y in range(box[0], box[1]):
        line, above, level, below = hole[y], known[max(y - 1, 0)], known[y], known[min(y + 1, height - 1)]
        for x in range(box[2], box[3]):
            at, left, right = np.uint64(x), np.uint64(max(x - 1, 0)), np.uint64(min(x + 1, width - 1))
            if not (line[at] and above[at] | below[at] | level[left] | level[right]):
                continue
            for dy, dx in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                if not (0 <= y + dy < height and 0 <= x + dx < width and known[y + dy, x + dx]):
                    continue
                crossings += 1
                # Once the list is full, later runs replace earlier ones at a falling rate, so all sides are heard.
                slot = count if count < _MOST_PROFILES else (crossings * 2654435761 >> 7) % crossings
                reach = 1 + (length - 1) * stride
                whole = slot < _MOST_PROFILES and 0 <= y + reach * dy < height and 0 <= x + reach * dx < width
                for step in range(length if whole else 0):
                    whole &= known[y + (1 + step * stride) * dy, x + (1 + step * stride) * dx]
                if whole:
                    for step in range(length):
                        row, place = y + (1 + step * stride) * dy, x + (1 + step * stride) * dx
                        for channel in range(channels):
                            profiles[slot, step, channel] = pixels[row, place, channel]
                    count = min(count + 1, _MOST_PROFILES)
    return profiles[:count], crossings
