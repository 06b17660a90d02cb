"""Putting filled scans into a PDF, and taking out of their pages what else lay in the holes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.boxes import whole
from ....core.errors import InpaintError
from ...image_file import ImageFile, Saving
from ...raster import Raster
from .content import IMAGE, Drawing, Drawn, coding_of, uncoded_entries
from .copies import marked_content, remove_annotations, remove_copies
from .images import Layout, layout_of, replace_samples
from .overlay import CutByHole, things_in_hole
from .pages import LeftAlone, Place, Scan, masks_of, moved, scan_of, to_pixels


class Editor:
    """The changes to an opened PDF. `users` has the pages that draw each image, and `read` gives its old samples."""

    def __init__(
        self,
        pdf: Any,
        file: ImageFile,
        users: Mapping[Place, set[int]],
        read: Callable[[Place, Layout], np.ndarray],
        saving: Saving,
    ) -> None:
        self._pdf, self._file, self._users, self._read, self._saving = pdf, file, users, read, saving
        self._pages = list(pdf.pages)
        self._originals: list[Raster] = []
        self._marked: set[tuple[Place, int]] = set()

    def put(self, raster: Raster, strips: Sequence[tuple[Place, Layout]], axis: int, numbers: list[int]) -> None:
        """Make the pages with those numbers show the filled raster, whose strips follow each other along an axis."""
        self._saving.progress(numbers[0] / len(self._pages))
        self._originals.append(replace(raster, patch=None))
        changed = raster.changed
        assert changed is not None
        seams, new = np.cumsum([layout.shape[axis] for _, layout in strips])[:-1], []
        parts = (np.split(each, seams, axis) for each in (new_samples(raster), changed))
        for (place, layout), samples, hole in zip(strips, *parts, strict=True):
            image = self._pdf.get_object(place)
            owners = numbers if len(strips) == 1 else []  # One blank strip may serve in many places.
            new.append(self._replaced(image, layout, samples, hole, owners) if hole.any() else image)
        has_copies = [each.objgen for each in new] != [place for place, _ in strips]
        for number in numbers:
            if "/Thumb" in self._pages[number - 1].obj:
                del self._pages[number - 1].obj["/Thumb"]
            if len(self._saving.wiped_in(raster)) or has_copies:
                self._redraw(number, raster, new)

    def finish(self) -> None:
        if self._originals:
            self._file.notes += remove_copies(self._pdf, self._originals, self._marked)

    def _redraw(self, number: int, raster: Raster, new: list[Any]) -> None:
        page, hole = self._pages[number - 1], raster.as_stored(self._saving.wiped_in(raster))
        drawing, old = Drawing(self._pdf, page), replace(raster, patch=None, orientation=1)
        scan, where = scan_of(drawing), f"Page {number} of {self._file.path}"
        try:
            gone = things_in_hole(drawing, scan, hole, lambda: old[whole(hole.shape)])
            strips = dict(zip(scan.strips.parts, new, strict=True))
            if len(new) == 1:  # The scan may be drawn once more, as a preview.
                same = (each for each in drawing.drawn if each.kind == IMAGE and each.source is not None)
                strips = {each: new[0] for each in same if (each.source.objgen,) == scan.strips.places}
            images = strips | {each: self._layer(each, scan, strips.get(each), hole, number) for each in scan.layers}
        except CutByHole as cause:
            cure = "mark all of it, or none"
            raise InpaintError(
                f"{where} has {cause} laid over the scan that lies partly in the hole: {cure}."
            ) from None
        except LeftAlone as cause:
            raise InpaintError(f"{where} has a layer that cannot be filled ({cause}): export it as an image.") from None
        if gone or any(image.objgen != each.source.objgen for each, image in images.items()):
            content, page.obj.Resources = drawing.without(gone, images)
            page.obj.Contents = self._pdf.make_stream(content)
        remove_annotations(self._pdf, page, gone)
        self._marked |= marked_content(page, gone)

    def _layer(self, layer: Drawn, scan: Scan, new_scan: Any, hole: np.ndarray, number: int) -> Any:
        """Return one of a page's layers, which is filled with its masks where the scan has its hole."""
        from_pixels = np.linalg.inv(to_pixels(scan.strips.cell, hole.shape))

        def filled(image: Any) -> Any:
            layout = layout_of(self._pdf, image)
            self._file.check_size(math.prod(layout.shape) * layout.dtype.itemsize)
            own_hole = moved(hole, from_pixels @ to_pixels(layer.cell, layout.shape), layout.shape[:2])
            if not own_hole.any():
                return image
            raster = Raster((samples := self._read(image.objgen, layout)).copy(), layout.coding)
            raster.store(self._saving.fill(raster, own_hole))
            if np.array_equal(raster.decoded, samples):
                return image
            owners = [number] if sum(each.source.objgen == layer.source.objgen for each in scan.layers) == 1 else []
            return self._replaced(image, layout, raster.decoded, raster.changed, owners)

        image = filled(layer.source) if new_scan is None else new_scan
        for key, mask in masks_of(layer.source).items():
            if (own := filled(mask)).objgen != mask.objgen:
                image = self._own(image, [number])
                image[key] = own
        return image

    def _replaced(self, image: Any, layout: Layout, samples: np.ndarray, hole: Any, numbers: list[int]) -> Any:
        own = self._own(image, numbers)
        self._file.notes += replace_samples(self._pdf, own, layout, samples, hole)
        return own

    def _own(self, image: Any, numbers: list[int]) -> Any:
        """Return the image itself, or a copy of it if other pages than those show it too."""
        if self._users.get(image.objgen, set()) <= set(numbers):
            return image
        return self._pdf.make_stream(image.read_raw_bytes(), uncoded_entries(image) | coding_of(image))


def new_samples(raster: Raster) -> np.ndarray:
    """Return a raster's samples with its patch."""
    samples = raster.decoded
    for block, changed in raster.edits() if raster.is_on_disk else ():
        samples[block] = changed
    return samples
