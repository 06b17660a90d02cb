"""The pixels that ImageJ 1.54 gives to one region of interest.

An area's whole coordinates are the corners of pixels. Those of a line or a point are their centres.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE
from scipy.interpolate import BPoly, CubicSpline

Runs = np.ndarray  # Of shape (N, 3): a row, its first column, and the column after its last

_LINES = (ROI_TYPE.LINE, ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE, ROI_TYPE.ANGLE)
_AREAS = (ROI_TYPE.RECT, ROI_TYPE.OVAL, ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
_FARTHEST = 1 << 22  # No image is as large.
_CURVE_STEPS = np.linspace(0, 1, 257)[1:]
_SPLINE_OVERLAP = 7  # How many nodes a closed spline goes on for, past each end
_MOVE, _CLOSE = 0, 4  # In a composite's path. The steps between them are curves of that degree.
_NOTCHED, _OPEN, _HEADLESS, _BAR = 1, 2, 3, 4  # Arrows' styles


def pixels_of(roi: Any, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns that a region covers in a picture. Raise ValueError if it is damaged."""
    rows, starts, stops = np.vstack([np.empty((0, 3)), *_runs(roi, height, width)]).astype(np.int64).T
    inside = (rows >= 0) & (rows < height)
    starts, stops = ((rows * width + each.clip(0, width))[inside] for each in (starts, stops))
    order = np.argsort(starts)
    stops = np.maximum.accumulate(stops[order])
    starts = np.maximum(starts[order], np.r_[0, stops][:-1])  # Overlaps count once.
    return np.divmod(_ranges(starts, stops)[1], width)


def _runs(roi: Any, height: int, width: int) -> Iterator[Runs]:
    if roi.roitype not in (*_LINES, *_AREAS, ROI_TYPE.POINT):
        raise ValueError("a region is of no known type")
    if roi.multi_coordinates is not None:
        yield _inside(_outlines(_checked(roi.multi_coordinates)), height)
    elif roi.roitype in (ROI_TYPE.RECT, ROI_TYPE.OVAL):
        yield _boxed(roi)
    elif not len(points := _checked(roi.coordinates())):
        return
    elif roi.roitype == ROI_TYPE.POINT:
        yield _dots(_rounded(points), 1)
    elif roi.roitype in _LINES:
        yield from _line(roi, points, height, width)
    else:
        yield _inside([_spline(points, closed=True) if roi.options & ROI_OPTIONS.SPLINE_FIT else points], height)


def _checked(coordinates: Any) -> np.ndarray:
    coordinates = np.asarray(coordinates, float)
    if not (np.abs(coordinates) < _FARTHEST).all():
        raise ValueError("a region has impossible coordinates")
    return coordinates


def _rounded(values: np.ndarray) -> np.ndarray:
    return np.floor(values + 0.5).astype(np.int64)


