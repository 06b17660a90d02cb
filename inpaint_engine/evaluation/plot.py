"""A plot of quality against time, as inline SVG."""

import math
from collections.abc import Mapping
from html import escape

_WIDTH, _HEIGHT = 540, 340
_LEFT, _RIGHT, _TOP, _BOTTOM = 60, _WIDTH - 20, 16, _HEIGHT - 46
_LETTER_WIDTH, _LINE_HEIGHT = 7, 14  # The room that a label's text takes
_SHORTEST_SECONDS = 1e-5

Point = tuple[float, float]


def quality_against_time(points: Mapping[str, Point], quality: str) -> str:
    """Return an SVG plot of named (seconds, quality) points, with time on a logarithmic axis.

    An infinite quality is drawn at the top.
    """
    logs = [math.log10(max(seconds, _SHORTEST_SECONDS)) for seconds, _ in points.values()]
    decades = range(math.floor(min(logs)), math.floor(max(logs)) + 2)
    levels = _round_levels([value for _, value in points.values() if math.isfinite(value)] or [0])

    def across(log: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (log - decades[0]) / (len(decades) - 1)

    def up(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * min((value - levels[0]) / (levels[-1] - levels[0]), 1)

    parts = [_text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, "Seconds for a fill", "middle")]
    parts.append(f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 14, quality, "middle")}</g>')
    for decade in decades:
        x = across(decade)
        parts += [_line(x, _TOP, x, _BOTTOM), _text(x, _BOTTOM + 18, f"{10.0**decade:g}", "middle")]
    for level in levels:
        parts += [_line(_LEFT, up(level), _RIGHT, up(level)), _text(_LEFT - 8, up(level) + 4, f"{level:g}", "end")]
    places = {
        name if math.isfinite(value) else f"{name} (exact)": (across(log), up(value))
        for (name, (_, value)), log in zip(points.items(), logs, strict=True)
    }
    opening = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(quality)} against time">'
    return "\n".join([opening, *parts, *_dots(places), "</svg>"])


def _round_levels(values: list[float]) -> list[float]:
    """Return evenly spaced round numbers, from below the least value to above the greatest."""
    span = max(max(values) - min(values), 0.02 * abs(max(values)), 0.01)
    power = 10.0 ** math.floor(math.log10(span / 4))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 4)
    first, last = math.floor(min(values) / step - 0.2), math.ceil(max(values) / step + 0.2)
    return [round(step * count, 10) for count in range(first, last + 1)]


def _dots(places: Mapping[str, Point]) -> list[str]:
    """Return the SVG of the dots and their labels.

    Each label goes to the nearest place beside its dot that is free of dots and labels.
    """
    taken = [(x - 5, x + 5, y) for x, y in places.values()]
    parts = []
    for name, (x, y) in places.items():
        width = _LETTER_WIDTH * len(name)
        spots = [
            (left, left + width, y + lines * _LINE_HEIGHT)
            for lines in sorted(range(-12, 13), key=abs)
            for left in (x + 9, x - 9 - width)
            if left >= _LEFT and left + width <= _WIDTH and _TOP <= y + lines * _LINE_HEIGHT <= _BOTTOM
        ]
        free = (spot for spot in spots if not any(_overlap(spot, other) for other in taken))
        left, right, level = next(free, (_LEFT, _LEFT + width, y))
        taken.append((left, right, level))
        end, anchor = (left, "start") if left > x or left == _LEFT else (right, "end")
        parts += [_line(x, y, end, level, "leader"), _text(end, level + 4, name, anchor)]
    return parts + [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5"/>' for x, y in places.values()]


def _overlap(one: tuple[float, float, float], other: tuple[float, float, float]) -> bool:
    return one[0] < other[1] and other[0] < one[1] and abs(one[2] - other[2]) < _LINE_HEIGHT - 1


def _line(x1: float, y1: float, x2: float, y2: float, kind: str = "grid") -> str:
    return f'<line class="{kind}" x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
