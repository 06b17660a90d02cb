"""What a PDF's page draws and where, and the page's content without some of it.

Matrices are 3×3 and multiply rows from the right, as in PDF's own standard.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Name, Operator

from .fonts import Font, Glyph

TYPE, IMAGE, DRAWING, ANNOTATION = "type", "an image", "a drawing", "an annotation"
UNIT_SQUARE = np.array([[0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1]])
DESCRIPTIONS = ("/ActualText", "/Alt", "/E")  # They repeat in words what is drawn.

_DEEPEST_FORM = 8
_SHOWING = ("Tj", "TJ", "'", '"')
_PAINTING = ("S", "s", "f", "F", "f*", "B", "B*", "b", "b*")
ONLY_IMAGES = "q Q cm Do BI ID EI"  # The operators that a quick `Drawing` reads
WITH_PRINT = " ".join((ONLY_IMAGES, "Tr", *_SHOWING, *_PAINTING))
_NUMBERS = {  # The field of the state that each of these operators sets
    "Tc": "spacing",
    "Tw": "word_spacing",
    "Tz": "stretch",
    "TL": "leading",
    "Ts": "rise",
    "Tr": "mode",
    "w": "line_width",
}
_INVISIBLE_MODES = (3, 7)
_USUAL_FONT = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}  # For one that is missing
_DESCENT = 0.2  # Of a font's size


@dataclass(eq=False)
class Content:
    """The instructions of a page, or of a form at one place where it is drawn."""

    owner: Any
    resources: Any
    instructions: list[Any]
    forms: dict[int, "Content"] = field(default_factory=dict)  # By the number of the instruction that draws each

    def strings(self) -> Iterator[bytes]:
        for each in self.instructions:
            if str(each.operator) in _SHOWING:
                yield from (bytes(part) for part in _shown_parts(each) if isinstance(part, pikepdf.String))


@dataclass(frozen=True, eq=False)
class Drawn:
    """A glyph, an image, a path or an annotation."""

    kind: str
    cell: np.ndarray  # Takes the unit square to its place on the page
    content: Content | None = None
    instructions: range = range(0)
    marked: tuple[tuple[Content, int], ...] = ()  # The instructions that open the marked content around it
    source: Any = None  # The image or the annotation, unless it is an inline image
    is_visible: bool = True
    glyph: Glyph | None = None
    span: tuple[int, int, int] = (0, 0, 0)  # A glyph's string among its instruction's parts, and its bytes in that
    gap: float = 0.0  # The number that moves the pen as far as the glyph does

    @property
    def area(self) -> float:
        return abs(float(np.linalg.det(self.cell)))


@dataclass
class _State:
    matrix: np.ndarray
    font: Font | None = None
    size: float = 0.0
    spacing: float = 0.0
    word_spacing: float = 0.0
    stretch: float = 100.0
    leading: float = 0.0
    rise: float = 0.0
    mode: float = 0
    line_width: float = 1.0


class Drawing:
    """All that a page draws, from the bottom up. With `only` some operators it is quick, and cannot be rewritten."""

    def __init__(self, pdf: Any, page: Any, only: str = "") -> None:
        self.pdf, self.page, self.drawn = pdf, page, list[Drawn]()
        self._operators = only
        self.under_print: int | None = None  # How many things lie under the last visible type or drawing
        self._fonts: dict[Any, Font] = {}
        self._marked: list[tuple[Content, int]] = []
        self._text = self._line = np.eye(3)
        self._content = self._read(page.obj, page.obj.get("/Resources", {}), _State(np.eye(3)), 0)
        for each in () if only else page.obj.get("/Annots", ()):
            if isinstance(each, pikepdf.Dictionary) and "/Rect" in each and each.get("/Subtype") != "/Popup":
                self.drawn.append(Drawn(ANNOTATION, cell_around(np.reshape(_floats(each.Rect), (2, 2))), source=each))

    def without(self, gone: Collection[Drawn], images: Mapping[Drawn, Any]) -> tuple[bytes, Any]:
        """Return the page's content and resources less some things, and with other images in place of some."""
        edits: dict[tuple[Content | None, int], list[Drawn]] = defaultdict(list)
        for each in gone:
            for place in (*((each.content, at) for at in each.instructions), *each.marked):
                edits[place].append(each)
        by_place = {(each.content, each.instructions.start): image for each, image in images.items()}
        return self._rewritten(self._content, edits, by_place)[:2]

    def _read(self, owner: Any, resources: Any, state: _State, depth: int) -> Content:
        content = Content(owner, resources, list(pikepdf.parse_content_stream(owner, self._operators)))
        saved: list[_State] = []
        path: list[float] = []
        path_start = 0
        for at, instruction in enumerate(content.instructions):
            name, operands = str(instruction.operator), list(instruction.operands)
            if name in _PAINTING or (name in _SHOWING and state.mode not in _INVISIBLE_MODES):
                self.under_print = len(self.drawn)
            if name == "q":
                saved.append(replace(state))
            elif name == "Q" and saved:
                state = saved.pop()
            elif name == "cm":
                state.matrix = _matrix(operands) @ state.matrix
            elif name in _NUMBERS and operands:
                setattr(state, _NUMBERS[name], float(operands[-1]))
            elif name in ("BMC", "BDC"):
                self._marked.append((content, at))
            elif name == "EMC":
                del self._marked[-1:]
            elif name in ("m", "l", "c", "v", "y", "re"):
                path_start, numbers = path_start if path else at, _floats(operands)
                path += [*numbers[:2], *np.add(numbers[:2], numbers[2:])] if name == "re" else numbers
            elif name in (*_PAINTING, "n"):
                if path and name != "n":
                    cell = cell_around(np.reshape(path, (-1, 2)), 0 if name[0] in "fF" else state.line_width / 2)
                    self._add(DRAWING, cell @ state.matrix, content, range(path_start, at + 1))
                path = []
            elif name == "sh":  # A shading fills whatever the clip leaves.
                self._add(DRAWING, page_cell(self.page), content, range(at, at + 1))
            elif name == "INLINE IMAGE":
                self._add(IMAGE, state.matrix, content, range(at, at + 1))
            elif name == "Do":
                self._read_object(content, at, state, depth)
            else:
                self._read_text(name, operands, content, at, state)
        return content

    def _read_object(self, content: Content, at: int, state: _State, depth: int) -> None:
        drawn = _named_object(content, at)
        if isinstance(drawn, pikepdf.Stream) and drawn.get("/Subtype") == "/Image":
            self._add(IMAGE, state.matrix, content, range(at, at + 1), source=drawn)
        elif isinstance(drawn, pikepdf.Stream) and depth < _DEEPEST_FORM:
            own = replace(state, matrix=_matrix(drawn.get("/Matrix", ())) @ state.matrix)
            content.forms[at] = self._read(drawn, drawn.get("/Resources", content.resources), own, depth + 1)

    def _read_text(self, name: str, operands: list[Any], content: Content, at: int, state: _State) -> None:
        if name in ("BT", "Tm"):
            self._text = self._line = _matrix(operands)
        elif name == "Tf":
            font = content.resources.get("/Font", {}).get(str(operands[0])) or pikepdf.Dictionary(_USUAL_FONT)
            key = font.objgen if font.is_indirect else (content, str(operands[0]))
            state.font, state.size = self._fonts.setdefault(key, Font(self.pdf, font)), float(operands[1])
        elif name in ("Td", "TD"):
            state.leading = -float(operands[1]) if name == "TD" else state.leading
            self._text = self._line = _shift(*_floats(operands)) @ self._line
        elif name in ("T*", "'", '"'):
            self._text = self._line = _shift(0, -state.leading) @ self._line
            if name == '"':
                state.word_spacing, state.spacing = _floats(operands[:2])
        if name in _SHOWING and state.font and state.size:
            self._show(content, at, state, state.font)

    def _show(self, content: Content, at: int, state: _State, font: Font) -> None:
        size, stretch, is_vertical = state.size, state.stretch / 100, font.is_vertical
        scale = np.array([[size * stretch, 0, 0], [0, size, 0], [0, state.rise, 1]])

        def advance(gap: float) -> None:
            length = -gap / 1000 * size
            self._text = (_shift(0, length) if is_vertical else _shift(length * stretch, 0)) @ self._text

        for number, part in enumerate(_shown_parts(content.instructions[at])):
            if not isinstance(part, pikepdf.String):
                advance(float(part))
                continue
            start = 0
            for code, glyph in font.glyphs(bytes(part), content.strings()):
                spacing = state.spacing + (state.word_spacing if code == b" " else 0)
                gap = -1000 * ((glyph.up if is_vertical else glyph.across) + spacing / size)
                # The cell's first side runs along the line of text.
                own = [[0, glyph.up, 0], [1, 0, 0], [-0.5, 0, 1]]
                own = own if is_vertical else [[glyph.across, 0, 0], [0, 1, 0], [0, -_DESCENT, 1]]
                facts = {"glyph": glyph, "span": (number, start, start + len(code)), "gap": gap}
                cell, is_visible = own @ scale @ self._text @ state.matrix, state.mode not in _INVISIBLE_MODES
                self._add(TYPE, cell, content, range(at, at + 1), is_visible=is_visible, **facts)
                start += len(code)
                advance(gap)

    def _add(self, kind: str, cell: np.ndarray, content: Content, instructions: range, **facts: Any) -> None:
        self.drawn.append(Drawn(kind, cell, content, instructions, tuple(self._marked), **facts))

    def _rewritten(self, content: Content, edits: Mapping[Any, list[Drawn]], images: Mapping[Any, Any]) -> Any:
        """Return the content's bytes and resources, and whether they differ from its own."""
        kept: list[Any] = []
        objects: dict[str, Any] = {}
        differs = False
        for at, instruction in enumerate(content.instructions):
            if gone := edits.get((content, at)):
                kept += _remains(content, at, gone)
                differs = True
            elif str(instruction.operator) == "Do" and (old := _named_object(content, at)) is not None:
                new, name = images.get((content, at), old), str(instruction.operands[0])
                if at in content.forms:
                    data, resources, form_differs = self._rewritten(content.forms[at], edits, images)
                    if form_differs or "/Resources" not in old:
                        new = self.pdf.make_stream(data, {**uncoded_entries(old), "/Resources": resources})
                while objects.setdefault(name, new).objgen != new.objgen:  # One that is drawn twice
                    name += "+"
                kept.append(([Name(name)], instruction.operator))
                differs |= new.objgen != old.objgen
            else:
                kept.append(instruction)
        resources = pikepdf.Dictionary({**dict(content.resources.items()), "/XObject": objects})
        return pikepdf.unparse_content_stream(kept), resources, differs


