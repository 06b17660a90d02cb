"""The page of tables, plots and sliders."""

from html import escape

from . import HOLES
from .page import page
from .plot import quality_against_time
from .summary import standings, summary_table
from .tables import as_html
from .trials import Attempt, Trial

_SCORED = """Errors are measured inside the holes and averaged over all fills; PSNR is that of the mean nMSE.
They reward blur, so look at the pictures too."""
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
