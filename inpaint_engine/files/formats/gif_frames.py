"""From the pictures of an animation to GIF frames of at most 256 colours each."""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from ...boxes import bounding_box
from ..codings import nearest
from ..pillow import to_image

_KEEP, _CLEAR = 1, 2
_NOTHING = -1  # Among colours packed into integers: transparent
_ENTRIES = 256


@dataclass(frozen=True)
class Frame:
    indices: np.ndarray  # (H, W, 1)
    corner: tuple[int, int]  # Left, top
    table: bytes
    transparent: int | None
    disposal: int


def frames_of(pictures: np.ndarray, holes: np.ndarray | None, table: bytes) -> tuple[list[Frame], bool]:
    """Return frames that show (T, H, W, 3 or 4) pictures, and whether they do so exactly outside the holes.

    A frame holds only what differs from the one before, since together they may show more than 256 colours.
    `table` is used wherever it has a frame's colours.
    """
    frames, exact = [], True
    wanted = [_own_colours(picture, None if holes is None else holes[index]) for index, picture in enumerate(pictures)]
    has_gaps = any((picture == _NOTHING).any() for picture in wanted)
    canvas = np.full(wanted[0].shape, _NOTHING, np.int32)
    for index, picture in enumerate(wanted):
        clears = bool(((wanted[(index + 1) % len(wanted)] == _NOTHING) & (picture != _NOTHING)).any())
        box = bounding_box((picture != canvas) | (clears or not index))
        box = box if box[0].stop else (slice(0, 1), slice(0, 1))
        hole = np.zeros(picture[box].shape, bool) if holes is None else holes[index][box]
        # Some viewers go by the first frame to tell whether there is transparency.
        drawn, is_exact = _drawn(picture[box], canvas[box], hole, needs_gap=has_gaps and (clears or not index))
        exact &= is_exact
        frames.append(_indexed(drawn, (box[1].start, box[0].start), table, has_gaps, _CLEAR if clears else _KEEP))
        np.copyto(canvas[box], drawn, where=drawn != _NOTHING)
        if clears:
            canvas[:] = _NOTHING
    return frames, exact


def _own_colours(picture: np.ndarray, hole: np.ndarray | None) -> np.ndarray:
    """Return the picture's colours as packed integers, with the hole in colours that the rest of the picture has."""
    packed = _packed(picture[..., :3])
    if hole is not None and hole.any():
        known = packed[~hole & (picture[..., 3] > 0 if picture.shape[-1] == 4 else True)]
        if len(known):
            packed[hole] = _snapped(packed[hole], np.unique(known))
    if picture.shape[-1] == 4:
        packed[picture[..., 3] < 128] = _NOTHING
    return packed


def _drawn(picture: np.ndarray, canvas: np.ndarray, hole: np.ndarray, needs_gap: bool) -> tuple[np.ndarray, bool]:
    if len(np.union1d(picture, [_NOTHING] if needs_gap else picture.flat[:1])) <= _ENTRIES:
        return picture, True
    drawn = np.where(picture == canvas, _NOTHING, picture)
    visible = drawn != _NOTHING
    room = _ENTRIES - (needs_gap or not visible.all())
    colours = np.unique(drawn[visible & ~hole])
    exact = len(colours) <= room
    if exact:
        more, counts = np.unique(drawn[visible & ~np.isin(drawn, colours)], return_counts=True)
        colours = np.concatenate([colours, more[np.argsort(-counts, kind="stable")][: room - len(colours)]])
    else:
        reduced = to_image(_unpacked(drawn[visible])[None]).quantize(room, Image.Quantize.MEDIANCUT)
        colours = _packed(np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)[:room])
    if visible.any():
        drawn[visible] = _snapped(drawn[visible], colours)
    return drawn, exact


def _indexed(drawn: np.ndarray, corner: tuple[int, int], table: bytes, has_gaps: bool, disposal: int) -> Frame:
    colours, inverse = np.unique(drawn, return_inverse=True)
    visible = colours[colours != _NOTHING].tolist()
    wants_gap = (has_gaps and len(visible) < _ENTRIES) or len(visible) < len(colours)
    entries = _packed(np.frombuffer(table, np.uint8).reshape(-1, 3)).tolist()
    if not set(visible) <= set(entries) or len(visible) + wants_gap > len(entries):
        entries = visible + [0] * max(wants_gap, 4 - len(visible))
        table = _unpacked(np.array(entries)).tobytes()
    places = {colour: entries.index(colour) for colour in visible}
    transparent = max(set(range(len(entries))) - set(places.values())) if wants_gap else None
    indices = np.array([places.get(colour, transparent) for colour in colours.tolist()], np.uint8)
    return Frame(indices[inverse].reshape(*drawn.shape, 1), corner, table, transparent, disposal)


def _snapped(packed: np.ndarray, colours: np.ndarray) -> np.ndarray:
    distinct, inverse = np.unique(packed, return_inverse=True)
    return colours[nearest(_unpacked(distinct), _unpacked(colours))][inverse]


def _packed(rgb: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis(rgb.astype(np.int32), -1, 0)
    return red << 16 | green << 8 | blue


def _unpacked(packed: np.ndarray) -> np.ndarray:
    return np.stack([packed >> 16, packed >> 8, packed], axis=-1).astype(np.uint8)
