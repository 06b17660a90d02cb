"""What goes from a PDF's page with the pixels of a hole: recognised words, and whatever is laid over the scan."""

import itertools
import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pikepdf

from ....core.boxes import Box, padded
from ....core.morphology import around
from .content import ANNOTATION, DRAWING, IMAGE, TYPE, UNIT_SQUARE, Drawing, Drawn, page_cell
from .pages import Scan, to_pixels
from .viewer import rendered, trial_page

_MOST, _NEARLY_ALL = 0.5, 0.8
_FAINTEST_INK = 6  # Of an opacity of 255
_WORD_GAP = 0.15  # Of the font's size
_CORE = np.array([[1, 0, 0], [0, 0.55, 0], [0, 0.2, 1]])  # The part of a glyph's cell that small letters take


class CutByHole(Exception):
    """Something that is laid over the scan lies only partly in the hole. The error's text names it."""


def things_in_hole(drawing: Drawing, scan: Scan, hole: np.ndarray, pixels: Callable[[], np.ndarray]) -> set[Drawn]:
    """Return what goes with a hole in the scan. `pixels` gives the old scan; both are turned as it is stored."""
    layers = set(scan.layers)
    others = [each for each in drawing.drawn if each not in layers]
    if not others:
        return set()
    sheet = _Sheet(drawing, scan, hole, pixels)
    touched = [each for each in others if sheet.hole[sheet.box_of(each.cell)].any()]
    beneath = set(drawing.drawn[: drawing.drawn.index(scan.layers[0])])
    on_top = [each for each in touched if each.is_visible and each not in beneath]
    gone, shown = _laid_over(sheet, on_top, {*beneath, *scan.layers}) if on_top else (set(), set())
    unseen = set(touched) - shown
    for word in _words(each for each in others if each.kind == TYPE and each not in shown):
        if unseen.intersection(word) and sheet.wipes_print([_CORE @ each.cell for each in word]):
            gone.update(word)
    gone.update(each for each in unseen if each.kind == ANNOTATION and sheet.wipes_print([each.cell]))  # As a link
    everywhere = np.broadcast_to(True, sheet.hole.shape)
    gone.update(each for each in unseen if each.kind in (IMAGE, DRAWING) and sheet.share(each.cell, everywhere) == 1)
    return gone


def _laid_over(sheet: "_Sheet", things: list[Drawn], hidden: set[Drawn]) -> tuple[set[Drawn], set[Drawn]]:
    """Return those of the things whose ink lies in the hole, and all that have any ink."""
    inner, outer = around(sheet.hole, np.minimum), around(sheet.hole, np.maximum)
    ink = sheet.ink_without(hidden)
    shown, gone = {each for each in things if not math.isnan(sheet.share(each.cell, ink))}, set[Drawn]()
    for kind in (TYPE, ANNOTATION, IMAGE, DRAWING):  # A frame around the page holds the others' ink in its cell too.
        if more := {each for each in shown if each.kind == kind and sheet.share(each.cell, ink) >= _MOST}:
            gone |= more
            before, ink = ink, sheet.ink_without(hidden | gone)
            if (before & ~ink & ~outer).any():
                raise CutByHole(kind)
    left = ink & inner
    if left.any():
        cut = [each for each in shown - gone if sheet.share(each.cell, left) > 0]
        raise CutByHole(min(cut, key=lambda each: each.area).kind if cut else DRAWING)
    return gone, shown


def _words(glyphs: Iterable[Drawn]) -> Iterator[list[Drawn]]:
    """Group glyphs into words. Each character of Chinese or Japanese counts as one."""
    word: list[Drawn] = []
    for each in glyphs:
        text = each.glyph.text if each.glyph else ""
        is_wide = bool(text) and unicodedata.east_asian_width(text[0]) == "W"
        if word and (not text or is_wide or not _follows(word[-1].cell, each.cell)):
            yield word
            word = []
        if text and not is_wide:
            word.append(each)
        else:
            yield [each]
    yield word


def _follows(first: np.ndarray, second: np.ndarray) -> bool:
    gaps = (one[0] + one[2] - other[2] for one, other in itertools.permutations((first, second)))  # Either direction
    return bool(min(np.linalg.norm(gap) for gap in gaps) < _WORD_GAP * np.linalg.norm(first[1]))


