"""Sorting a TIFF's pages into stacks and their reduced copies."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, cast

from tifffile import COMPRESSION, PHOTOMETRIC, TiffFile, TiffPage, TiffPageSeries

from ...copies import is_side_picture

_WITHOUT_AXES = ("generic", "uniform")
_STRIP_OFFSETS, _ORIENTATION, _PREVIEW = 273, 274, 513


@dataclass(eq=False)
class Stack:
    """Pages that are coded alike. If there are fewer than `shape` asks for, the rest follow the first's pixels."""

    pages: list[TiffPage]
    shape: tuple[int, ...] = ()
    axes: str = ""
    name: str = ""
    series: int | None = None  # Its number among the images that the metadata describes

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.pages[0].nbytes


@dataclass
class Layout:
    pages: list[TiffPage]  # Every directory, with those inside others
    stacks: list[Stack] = field(default_factory=list)
    reduced: list[tuple[TiffPage, TiffPage]] = field(default_factory=list)  # Each with the page that it shows
    masks: list[tuple[TiffPage, TiffPage]] = field(default_factory=list)  # Each with the page that it masks
    has_missing_planes: bool = False

    @property
    def shown(self) -> list[TiffPage]:
        """The pages that are filled or follow the fill."""
        return [page for stack in self.stacks for page in stack.pages] + [page for page, _ in self.reduced]


def find_layout(file: TiffFile, whole_set: bool = False) -> Layout:
    """Sort a file's pages into images.

    With `whole_set`, an image that is spread over several files takes its pages from all of them.
    """
    if whole_set and any(series.is_multifile for series in _series(file)):
        return _layout_of_set(file)
    chain = [page.aspage() for page in file.pages]
    parents = {inner: page for page in chain for inner in _inner_pages(page)}
    pages = [page for page in (*chain, *parents) if page.size and page.dtype is not None]
    layout = Layout([page for page in pages if not _is_preview(page, pages)])
    free = {page.offset: page for page in layout.pages}
    places = {_place(page): page for page in layout.pages}
    described = [series for series in _series(file) if series.kind not in _WITHOUT_AXES]
    for number, series in enumerate(described):
        pages = _own_pages(series, free, places)
        layout.has_missing_planes |= series.kind == "ome" and any(page is None for page in series.pages)
        is_own_picture = bool(pages) and (is_side_picture(series.name) or not _is_reduced(pages[0], layout))
        if pages and series.name == "Thumbnail" and layout.stacks:
            layout.reduced += [(free.pop(page.offset), layout.stacks[0].pages[0]) for page in pages]
        elif is_own_picture and (stack := _described_stack(series, pages, number)):
            layout.stacks.append(stack)
            levels = [_own_pages(level, free, places) for level in series.levels[1:]]
            levels = [level for level in levels if len(level) == len(pages)]
            layout.reduced += [pair for level in levels for pair in zip(level, pages, strict=True)]
            for page in itertools.chain(pages, *levels):
                free.pop(page.offset, None)
    _sort_the_rest(layout, list(free.values()), parents)
    return layout


def _layout_of_set(file: TiffFile) -> Layout:
    layout = Layout([])
    for number, series in enumerate(file.series):
        if any(page is None for page in series.pages):
            raise ValueError("a file of its set is missing")
        pages = [_loaded(page) for page in series.pages]
        layout.pages += pages
        layout.stacks += filter(None, [_described_stack(series, pages, number)])
    return layout


def _loaded(page: Any) -> TiffPage:
    handle = page.parent.filehandle
    was_closed = handle.closed  # tifffile keeps only the first file of a set open.
    handle.open()
    try:
        return cast(TiffPage, page.aspage())
    finally:
        if was_closed:
            handle.close()


def _is_preview(page: TiffPage, pages: list[TiffPage]) -> bool:
    """Return whether a page is a preview: a whole JPEG in place of strips, beside a larger page."""
    has_no_strips = page.compression == COMPRESSION.OJPEG or (_STRIP_OFFSETS not in page.tags and not page.is_tiled)
    return _PREVIEW in page.tags and has_no_strips and any(other.size > page.size for other in pages)


