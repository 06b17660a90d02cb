"""Rectangles of an image, as pairs of slices."""

import numpy as np

Box = tuple[slice, slice]


def bounding_box(mask: np.ndarray) -> Box:
    """Around the non-zero pixels of a 2-D array; empty if there are none."""
    rows = np.flatnonzero(mask.any(axis=1))
    if not len(rows):
        return slice(0, 0), slice(0, 0)
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    columns = np.flatnonzero(mask[top:bottom].any(axis=0))
    return slice(top, bottom), slice(int(columns[0]), int(columns[-1]) + 1)


def padded(box: Box, margin: int, shape: tuple[int, ...]) -> Box:
    """Widened on each side, but kept within `shape`."""
    rows, columns = box
    return (
        slice(max(rows.start - margin, 0), min(rows.stop + margin, shape[0])),
        slice(max(columns.start - margin, 0), min(columns.stop + margin, shape[1])),
    )


def union(box: Box, other: Box) -> Box:
    """The smallest box around both. `other` may be empty."""
    if other[0].start == other[0].stop:
        return box
    rows, columns = (slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(box, other, strict=True))
    return rows, columns
