"""Changing only those 8×8 blocks of a JPEG that a fill touches. The others keep their coefficients."""

import functools
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ...metadata.jpeg_segments import (
    END,
    HUFFMAN_TABLES,
    RESTART_INTERVAL,
    SCAN,
    START,
    Segment,
    restart_interval,
    split_jpeg,
)
from ...pillow import encoded

# Coding a baseline JPEG's blocks with restart markers between them, which jpeglib cannot write.

_ZIGZAG = np.array(sorted(range(64), key=lambda at: (sum(divmod(at, 8)), divmod(at, 8)[1 - sum(divmod(at, 8)) % 2])))
_SIXTEEN_ZEROS = 0xF0
_BLOCKS_CODED_AT_ONCE = 1 << 15


def with_restarts(
    segments: Sequence[Segment], components: Sequence[np.ndarray], factors: np.ndarray, interval: int
) -> bytes:
    """Return a JPEG with the frame and quantisation of `segments`, coded with the standard's Huffman tables.

    Each component is (rows, columns, 8, 8) coefficients, and `factors` has its blocks down and across in a unit.
    """
    header = next(segment for segment in segments if segment.is_frame_header)
    factors = factors if len(components) > 1 else np.ones((1, 2), int)
    grid = [-(-size // factor) for size, factor in zip(components[0].shape[:2], factors[0], strict=True)]
    units = np.concatenate([_in_units(*each, grid) for each in zip(components, factors, strict=True)], axis=1)
    owners = np.repeat(np.arange(len(components)), factors.prod(axis=1))
    step = max(_BLOCKS_CODED_AT_ONCE // (interval * len(owners)), 1) * interval
    parts = [part for at in range(0, len(units), step) for part in _coded(units[at : at + step], owners, interval)]
    markers = [bytes([0xFF, 0xD0 + number % 8]) for number in range(len(parts) - 1)]
    tables = b"".join(bytes([name, 0x11 * (number > 0)]) for number, name in enumerate(header.data[6::3]))
    own = [
        *(each for each in segments if each.marker not in (HUFFMAN_TABLES, SCAN) and not each.is_metadata),
        *_standard_tables(),
        Segment(SCAN, bytes([len(components)]) + tables + b"\0\x3f\0"),
    ]
    own = [each for each in own if each.marker != RESTART_INTERVAL]
    own.insert(-1, Segment(RESTART_INTERVAL, interval.to_bytes(2, "big")))
    coded = (piece for pair in zip(parts, [*markers, END], strict=True) for piece in pair)
    return b"".join([START, *(each.encoded() for each in own), *coded])


def _in_units(blocks: np.ndarray, factor: np.ndarray, grid: list[int]) -> np.ndarray:
    """Return a component's blocks as (units, blocks in a unit, 64), padded to whole units and in zigzag order."""
    missing = [(0, count * each - size) for count, each, size in zip(grid, factor, blocks.shape, strict=False)]
    padded = np.pad(blocks.reshape(*blocks.shape[:2], 64), [*missing, (0, 0)], "edge")
    return (
        padded.reshape(grid[0], factor[0], grid[1], factor[1], 64)
        .swapaxes(1, 2)
        .reshape(-1, factor.prod(), 64)[..., _ZIGZAG]
    )


def _coded(units: np.ndarray, owners: np.ndarray, interval: int) -> list[bytes]:
    """Return the bytes of each restart interval among the units."""
    for owner in range(owners[-1] + 1):  # The first coefficient is coded as a step from the block before.
        levels = units[:, owners == owner, 0].ravel()
        steps, period = np.diff(levels, prepend=0), interval * np.count_nonzero(owners == owner)
        steps[::period] = levels[::period]
        units[:, owners == owner, 0] = steps.reshape(len(units), -1)
    blocks = units.reshape(-1, 64)
    is_coded = np.pad(blocks != 0, ((0, 0), (0, 1)))
    is_coded[:, 0], is_coded[:, 64] = True, blocks[:, 63] == 0
    block, place = np.divmod(np.flatnonzero(is_coded), 65)
    values = np.where(place < 64, blocks[block, place % 64], 0).astype(np.int64)
    zeros = np.where(place % 64 > 0, np.diff(place, prepend=0) - 1, 0)
    size = np.frexp(values)[1].astype(np.int64)
    table = 2 * (owners[block % len(owners)] > 0) + (place > 0)
    codes, lengths = _codes()
    symbol = (zeros % 16) * 16 + size
    bits = (codes[table, symbol] << size) | ((values - (values < 0)) & ((1 << size) - 1))
    counts = lengths[table, symbol] + size
    for extra in range(1, 4):
        at = np.flatnonzero(zeros >= 16 * extra)
        bits[at] |= codes[table[at], _SIXTEEN_ZEROS] << counts[at]
        counts[at] += lengths[table[at], _SIXTEEN_ZEROS]
    return _packed(bits, counts, np.flatnonzero((place == 0) & (block % (interval * len(owners)) == 0)))


def _packed(bits: np.ndarray, counts: np.ndarray, firsts: np.ndarray) -> list[bytes]:
    """Join codes of so many bits into bytes. Each run from one of `firsts` is filled up to a whole byte with ones."""
    spare, stops = -np.add.reduceat(counts, firsts) % 8, np.append(firsts[1:], len(bits))
    bits, counts = np.insert(bits, stops, (1 << spare) - 1), np.insert(counts, stops, spare)
    ends = np.cumsum(counts)
    stream = np.repeat(bits, counts) >> (np.repeat(ends - 1, counts) - np.arange(ends[-1]))
    data = np.packbits(stream.astype(np.uint8) & 1).tobytes()
    cuts = [0, *(ends[stops + np.arange(len(stops))] // 8).tolist()]
    return [data[start:stop].replace(b"\xff", b"\xff\0") for start, stop in itertools.pairwise(cuts)]


@functools.cache
def _standard_tables() -> list[Segment]:
    """Return the tables of the standard's annex K, which have a code for every symbol. Pillow writes them."""
    return [each for each in split_jpeg(encoded(Image.new("RGB", (8, 8)), "JPEG"))[0] if each.marker == HUFFMAN_TABLES]


@functools.cache
def _codes() -> tuple[np.ndarray, np.ndarray]:
    """Return each symbol's code and length, in the tables for luma's first and other coefficients, then chroma's."""
    codes, lengths = np.zeros((2, 4, 256), np.int64)
    data = b"".join(each.data for each in _standard_tables())
    while data:
        table, code, symbols = 2 * (data[0] & 1) + (data[0] >> 4), 0, iter(data[17:])
        for length, count in enumerate(data[1:17], 1):
            for symbol in [next(symbols) for _ in range(count)]:
                codes[table, symbol], lengths[table, symbol], code = code, length, code + 1
            code <<= 1
        data = data[17 + sum(data[1:17]) :]
    return codes, lengths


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
