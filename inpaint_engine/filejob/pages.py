"""Which pages of a file are filled."""

from dataclasses import dataclass

import numpy as np

from ..core.boxes import Block, Sliceable, sizes
from ..core.errors import InpaintError
from ..files.image_file import ImageFile
from .option_parsers import ALL_PAGES
from .options import FileOptions


def named_pages(text: str | None) -> set[int] | None:
    if text is None or text == ALL_PAGES:
        return None
    runs = [[int(end) for end in run.split("-")] for run in text.split(",")]
    return {number for run in runs for number in range(run[0], run[-1] + 1)}


def chosen_pages(image: ImageFile, options: FileOptions, has_flat_mask: bool) -> set[int] | None:
    """Return the pages of a file that are filled, or None for all of them."""
    count = image.page_count
    needs_pages = options.object or (image.is_document and (options.box or has_flat_mask))
    if needs_pages and options.page is None and not options.repeated and image.pages_differ:
        raise InpaintError(
            f"{image.path} has {count} pages or planes: say which are marked, such as --page 2, --page 1,3-5 or "
            "--page all."
        )
    if (pages := named_pages(options.page)) is None:
        return None
    if max(pages) > count:
        raise InpaintError(f"{image.path} has no page {max(pages)}: it has {count}.")
    if unread := pages & image.unread_pages.keys():
        why = image.unread_pages[min(unread)]
        raise InpaintError(f"Page {min(unread)} of {image.path} cannot be filled, since {why}: leave it out of --page.")
    return pages


def chosen_planes(image: ImageFile, pages: set[int] | None, series: int | None) -> list[np.ndarray]:
    """Return for each raster which of its planes are on those pages, and in that series."""
    found = []
    for number, (raster, planes) in enumerate(zip(image.rasters, image.page_numbers, strict=True), 1):
        is_in_series = series in (None, number) or len(image.rasters) == 1
        chosen = [is_in_series and (pages is None or not pages.isdisjoint(each)) for each in planes]
        found.append(np.reshape(chosen, raster.spatial_shape[:-2]))
    return found


@dataclass(frozen=True)
class Repeated:
    """A mask, or none, broadcast to a shape."""

    mask: Sliceable | None
    shape: tuple[int, ...]

    def __getitem__(self, block: Block) -> np.ndarray:
        if self.mask is None:
            return np.zeros(sizes(block), bool)
        parts = zip(block[-len(self.mask.shape) :], self.mask.shape, strict=True)
        own = tuple(part if size > 1 else slice(0, 1) for part, size in parts)
        return np.broadcast_to(self.mask[own], sizes(block))


@dataclass(frozen=True)
class OnPlanes:
    """A mark that counts only on some planes."""

    mark: Sliceable
    planes: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.planes.shape, *self.mark.shape[-2:])

    def __getitem__(self, block: Block) -> np.ndarray:
        chosen = self.planes[block[:-2]][..., None, None]
        return np.asarray(chosen & (Repeated(self.mark if chosen.any() else None, self.shape)[block] != 0))