def coding_of(stream: Any) -> dict[str, Any]:
    """Return the entries of a stream's dictionary that say how its data is coded."""
    return {key: stream[key] for key in ("/Filter", "/DecodeParms") if key in stream}


def uncoded_entries(stream: Any) -> dict[str, Any]:
    """Return a stream's dictionary, less what describes the coding of its data."""
    return {key: value for key, value in stream.items() if key not in ("/Length", "/Filter", "/DecodeParms", "/DL")}


def cell_around(points: np.ndarray, margin: float = 0) -> np.ndarray:
    """Return the matrix that takes the unit square to the box around (N, 2) points."""
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    return np.diag([*(high - low), 1]) @ _shift(*low)


def page_cell(page: Any) -> np.ndarray:
    crop, media = (np.sort(np.reshape(_floats(box), (2, 2)), axis=0) for box in (page.cropbox, page.mediabox))
    return cell_around(crop.clip(*media))


def properties_of(content: Content, at: int) -> Any:
    """Return the dictionary of the instruction that opens marked content."""
    given = list(content.instructions[at].operands)[1:] or [{}]
    return content.resources.get("/Properties", {}).get(str(given[0]), {}) if isinstance(given[0], Name) else given[0]


def _remains(content: Content, at: int, gone: list[Drawn]) -> list[Any]:
    """Return what is left of an instruction that draws or describes things that go."""
    instruction = content.instructions[at]
    name, operands = str(instruction.operator), list(instruction.operands)
    if name in ("BMC", "BDC"):
        facts = properties_of(content, at)
        kept = {key: value for key, value in facts.items() if key not in DESCRIPTIONS}
        return [instruction if len(kept) == len(facts) else ([operands[0], pikepdf.Dictionary(kept)], Operator("BDC"))]
    if name in _SHOWING:
        before = [([operands[0]], Operator("Tw")), ([operands[1]], Operator("Tc"))] if name == '"' else []
        before += [([], Operator("T*"))] if name in ("'", '"') else []
        return [*before, ([_with_gaps(_shown_parts(instruction), gone)], Operator("TJ"))]
    if any(str(content.instructions[each].operator) in ("W", "W*") for each in gone[0].instructions):
        return [([], Operator("n")) if name in _PAINTING else instruction]  # The path still clips.
    return []