def orientation(page: TiffPage) -> int:
    value = page.tags.valueof(_ORIENTATION, 1)
    return int(value) if isinstance(value, int) else 1


def _sort_the_rest(layout: Layout, rest: list[TiffPage], parents: dict[TiffPage, TiffPage]) -> None:
    full = [page for page in layout.pages if not _is_reduced(page, layout)]
    order = {page: number for number, page in enumerate(layout.pages)}
    whole = []
    for page in rest:
        if _is_mask(page) and len(full) > 1:
            pictures = [other for other in full if not _is_mask(other)]
            owners = [other for other in pictures if order[other] < order[page]] or pictures[:1]
            layout.masks += [(page, parents[page] if parents.get(page) in pictures else each) for each in owners[-1:]]
            continue
        if not _is_reduced(page, layout):
            whole.append(page)
            continue
        larger = [other for other in full if other.imagewidth > page.imagewidth and not _is_mask(other)]
        earlier = [other for other in larger if order[other] < order[page]]
        if parents.get(page) in larger:
            layout.reduced.append((page, parents[page]))
        elif larger:
            layout.reduced.append((page, earlier[-1] if earlier else larger[0]))
    for _, alike in itertools.groupby(whole, _kind):
        pages = list(alike)
        layout.stacks.append(Stack(pages, (len(pages),), "I") if len(pages) > 1 else Stack(pages))


def _is_mask(page: TiffPage) -> bool:
    """Return whether a page is a transparency mask.

    SilverFast flags its infrared as a mask too, but that is a grey page of many bits.
    """
    return page.is_mask and (page.photometric == PHOTOMETRIC.MASK or page.bitspersample == 1)


def _is_reduced(page: TiffPage, layout: Layout) -> bool:
    """Return whether a page is flagged as a reduced copy.

    Some programs flag every page as reduced, so there must also be a larger one.
    """
    return page.is_reduced and any(other.imagewidth > page.imagewidth for other in layout.pages)


def _inner_pages(page: TiffPage) -> Iterator[TiffPage]:
    if page.subifds:
        yield from (inner.aspage() for inner in page.pages or ())


def _series(file: TiffFile) -> list[TiffPageSeries]:
    try:
        return list(file.series)
    except Exception:  # Metadata that contradicts the pages costs only the names of the axes.
        return []


def _own_pages(series: TiffPageSeries, free: dict[int, TiffPage], places: dict[int, TiffPage]) -> list[TiffPage]:
    """Return the pages of a series, or none if any is missing or lies in another file."""
    try:
        pages = [places[_place(page)] for page in series if page is not None and page.parent is series.parent]
    except (IndexError, KeyError):
        return []
    return pages if len({page.offset for page in pages} & free.keys()) == len(series) else []


def _described_stack(series: TiffPageSeries, pages: list[TiffPage], number: int) -> Stack | None:
    first = pages[0]
    split = next((n for n in range(series.ndim, -1, -1) if math.prod(series.shape[n:]) == first.size), None)
    if split is None or len({_kind(page) for page in pages}) > 1:
        return None
    leading = [(size, axis) for size, axis in zip(series.shape[:split], series.axes, strict=False) if size > 1]
    shape = tuple(size for size, _ in leading)
    if math.prod(shape) != len(pages) and not (len(pages) == 1 and first.is_final):
        return None
    return Stack(pages, shape, "".join(axis if axis in "TZC" else "I" for _, axis in leading), series.name, number)


def _place(page: Any) -> Any:
    """Return a key that identifies a page, also as one of the lighter objects that a series holds."""
    return (page.dataoffsets and page.dataoffsets[0]) or page.offset


def _kind(page: TiffPage) -> tuple[Any, ...]:
    colours = page.colormap if page.photometric == PHOTOMETRIC.PALETTE else None
    meaning = page.photometric, page.extrasamples, None if colours is None else colours.tobytes()
    return page.shaped, page.dtype, page.bitspersample, orientation(page), meaning
