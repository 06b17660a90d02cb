"""The page of tables, plots and sliders."""

import math
from collections.abc import Mapping
from html import escape

from . import HOLES
from .page import page
from .summary import standings, summary_table
from .tables import as_html
from .trials import Attempt, Trial

# A plot of quality against time, as inline SVG.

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


_SCORED = """Errors are measured inside the holes and averaged over all fills; PSNR is that of the mean nMSE.
Lower is better for MSE and nMSE, and higher is better for PSNR and SSIM. They reward blur, so look at the pictures
too."""
_UNSCORED = "Nobody knows what lies behind these masks, so there are no scores. Judge by eye."


def report_page(trials: list[Trial]) -> str:
    scored = any(attempt.scores for trial in trials for attempt in trial.attempts)
    return page(
        "report",
        "Inpainting methods compared",
        introduction=_SCORED if scored else _UNSCORED,
        figures=_figures(trials) if scored else "",
        trials="\n".join(_trial(number, trial) for number, trial in enumerate(trials)),
    )


def _figures(trials: list[Trial]) -> str:
    ranked = [(each.method, each.seconds, each.scores) for each in standings(trials) if each.scores]
    psnr = quality_against_time({name: (seconds, scores.psnr) for name, seconds, scores in ranked}, "PSNR (dB)")
    ssim = quality_against_time({name: (seconds, scores.ssim) for name, seconds, scores in ranked}, "SSIM")
    parts = [f'<section id="summary">{as_html(summary_table(trials))}</section>']
    for sort in HOLES:
        some = [trial for trial in trials if trial.mask_name.split(" ")[0] == sort]
        if 0 < len(some) < len(trials):
            parts.append(f"<details><summary>Only {sort}</summary>{as_html(summary_table(some))}</details>")
    parts.append(
        f'<h2>Quality against time</h2><p>Up and to the left is better.</p><div class="plots">{psnr}{ssim}</div>'
    )
    return "\n".join(parts)


def _trial(number: int, trial: Trial) -> str:
    style = (
        f"#trial-{number} .picture {{ background-image: url({trial.original}); "
        f"aspect-ratio: {trial.size[0]} / {trial.size[1]}; }}\n"
        f"#trial-{number} .before {{ background-image: url({trial.marked_hole}); }}"
    )
    hole = f"{trial.mask_name}, {trial.hole_share:.1%} of the image"
    return (
        f'<section id="trial-{number}"><style>{style}</style>'
        f"<h3>{escape(trial.image_name)} <small>{escape(hole)}</small></h3>"
        f'<div class="fills">{"".join(map(_slider, trial.attempts))}</div></section>'
    )


def _slider(attempt: Attempt) -> str:
    method, scores = escape(attempt.method), attempt.scores
    figures = f"{scores.psnr:.1f} dB, SSIM {scores.ssim:.3f}, {attempt.seconds:.2g} s" if scores else ""
    return (
        f"<figure><figcaption><b>{method}</b> {figures}</figcaption>"
        f'<div class="picture"><div class="before"></div>'
        f'<img class="after" alt="Filled by {method}" src="{attempt.patch}">'
        f'<input type="range" value="50" autocomplete="off" aria-label="Before and after {method}"></div></figure>'
    )