def _as_drawn(annotation: Any) -> Any:
    """Return a form's field as a stamp of the same look, since PDFium leaves fields to the program around it."""
    if annotation.get("/Subtype") != "/Widget":
        return annotation
    look = {key: value for key, value in annotation.items() if key in ("/Rect", "/AP", "/AS", "/F")}
    return pikepdf.Dictionary({**look, "/Subtype": pikepdf.Name.Stamp})


class _Sheet:
    """The whole page on the grid of the scan's pixels."""

    def __init__(self, drawing: Drawing, scan: Scan, hole: np.ndarray, pixels: Callable[[], np.ndarray]) -> None:
        self._drawing, self._pixels = drawing, pixels
        to_scan = to_pixels(scan.strips.cell, hole.shape)
        corners = np.rint(UNIT_SQUARE @ page_cell(drawing.page) @ to_scan)[:, 1::-1]
        margins = np.column_stack([-corners.min(axis=0), corners.max(axis=0) - hole.shape])
        self._margins = margins.clip(0, max(hole.shape)).astype(int)
        self._to_pixels = to_scan @ [[1, 0, 0], [0, 1, 0], [*self._margins[::-1, 0], 1]]
        self.hole = np.pad(hole, self._margins)

    def box_of(self, cell: np.ndarray) -> Box:
        corners = (UNIT_SQUARE @ cell @ self._to_pixels)[:, 1::-1].clip(0, self.hole.shape)
        low, high = np.floor(corners.min(axis=0)).astype(int), np.ceil(corners.max(axis=0)).astype(int)
        rows, columns = map(slice, low.tolist(), high.tolist())
        return padded((rows, columns), int((low == high).any()), self.hole.shape)

    def share(self, cell: np.ndarray, ink: np.ndarray) -> float:
        """Return the share of the ink in a cell that lies in the hole, or NaN if there is none."""
        box, inside = self._inside(cell)
        own = ink[box] & inside
        return np.count_nonzero(own & self.hole[box]) / np.count_nonzero(own) if own.any() else math.nan

    def wipes_print(self, cells: Sequence[np.ndarray]) -> bool:
        """Return whether the hole takes most of what the scan shows in a word's cells, or a whole letter of it."""
        places = [self._inside(cell) for cell in cells]
        values = [self._scan[box][inside].mean(axis=-1) for box, inside in places]
        if not sum(map(len, values)):
            return False
        paper = np.median(np.concatenate(values))
        inks = [np.square(each - paper) + 1 for each in values]  # Where nothing is printed, the area counts.
        wiped = np.array([ink[self.hole[box][inside]].sum() for ink, (box, inside) in zip(inks, places, strict=True)])
        totals = np.array([ink.sum() for ink in inks])
        is_letter = totals > _MOST * totals.mean()
        return bool(wiped.sum() >= _MOST * totals.sum() or (wiped >= _NEARLY_ALL * totals)[is_letter].any())

    def ink_without(self, hidden: set[Drawn]) -> np.ndarray:
        """Return where the page's other things leave ink."""
        drawing = self._drawing
        notes = [_as_drawn(each.source) for each in drawing.drawn if each.kind == ANNOTATION and each not in hidden]
        entries = {"MediaBox": drawing.page.mediabox, "CropBox": drawing.page.cropbox, "Annots": pikepdf.Array(notes)}
        with trial_page(drawing.pdf, *drawing.without(hidden, {}), **entries) as page:
            return np.asarray(rendered(page, self._to_pixels, self.hole.shape, paper=0)[..., 3] > _FAINTEST_INK)

    @cached_property
    def _scan(self) -> np.ndarray:
        pixels = self._pixels()
        return np.pad(pixels * np.uint8(255) if pixels.dtype == bool else pixels, [*self._margins, (0, 0)], "edge")

    def _inside(self, cell: np.ndarray) -> tuple[Box, np.ndarray]:
        """Return the box around a cell, and which of its pixels the cell meets."""
        box, matrix = self.box_of(cell), cell @ self._to_pixels
        rows, columns = (np.arange(part.start, part.stop, dtype=np.float32) + 0.5 for part in box)
        inside = np.ones((len(rows), len(columns)), bool)
        if abs(np.linalg.det(matrix)) >= 1:  # A hairline has only its box.
            for across, down, start in np.linalg.inv(matrix).T[:2].astype(np.float32):
                inside &= np.abs(across * columns + (down * rows + start - 0.5)[:, None]) <= 0.5
        return box, inside
