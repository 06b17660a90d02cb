"""The marked segments that a JPEG stream is made of."""

import re
import struct
from typing import NamedTuple

from ..damage import Truncated

START, END = b"\xff\xd8", b"\xff\xd9"
HUFFMAN_TABLES, SCAN, RESTART_INTERVAL, COMMENT = 0xC4, 0xDA, 0xDD, 0xFE
LONGEST = 65533
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")  # Not a stuffed byte, a restart or padding


class Segment(NamedTuple):
    marker: int
    data: bytes
    start: int = 0

    @property
    def is_metadata(self) -> bool:
        return 0xE0 <= self.marker <= 0xEF or self.marker == COMMENT

    @property
    def is_frame_header(self) -> bool:
        return 0xC0 <= self.marker <= 0xCF and self.marker not in (HUFFMAN_TABLES, 0xC8, 0xCC)

    def encoded(self) -> bytes:
        return struct.pack(">BBH", 0xFF, self.marker, len(self.data) + 2) + self.data


def restart_interval(segments: list[Segment]) -> int:
    """Return how many units of blocks lie between two restart markers, or zero if there are none."""
    return next((int.from_bytes(each.data[:2], "big") for each in segments if each.marker == RESTART_INTERVAL), 0)


def split_jpeg(data: bytes, start: int = 0) -> tuple[list[Segment], int]:
    """Return the segments of the stream that begins at `start`, without the coded pixels, and where it ends."""
    segments: list[Segment] = []
    position = start + 2
    while match := _MARKER.search(data, position):
        if match.group() == END:
            return segments, match.end()
        size = int.from_bytes(data[match.end() : match.end() + 2], "big")
        if match.group() == START:
            raise ValueError("a second image begins inside the first")
        position = match.end() + max(size, 2)
        segments.append(Segment(match.group()[1], data[match.end() + 2 : position], match.start()))
    raise Truncated