def _ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for every number in the ranges, which range it is in and the number."""
    lengths = (stops - starts).clip(0)
    which = np.repeat(np.arange(len(starts)), lengths)
    return which, np.arange(len(which)) + (starts - np.cumsum(lengths) + lengths)[which]


def _inside(outlines: list[np.ndarray], height: int) -> Runs:
    """Return the pixels whose centres lie inside an odd number of the outlines."""
    (x, y), (next_x, next_y) = (np.vstack([np.roll(each, by, axis=0) for each in outlines]).T for by in (0, -1))
    edge, rows = _ranges(*_rounded(np.sort([y, next_y], axis=0)).clip(0, height))
    crossings = x[edge] + (rows + 0.5 - y[edge]) * (next_x - x)[edge] / (next_y - y)[edge]
    columns = _rounded(crossings + 1e-8)  # A centre on an edge belongs to what lies left of it.
    order = np.lexsort((columns, rows))
    return np.column_stack([rows[order][::2], columns[order].reshape(-1, 2)])


def _boxed(roi: Any) -> Runs:
    """Return a rectangle or an oval, which ImageJ moves to whole pixels."""
    left, top, across, down = roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top
    if roi.subpixelrect:
        box = _checked([roi.xd, roi.yd, roi.widthd, roi.heightd])
        (left, top), (across, down) = np.trunc(box[:2]), np.ceil(box[2:])
    if min(across, down) < 0:
        raise ValueError("a region has a negative size")
    across, down = max(across, 1), max(down, 1)
    arc = math.inf if roi.roitype == ROI_TYPE.OVAL else max(roi.rounded_rect_arc_size, 0)
    return _rounded_box(across, down, arc) + np.array([top, left, left])


def _rounded_box(across: float, down: float, arc: float) -> Runs:
    """Return a box at the origin whose corners are quarters of an ellipse, at most `arc` wide and high."""
    rows, insets = np.arange(down), np.zeros(int(down))
    if arc:
        wide, high = min(arc, across) / 2, min(arc, down) / 2
        depths = (high - np.minimum(rows + 0.5, down - rows - 0.5)).clip(0) / high
        insets = np.ceil(wide * (1 - np.sqrt(1 - depths**2)) - 0.5)
    return np.column_stack([rows, insets, across - insets])


def _outlines(path: np.ndarray) -> list[np.ndarray]:
    """Return the outlines of a composite region, whose path is a list of steps, each followed by its points."""
    outlines: list[list[np.ndarray]] = []
    at = 0
    while at < len(path):
        step = int(path[at])
        count = 0 if step == _CLOSE else max(step, 1)
        points, at = path[at + 1 : at + 1 + 2 * count], at + 1 + 2 * count
        if not _MOVE <= step <= _CLOSE or at > len(path) or not (outlines or step == _MOVE):
            raise ValueError("a composite region has a broken outline")
        points = points.reshape(-1, 2)
        if step in (_MOVE, _CLOSE):
            outlines.append([points if step == _MOVE else outlines[-1][0]])
        elif step == 1:
            outlines[-1].append(points)
        else:
            outlines[-1].append(BPoly(np.vstack([outlines[-1][-1][-1], points])[:, None], [0, 1])(_CURVE_STEPS))
    return [np.vstack(each) for each in outlines]


def _spline(points: np.ndarray, closed: bool) -> np.ndarray:
    """Return the curve of Fit Spline: a natural cubic spline whose knots are the root of their distance apart."""
    if len(points) < 2:
        return points
    nodes = np.vstack([points, points[:1]]) if closed else points
    distances = np.hypot(*np.diff(nodes, axis=0).T)
    knots = np.r_[0, np.cumsum(np.sqrt(distances).clip(0.001))]
    places = np.linspace(0, knots[-1], max(int(distances.sum() / 2), 100))
    if closed:
        overlap = min(_SPLINE_OVERLAP, len(points))
        laps, numbers = np.divmod(np.arange(-overlap, len(nodes) + overlap), len(points))
        knots, nodes = knots[numbers] + laps * knots[-1], points[numbers]
    return np.asarray(CubicSpline(knots, nodes, bc_type="natural")(places))


def _line(roi: Any, points: np.ndarray, height: int, width: int) -> Iterator[Runs]:
    stroke = roi.float_stroke_width if roi.float_stroke_width > 0 else max(roi.stroke_width, 0)
    if stroke > math.hypot(height, width):
        raise ValueError(f"a line is {stroke:.6g} pixels wide, which is more than the whole image")
    is_straight = roi.roitype == ROI_TYPE.LINE and (points[0] != points[1]).any()
    if is_straight and roi.subtype == ROI_SUBTYPE.ARROW:
        for ends in (points, points[::-1])[: 2 if roi.options & ROI_OPTIONS.DOUBLE_HEADED else 1]:
            yield from (_inside([part], height) for part in _arrow(roi, ends, stroke or 2))
    elif is_straight and stroke > 1:
        yield _inside([_band(points[0], points[1], stroke)], height)
    else:
        is_fitted = roi.options & ROI_OPTIONS.SPLINE_FIT and roi.roitype != ROI_TYPE.LINE
        centres = _steps_along(_rounded(_spline(points, closed=False) if is_fitted else points))
        is_near = ((centres >= -stroke) & (centres <= (width + stroke, height + stroke))).all(axis=1)
        yield _dots(centres[is_near], max(int(stroke + 0.5), 1))


def _steps_along(corners: np.ndarray) -> np.ndarray:
    """Return the pixels of a thin line."""
    pixels = [corners[:1]]
    for start, move in zip(corners, np.diff(corners, axis=0), strict=False):
        if count := np.abs(move).max():
            # Adding step by step rounds the halves as ImageJ does.
            pixels.append(_rounded(np.cumsum(np.vstack([start, np.tile(move / count, (count, 1))]), axis=0)))
    return np.vstack(pixels)


def _dots(centres: np.ndarray, diameter: int) -> Runs:
    corners = centres[:, [1, 0, 0]] - diameter // 2
    return np.asarray(corners[:, None] + _rounded_box(diameter, diameter, diameter)).reshape(-1, 3)


def _sideways(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the unit vector across a segment."""
    x, y = end - start
    return np.array([-y, x]) / (math.hypot(x, y) or 1)


def _band(start: np.ndarray, end: np.ndarray, stroke: float) -> np.ndarray:
    side = _sideways(start, end) * stroke / 2
    return np.array([start + side, end + side, end - side, start - side])


def _arrow(roi: Any, ends: np.ndarray, stroke: float) -> Iterator[np.ndarray]:
    """Yield the polygons that together make an arrow with one head. An outlined one is solid too."""
    style, (tail, tip) = roi.arrow_style_or_aspect_ratio, ends
    side = _sideways(tail, tip)
    ahead = np.array([side[1], -side[0]])
    length = ((8 + 5 * stroke) * roi.arrow_head_size / 10 - 1.42 * stroke) * {_NOTCHED: 0.74, _OPEN: 1.32}.get(style, 1)
    if roi.options & ROI_OPTIONS.DOUBLE_HEADED and style != _HEADLESS:
        tail = tail + 2 * stroke * ahead
    if length <= 0 or style == _HEADLESS:
        yield _band(tail, tip, stroke)
        return
    tip = tip - stroke * {_OPEN: 1.3, _BAR: 0.5}.get(style, 1.42) * ahead
    neck = tip if style in (_OPEN, _BAR) else tip - length * ahead
    angle = math.radians({_OPEN: 25, _BAR: 90}.get(style, 20))
    if style not in (_OPEN, _BAR):
        base = math.radians(120 if style == _NOTCHED else 90)
        length *= math.sin(base) / math.sin(base + angle)
    left, right = (tip - length * (math.cos(angle) * ahead + way * math.sin(angle) * side) for way in (1, -1))
    yield _band(tail, neck, stroke)
    head = np.array([left, tip, right, neck] if style == _OPEN else [neck, left, tip, right, neck])
    if style not in (_OPEN, _BAR):
        yield head
    yield from (_band(head[at], head[at + 1], stroke) for at in range(len(head) - 1))
    for before, corner, after in zip(head, head[1:], head[2:], strict=False):
        first, second = _sideways(before, corner), _sideways(corner, after)
        if (closeness := 1 + first @ second) > 0.02:  # Java draws no mitre that is over ten widths long.
            outwards = -np.sign(first @ (after - corner)) * stroke / 2
            yield corner + outwards * np.array([(0, 0), first, (first + second) / closeness, second])
