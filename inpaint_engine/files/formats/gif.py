"""GIF: Pillow codes each frame, and the blocks are put together here, which keeps every frame and its timing."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from ...core.boxes import bounding_box
from ...core.errors import InpaintError
from ..codings import Picture, nearest, palette, plain
from ..damage import Truncated
from ..image_file import ImageFile, Metadata
from ..metadata.thumbnails import clean_xmp
from ..pillow import to_array, to_image
from ..raster import Raster

# From the pictures of an animation to GIF frames of at most 256 colours each.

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


_CONTROL, _COMMENT, _APPLICATION = b"!\xf9", b"!\xfe", b"!\xff\x0b"
_RECORD, _LOOP, _XMP, _ICC = (
    _APPLICATION + name for name in (b"INPAINTE1.0", b"NETSCAPE2.0", b"XMP DataXMP", b"ICCRGBG1012")
)
_SCREEN = "<6sHHBBB"


@dataclass
class _Image:
    control: bytes  # Flags, two bytes of delay, and the transparent index
    table: bytes

    @property
    def hundredths(self) -> int:
        return int.from_bytes(self.control[1:3], "little")

    @property
    def transparent(self) -> int | None:
        return self.control[3] if self.control[0] & 1 else None


class GifFile(ImageFile):
    format = "GIF"
    rounds_values = True

    def __init__(self, path: Path, max_bytes: float) -> None:
        super().__init__(path, max_bytes)
        data = path.read_bytes()
        self._images: list[_Image] = []
        self._extensions: list[bytes] = []
        width, height = self._parse(data)
        count = len(self._images)
        self.check_size(width * height * (1 if count == 1 else 4 * count))
        with GifImagePlugin.GifImageFile(io.BytesIO(data)) as image:
            self.rasters = [self._still(image) if count == 1 else self._animation(image)]

    def metadata(self) -> Metadata:
        comment, loop = self._extension(_COMMENT), self._extension(_LOOP)
        repeats = int.from_bytes(loop[1:3], "little") if loop else None
        xmp = next((block for block in self._extensions if block.startswith(_XMP)), b"")
        return Metadata(
            icc=self._extension(_ICC),
            xmp=xmp[len(_XMP) : xmp.rfind(b"\x01\xff\xfe")] or None,
            text={"Comment": comment.decode("utf-8", "replace")} if comment else {},
            durations=[10.0 * image.hundredths for image in self._images] if len(self._images) > 1 else None,
            plays=1 if repeats is None else repeats and repeats + 1,
        )

    def write(self, file: BinaryIO, record: bytes) -> bool:
        raster, first = self.rasters[0], self._images[0]
        if raster.axes:
            frames, exact = frames_of(raster.decoded, raster.changed, first.table)
            if not exact:
                raise InpaintError(
                    f"A frame of {self.path} needs more than 256 colours, so GIF would change it outside the hole: "
                    "save it as WebP or PNG."
                )
        else:
            frames = [Frame(raster.decoded, (0, 0), first.table, first.transparent, first.control[0] >> 2 & 7)]
        kept = [clean_xmp(block) if block.startswith(_XMP) else block for block in self._extensions]
        kept = [block for block in kept if not block.startswith(_RECORD)]
        height, width = raster.decoded.shape[-3:-1]
        screen = b"GIF89a" + struct.pack("<HH", width, height) + self._screen[10:]
        delays = [image.hundredths for image in self._images]
        _write(file, screen + b"".join(kept), self._screen[13:], frames, delays, record)
        return True

    def _parse(self, data: bytes) -> tuple[int, int]:
        try:
            _, width, height, flags, _, _ = struct.unpack_from(_SCREEN, data)
            self._screen = data[: 13 + _table_size(flags)]
            position, control = len(self._screen), bytes(4)
            while (introducer := data[position : position + 1]) not in (b";", b""):
                if introducer == b",":
                    left, top, across, down, flags = struct.unpack_from("<HHHHB", data, position + 1)
                    width, height = max(width, left + across), max(height, top + down)
                    table = data[position + 10 : position + 10 + _table_size(flags)]
                    self._images.append(_Image(control, table or self._screen[13:]))
                    position, control = _block_end(data, position + 11 + len(table)), bytes(4)
                elif introducer == b"!":
                    block = data[position : _block_end(data, position + 2)]
                    if block.startswith(_CONTROL):
                        control = block[3:7].ljust(4, b"\0")
                    else:
                        self._extensions.append(block)
                    position += len(block)
                else:
                    position += 1
        except (IndexError, struct.error):
            raise Truncated from None
        if not self._images:
            raise Truncated
        return width, height

    def _still(self, image: GifImagePlugin.GifImageFile) -> Raster:
        first = self._images[0]
        first.table = first.table or np.arange(256, dtype=np.uint8).repeat(3).tobytes()
        colours = np.frombuffer(first.table.ljust(768, b"\0"), np.uint8).reshape(-1, 3)
        opacity = np.where(np.arange(256) == first.transparent, 0, 255).astype(np.uint8)
        return Raster(to_array(image), palette(colours, opacity))

    def _animation(self, image: GifImagePlugin.GifImageFile) -> Raster:
        frames = []
        for index in range(len(self._images)):
            image.seek(index)
            frames.append(to_array(image.convert("RGBA")))
        samples = np.stack(frames)
        samples = samples[..., :3] if samples[..., 3].all() else samples
        return Raster(samples, plain(samples.shape[-1]), "T")

    def _extension(self, prefix: bytes) -> bytes | None:
        block = next((block for block in self._extensions if block.startswith(prefix)), None)
        return block and b"".join(block[start:stop] for start, stop in _sub_blocks(block, len(prefix)))


def _table_size(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


def _sub_blocks(data: bytes, position: int) -> Iterator[tuple[int, int]]:
    while size := data[position]:
        yield position + 1, position + 1 + size
        position += 1 + size


def _block_end(data: bytes, position: int) -> int:
    return max((stop for _, stop in _sub_blocks(data, position)), default=position) + 1


def _as_extension(prefix: bytes, data: bytes) -> bytes:
    parts = (data[start : start + 255] for start in range(0, len(data), 255))
    return prefix + b"".join(bytes([len(part)]) + part for part in parts) + b"\0" if data else b""


def _write(file: BinaryIO, head: bytes, shared: bytes, frames: list[Frame], delays: list[int], record: bytes) -> None:
    file.write(head)
    for frame, delay in zip(frames, delays, strict=True):
        flags = frame.disposal << 2 | (frame.transparent is not None)
        file.write(_as_extension(_CONTROL, struct.pack("<BHB", flags, delay, frame.transparent or 0)))
        image = to_image(frame.indices, "P")
        image.putpalette(frame.table)
        file.writelines(GifImagePlugin.getdata(image, frame.corner, include_color_table=frame.table != shared))
    file.write(_as_extension(_RECORD, record) + b";")


def write_new(file: BinaryIO, pictures: list[Picture], metadata: Metadata, record: bytes) -> bool:
    pixels = pictures[0].channels_last
    height, width, count = pixels.shape[-3:]
    rgba = np.stack([to_array(to_image(frame).convert("RGBA")) for frame in pixels.reshape(-1, height, width, count)])
    rgba[..., 3] = np.where(rgba[..., 3] < 128, 0, 255)
    frames = frames_of(rgba, None, b"")[0]
    head = struct.pack(_SCREEN, b"GIF89a", width, height, 0x70, 0, 0)
    if len(frames) > 1 and metadata.plays != 1:
        head += _as_extension(_LOOP, struct.pack("<BH", 1, min(max(metadata.plays - 1, 0), 65535)))
    head += _as_extension(_COMMENT, metadata.text.get("Comment", "").encode())
    delays = [min(round(duration / 10), 65535) for duration in metadata.durations or [0]]
    _write(file, head, b"", frames, delays, record)
    return True


def read_record(path: Path) -> bytes | None:
    _, found, rest = path.read_bytes().rpartition(_RECORD)
    return b"".join(rest[start:stop] for start, stop in _sub_blocks(rest, 0)) if found else None


open_file = GifFile