def _with_gaps(parts: list[Any], gone: list[Drawn]) -> Any:
    """Return the strings and gaps of a TJ instruction, with a gap in place of each run of glyphs that go."""
    pieces: list[Any] = []
    for number, part in enumerate(parts):
        position = 0
        for each in sorted((each for each in gone if each.span[0] == number), key=lambda each: each.span):
            pieces += [bytes(part)[position : each.span[1]], each.gap]
            position = each.span[2]
        pieces.append(bytes(part)[position:] if isinstance(part, pikepdf.String) else float(part))
    joined: list[Any] = []
    for piece in filter(None, pieces):  # The single gaps would tell the letters' widths.
        if joined and type(joined[-1]) is type(piece):
            joined[-1] += piece
        else:
            joined.append(piece)
    return pikepdf.Array([pikepdf.String(each) if isinstance(each, bytes) else round(each, 3) for each in joined])


def _shown_parts(instruction: Any) -> list[Any]:
    last = list(instruction.operands)[-1:]
    return list(last[0]) if last and isinstance(last[0], pikepdf.Array) else last


def _named_object(content: Content, at: int) -> Any:
    return content.resources.get("/XObject", {}).get(str(content.instructions[at].operands[0]))


def _floats(numbers: Iterable[Any]) -> list[float]:
    return [float(number) for number in numbers]


def _matrix(numbers: Iterable[Any]) -> np.ndarray:
    return np.column_stack([np.reshape(_floats(numbers)[-6:] or [1, 0, 0, 1, 0, 0], (3, 2)), [0, 0, 1.0]])


def _shift(across: float, up: float) -> np.ndarray:
    return np.array([[1, 0, 0], [0, 1, 0], [across, up, 1.0]])
