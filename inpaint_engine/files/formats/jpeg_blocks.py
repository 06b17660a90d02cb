"""Changing only those 8×8 blocks of a JPEG that a fill touches. The others keep their coefficients."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..jpeg_segments import END, SCAN, START, Segment, restart_interval, split_jpeg
from .jpeg_restarts import with_restarts

_SIDE = 8
_COSINES = np.cos(np.outer(np.arange(_SIDE), np.arange(_SIDE) + 0.5) * np.pi / _SIDE) / 2
_COSINES[0] /= np.sqrt(2)
_LARGEST_COEFFICIENT = 1023
_BLOCKS_AT_ONCE = 1 << 14
_BASELINE, _EXTENDED, _PROGRESSIVE = 0xC0, 0xC1, 0xC2
_ADOBE = 0xEE


class CannotKeepBlocks(Exception):
    """The JPEG must be compressed again as a whole. The error's text is the reason."""


def with_pixels(
    folder: str, data: bytes, rows: NDArray[np.intp], columns: NDArray[np.intp], values: NDArray[np.uint8]
) -> bytes:
    """Return the JPEG with those pixels changed. `values` are (N, components), in the file's own colour space."""
    import jpeglib

    segments, end = split_jpeg(data)
    header = next(segment for segment in segments if segment.is_frame_header)
    if header.marker not in (_BASELINE, _EXTENDED, _PROGRESSIVE):
        raise CannotKeepBlocks("it is not Huffman-coded DCT")
    start = next(segment.start for segment in segments if not segment.is_metadata)
    colour_space = [each.encoded() for each in segments if each.marker == _ADOBE or each.data.startswith(b"JFIF\0")]
    factors = np.array([divmod(byte, 16)[::-1] for byte in header.data[7::3]])  # Down and across, of each component
    if (factors.max(axis=0) % factors).any():
        raise CannotKeepBlocks("its subsampling is not a whole number")
    library = "mozjpeg403" if header.marker == _PROGRESSIVE else "turbo210"  # Only the first writes progressively.
    path, interval = Path(folder, "blocks.jpg"), restart_interval(segments)
    # Without the metadata, which jpeglib limits in amount
    path.write_bytes(b"".join([START, *colour_space, _without_metadata(data, segments, start, end)]))
    try:
        with jpeglib.version(library):
            file = jpeglib.read_dct(str(path))
            black = file.K.copy() if len(factors) > 3 else None
            components = [file.Y, file.Cb, file.Cr, file.K][: len(factors)]
            for index, coefficients in enumerate(components):
                down, across = factors.max(axis=0) // factors[index]
                table = file.qt[file.quant_tbl_no[index]]
                _change(coefficients, table, (rows // down, columns // across), values[:, index], down * across)
            if interval and header.marker != _PROGRESSIVE:
                return with_restarts(segments, components, factors, interval)
            if black is not None and not np.array_equal(file.K, black):  # It would write the old ones back.
                raise CannotKeepBlocks("jpeglib cannot change the blocks of its black ink")
            file.write_dct(str(path), flags=["+OPTIMIZE_CODING"])
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        if getattr(error, "errno", None):
            raise
        raise CannotKeepBlocks(f"jpeglib says: {error}") from error
    return _with_frame_of(path.read_bytes(), header)


def _with_frame_of(coded: bytes, header: Segment) -> bytes:
    """Give the components their old numbers again, since jpeglib counts them from zero."""
    segments, result = split_jpeg(coded)[0], bytearray(coded)
    new = next(segment for segment in segments if segment.is_frame_header)
    if (new.data[:6], new.data[7::3]) != (header.data[:6], header.data[7::3]) and header.data[5] > 1:
        raise CannotKeepBlocks("jpeglib would change its subsampling")
    names = dict(zip(new.data[6::3], header.data[6::3], strict=True))
    places = [new.start + 10 + 3 * number for number in range(len(names))]
    places += [
        each.start + 5 + 2 * number for each in segments if each.marker == SCAN for number in range(each.data[0])
    ]
    for place in places if len(set(names.values())) == len(names) else ():
        result[place] = names[result[place]]
    return bytes(result)


def _without_metadata(data: bytes, segments: list[Segment], start: int, end: int) -> bytes:
    parts, position = [], start
    for segment in segments:
        if segment.is_metadata and segment.start > start:
            parts.append(data[position : segment.start])
            position = segment.start + len(segment.data) + 4
    return b"".join([*parts, data[position : end - len(END)], END])


def _change(
    coefficients: NDArray[np.int16],
    table: np.ndarray,
    places: tuple[np.ndarray, np.ndarray],
    values: np.ndarray,
    area: int,
) -> None:
    """Change the coefficients for new pixels.

    Each sample stands for `area` pixels, and takes from each changed one its share.
    """
    blocks = coefficients.reshape(-1, _SIDE, _SIDE)
    numbers = places[0] // _SIDE * coefficients.shape[1] + places[1] // _SIDE
    order = np.argsort(numbers, kind="stable")
    touched, firsts, which = np.unique(numbers[order], return_index=True, return_inverse=True)
    inside = (places[0] % _SIDE * _SIDE + places[1] % _SIDE)[order]
    for at in range(0, len(touched), _BLOCKS_AT_ONCE):
        chosen = touched[at : at + _BLOCKS_AT_ONCE]
        own = slice(firsts[at], firsts[at + _BLOCKS_AT_ONCE] if at + _BLOCKS_AT_ONCE < len(touched) else None)
        samples, size = (which[own] - at) * _SIDE**2 + inside[own], len(chosen) * _SIDE**2
        shares, sums = (
            np.bincount(samples, weights, size).reshape(-1, _SIDE, _SIDE) / area
            for weights in (None, values[order[own]] - 128.0)
        )
        old = _COSINES.T @ (blocks[chosen] * table.astype(np.float64)) @ _COSINES
        new = np.rint(_COSINES @ (old * (1 - shares) + sums) @ _COSINES.T / table)
        blocks[chosen] = new.clip(-_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)
