"""Small pictures whose right fill is plain to see."""

import numpy as np

GREEN, BLUE, RED = (0.2, 0.6, 0.3), (0.15, 0.25, 0.7), (1.0, 0.0, 0.0)
OBJECT = (40, 30, 24, 20)  # x, y, width, height


def box(x, y, width, height):
    return np.s_[y : y + height, x : x + width]


def full(dtype):
    return 1 if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max


def stored(shares, dtype=np.uint8):
    values = np.asarray(shares, np.float64) * full(dtype)
    return (values if np.dtype(dtype).kind == "f" else np.rint(values)).astype(dtype)


def flat(colour, dtype=np.uint8, shape=(80, 112)):
    return np.tile(stored(colour, dtype), (*shape, 1))


def grainy(colour=GREEN, shape=(80, 112), seed=0):
    noise = np.random.default_rng(seed).uniform(-0.03, 0.03, (*shape, 1))
    return stored(np.add(colour, noise))


def with_object(pixels, place=OBJECT):
    """An opaque red, or in a grey picture white, rectangle."""
    pixels = pixels.copy()
    colour = (*RED, 1) if pixels.shape[2] > 2 else (1, 1)
    pixels[box(*place)] = stored(colour[: pixels.shape[2]], pixels.dtype)
    return pixels


def with_alpha(pixels, alpha=255):
    return np.dstack([pixels, np.broadcast_to(np.asarray(alpha, pixels.dtype), pixels.shape[:2])])


def looks(pixels, colour):
    """Which 8-bit pixels are of a colour, give or take the grain."""
    return (np.abs(pixels[..., :3] / 255 - colour) < 0.09).all(axis=-1)
