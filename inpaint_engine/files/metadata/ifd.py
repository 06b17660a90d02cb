"""The directories of TIFF, which EXIF uses too. They are edited where they lie, so that no other offset moves."""

import io
import struct
from dataclasses import dataclass
from typing import BinaryIO

BYTE, ASCII, SHORT, LONG, UNDEFINED, LONG8 = 1, 2, 3, 4, 7, 16
_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_INTEGERS = {1: "B", 3: "H", 4: "I", 6: "b", 8: "h", 9: "i", 17: "q", 13: "I", 16: "Q", 18: "Q"}
_UNSIGNED = (SHORT, LONG, LONG8)
_MOST_ENTRIES = 1 << 16


@dataclass(frozen=True)
class Entry:
    position: int
    type: int
    size: int  # Of the value, in bytes
    value_position: int


class Directories:
    """The directories of a TIFF or of EXIF. Damage raises `struct.error` or `ValueError`."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.written: list[tuple[int, int]] = []  # Where each write began and ended
        mark = self.read(0, 2)
        if mark not in (b"II", b"MM"):
            raise ValueError("no byte-order mark")
        self.order = "<" if mark == b"II" else ">"
        self.big = self._number(2, "H") == 43
        self._offset, self._count, self._width = ("Q", "Q", 8) if self.big else ("I", "H", 4)
        self._entry_size = 4 + 2 * self._width

    @property
    def first(self) -> int:
        return self._number(self._width, self._offset)

    def entries(self, directory: int) -> dict[int, Entry]:
        found: dict[int, Entry] = {}
        for position in self._positions(directory):
            code, kind, count, pointer = self._unpack(position, "HH" + 2 * self._offset)
            size = count * _SIZES.get(kind, 0)
            inline = position + 4 + self._width
            found.setdefault(code, Entry(position, kind, size, inline if size <= self._width else pointer))
        return found

    def following(self, directory: int) -> int:
        return self._number(self._positions(directory).stop, self._offset)

    def link(self, directory: int, following: int) -> None:
        """Make a directory point to the following one. Zero ends the chain."""
        self.write(self._positions(directory).stop, self._pack(self._offset, following))

    def remove(self, directory: int, code: int) -> None:
        rows = [self.read(position, self._entry_size) for position in self._positions(directory)]
        kept = [row for row in rows if row[:2] != self._pack("H", code)]
        tail = self._pack(self._offset, self.following(directory)) + bytes(self._entry_size * (len(rows) - len(kept)))
        self.write(directory, self._pack(self._count, len(kept)) + b"".join(kept) + tail)

    def value(self, entry: Entry) -> bytes:
        return self.read(entry.value_position, entry.size)

    def integers(self, entry: Entry) -> tuple[int, ...]:
        if entry.type not in _INTEGERS:
            raise ValueError("not integers")
        return self._unpack(entry.value_position, f"{entry.size // _SIZES[entry.type]}{_INTEGERS[entry.type]}")

    def set_integers(self, entry: Entry, values: list[int]) -> None:
        wider = (entry.type, SHORT, LONG, LONG8) if self.big else (entry.type, SHORT, LONG)
        kind = next((kind for kind in wider if kind in _UNSIGNED and max(values) < 256 ** _SIZES[kind]), None)
        if kind is None:
            raise OverflowError
        self.set_value(entry, kind, struct.pack(f"{self.order}{len(values)}{_INTEGERS[kind]}", *values))

    def set_value(self, entry: Entry, kind: int, value: bytes) -> None:
        """Give an entry a new value.

        The old value stays where it is not written over, since another directory may share it.
        """
        place = entry.value_position if self._width < len(value) <= entry.size else None
        self.write(entry.position + 2, self._described(kind, value, place))

    def add_to_first(self, code: int, kind: int, value: bytes) -> None:
        """Make a longer copy of the first directory at the end of the file, and point the header at it."""
        first = self.first
        rows = [self.read(position, self._entry_size) for position in self._positions(first)]
        rows.append(self._pack("H", code) + self._described(kind, value, None))
        rows.sort(key=lambda row: struct.unpack_from(self.order + "H", row))
        copy = self._pack(self._count, len(rows)) + b"".join(rows) + self._pack(self._offset, self.following(first))
        self.write(self._width, self._pack(self._offset, self.append(copy)))

    def read(self, position: int, size: int) -> bytes:
        end = self.file.seek(0, io.SEEK_END)
        self.file.seek(min(position, end))
        return self.file.read(max(min(size, end - position), 0))

    def write(self, position: int, data: bytes) -> None:
        self.file.seek(position)
        self.file.write(data)
        self.written.append((position, position + len(data)))

    def append(self, data: bytes) -> int:
        position = self.file.seek(0, io.SEEK_END)
        position += position % 2
        if not self.big and position + len(data) >= 1 << 32:
            raise OverflowError
        self.write(position, data)
        return position

    def _described(self, kind: int, value: bytes, place: int | None) -> bytes:
        """Return the bytes of an entry, without its code."""
        head = self._pack("H" + self._offset, kind, len(value) // _SIZES[kind])
        if len(value) <= self._width:
            return head + value.ljust(self._width, b"\0")
        if place is None:
            place = self.append(value)
        else:
            self.write(place, value)
        return head + self._pack(self._offset, place)

    def _positions(self, directory: int) -> range:
        start, count = directory + struct.calcsize(self._count), self._number(directory, self._count)
        if count > _MOST_ENTRIES:
            raise ValueError("too many entries")
        return range(start, start + count * self._entry_size, self._entry_size)

    def _number(self, position: int, layout: str) -> int:
        return self._unpack(position, layout)[0]

    def _unpack(self, position: int, layout: str) -> tuple[int, ...]:
        return struct.unpack(self.order + layout, self.read(position, struct.calcsize(self.order + layout)))

    def _pack(self, layout: str, *values: int) -> bytes:
        return struct.pack(self.order + layout, *values)
