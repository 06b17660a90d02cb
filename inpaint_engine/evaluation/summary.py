"""The figures of a comparison: fill by fill, and for each method."""

from dataclasses import dataclass
from statistics import fmean

from .tables import Cell, Table
from .trials import Attempt, Scores, Trial


@dataclass(frozen=True)
class Standing:
    """A method's means over some trials."""

    method: str
    seconds: float
    scores: Scores | None


def standings(trials: list[Trial]) -> list[Standing]:
    """Return each method's standing, with the least error first."""
    found = [_standing(attempts) for attempts in zip(*(trial.attempts for trial in trials), strict=True)]
    return sorted(found, key=lambda standing: standing.scores.nmse if standing.scores else 0)


def _standing(attempts: tuple[Attempt, ...]) -> Standing:
    scored = [(each.mse, each.nmse, each.ssim) for attempt in attempts if (each := attempt.scores)]
    means = Scores(*map(fmean, zip(*scored, strict=True))) if scored else None
    return Standing(attempts[0].method, fmean(attempt.seconds for attempt in attempts), means)


def _figures(scores: Scores | None) -> tuple[Cell, ...]:
    return (scores.mse, scores.nmse, scores.psnr, scores.ssim) if scores else (None,) * 4


def summary_table(trials: list[Trial]) -> Table:
    ranked = standings(trials)
    if not ranked[0].scores:
        return Table({"Method": "", "Seconds": ".3f"}, [(each.method, each.seconds) for each in ranked])
    columns = {"Method": "", "MSE": ".5g", "nMSE": ".6f", "PSNR (dB)": ".2f", "SSIM": ".3f", "Seconds": ".3f"}
    better = {"MSE": "lower", "nMSE": "lower", "PSNR (dB)": "higher", "SSIM": "higher", "Seconds": "lower"}
    return Table(columns, [(each.method, *_figures(each.scores), each.seconds) for each in ranked], better)


def results_table(trials: list[Trial]) -> Table:
    names = dict.fromkeys(("image", "mask", "method"), "")
    figures = dict.fromkeys(("mse", "nmse", "psnr", "ssim", "seconds", "hole_share"), ".6g")
    rows = [
        (trial.image_name, trial.mask_name, each.method, *_figures(each.scores), each.seconds, trial.hole_share)
        for trial in trials
        for each in trial.attempts
    ]
    return Table(names | figures, rows)
