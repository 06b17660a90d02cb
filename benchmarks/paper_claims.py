"""Each paper's experiment, repeated."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inpaint_engine import Bertalmio, Criminisi, Kawai, Singh, Wexler

from .cases import Case
from .paper_trials import Row, Trial, relative_change, trial, with_error

PLAIN = Criminisi(patch_size=9, search="exhaustive")


def park_and_kim(bungee: Case, photographs: list[Case]) -> Iterator[Row]:
    plain, bounded = trial(PLAIN, [bungee]), replace(PLAIN, search="bounded")

    def share(other: Trial) -> float:
        return other.counts["pixel errors"] / plain.counts["pixel errors"]

    def work(other: Trial) -> str:
        same = (other.fills[0] == plain.fills[0]).all(axis=-1)[bungee.hole].mean()
        return f"{other.counts['pixel errors'] / 1e6:.0f} M ({share(other):.0%}); {same:.0%} of the fill is the same"

    yield Row("Pixel errors on the bungee, exhaustive", "1032 M", f"{plain.counts['pixel errors'] / 1e6:.0f} M")
    weighted = trial(bounded, [bungee])
    yield Row("Bounded", "204 M (20%)", work(weighted), "25% or less", share(weighted) <= 0.25)
    yield Row("Bounded, with w = 1", "", work(trial(replace(bounded, distance_weight=0), [bungee])))
    for limit, millions in ((30, 58), (50, 212), (70, 441), (90, 658)):
        window = int(math.hypot(*bungee.hole.shape) * limit / 100) | 1
        limited = trial(replace(PLAIN, search="window", window=window), [bungee])
        yield Row(f"Hard limit of {limit}%", f"{millions} M ({millions / 1032:.0%})", work(limited))
    yield Row("Bounded: time against exhaustive", "", f"{weighted.seconds[0] / plain.seconds[0]:.0%}")
    change, words = relative_change(trial(bounded, photographs).nmse, trial(PLAIN, photographs).nmse)
    yield Row("Bounded: nMSE on photographs", "almost the same", words, "+5% or less", change <= 0.05)


def van_de_ven(photographs: list[Case], shapes: list[Case]) -> Iterator[Row]:
    cases, real = photographs + shapes, slice(len(photographs))
    plain = trial(PLAIN, cases)

    def errors(other: Trial) -> str:
        nmse = other.nmse * 1000
        return f"{nmse.mean():.3f} (photographs {nmse[real].mean():.3f}, synthetic {nmse[real.stop :].mean():.3f})"

    def lowers_error(claim: str, theirs: str, other: Trial) -> Row:
        return Row(claim, theirs, errors(other), "lower", other.nmse.mean() < plain.nmse.mean())

    yield Row("nMSE × 1000, no estimate", "6.9 (3.6, 20.3)", errors(plain))
    for claim, theirs, estimate, use in (
        ("Average estimate breaks ties", "6.3 (3.5, 17.3)", "average", "ties"),
        ("Gradient estimate breaks ties", "5.2 (3.5, 11.7)", "gradient", "ties"),
        ("Gradient estimate as the query", "5.6 (3.6, 13.9)", "gradient", "query"),
    ):
        yield lowers_error(claim, theirs, trial(replace(PLAIN, estimate=estimate, estimate_use=use), cases))
    for window, percent in ((41, 27), (81, 28), (121, 32), (161, 36)):
        local = trial(replace(PLAIN, search="window", window=window), cases)
        if window == 41:
            yield lowers_error("41×41 window", "5.4 (3.5, 12.9)", local)
        share = local.seconds.sum() / plain.seconds.sum()
        yield Row(f"{window}×{window} window: time", f"{percent}%", f"{share:.0%}", "50% or less", share <= 0.5)
    every = np.arange(len(photographs))
    large = np.flatnonzero([case.hole.mean() > 0.015 for case in photographs])
    trees = {search: trial(replace(PLAIN, search=search), photographs) for search in ("kmeans", "kmedoids")}
    for claim, search, chosen, saved, added in (
        ("k-means", "kmeans", every, 0.078, 0.008),
        ("k-means, holes over 1.5%", "kmeans", large, 0.263, 0.004),
        ("k-medoids", "kmedoids", every, 0.344, 0.066),
    ):
        time = trees[search].seconds[chosen].sum() / plain.seconds[chosen].sum() - 1
        error, words = relative_change(trees[search].nmse[chosen], plain.nmse[chosen])
        yield Row(f"{claim}: time", f"{-saved:+.0%}", f"{time:+.0%}", "saves as much", time <= -saved)
        yield Row(f"{claim}: nMSE", f"{added:+.1%}", words, "at most 5 points more", error <= added + 0.05)


def bertalmio(cases: list[Case]) -> Iterator[Row]:
    plain = Bertalmio(multiresolution=False, inwards=False)
    fixed, estimated = trial(replace(plain, steps=12800), cases), trial(plain, cases)
    pyramid = trial(replace(plain, multiresolution=True), cases)
    for claim, theirs, quick, slow in (
        ("Estimated iterations against 12800", "6% to 75% of the work, same result", estimated, fixed),
        ("Multi-resolution against one scale", "significantly faster", pyramid, estimated),
    ):
        work = quick.counts["pixel updates"] / slow.counts["pixel updates"]
        error, words = relative_change(quick.nmse, slow.nmse)
        ours = f"{work:.0%} of the work, MSE {words}"
        yield Row(claim, theirs, ours, "75% or less, MSE +5% or less", work <= 0.75 and error <= 0.05)
    for step, theirs in ((0.1, "no change"), (0.2, "0% to -45%")):
        early = replace(plain, steps=400, time_step=step)
        change, words = relative_change(trial(replace(early, inwards=True), cases).nmse, trial(early, cases).nmse)
        test, holds = ("within 1%", abs(change) <= 0.01) if step == 0.1 else ("-1% or lower", change <= -0.01)
        yield Row(f"Inwards: MSE after 400 iterations, Δt = {step}", theirs, words, test, holds)


def guzman(photographs: list[Case], objects: list[Case]) -> Iterator[Row]:
    changes = trial(Criminisi(), photographs).lpips - trial(Criminisi(isophote_percentile=100), photographs).lpips
    yield Row(
        "90th percentile against the maximum: LPIPS", "better", with_error(changes, 3), "lower", changes.mean() < 0
    )
    changes = trial(Criminisi(patch_follows_hole=False), objects).lpips - trial(Criminisi(patch_size=9), objects).lpips
    yield Row("His patch size (17) against 9: LPIPS", "", with_error(changes, 3))


def singh(photographs: list[Case]) -> Iterator[Row]:
    whole_image = Singh(patch_size=9, window=9999)
    for claim, ours, baseline in (
        ("PSNR over Criminisi, both searching the whole image", whole_image, PLAIN),
        ("PSNR over Criminisi, both with their defaults", Singh(), Criminisi()),
        ("The same, with confidence that decays", Singh(confidence_from="target"), Criminisi()),
    ):
        gains = 10 * np.log10(trial(baseline, photographs).nmse / trial(ours, photographs).nmse)
        figure = f"{with_error(gains, 1)} dB; at best {gains.max():+.1f}"
        yield Row(claim, "+9 to +15 dB", figure, "+9 dB or more", gains.mean() >= 9)


def kawai(pictures: list[Case], walls: list[Case]) -> Iterator[Row]:
    methods = {"Brightness alone": Kawai(locality=False), "Locality alone": Kawai(brightness=False), "Both": Kawai()}
    ratings = ["rated 3.39", "rated 3.42", "rated 3.60"]
    for measure, cases, figure, digits in (
        ("LPIPS on photographs", pictures, "lpips", 3),
        ("RMS error under uneven light", walls, "hole_rmse", 1),
    ):
        plain = getattr(trial(Wexler(), cases), figure)
        yield Row(f"Wexler: {measure}", "rated 3.04", f"{plain.mean():.{digits}f}")
        means = []
        for (name, method), rating in zip(methods.items(), ratings, strict=True):
            scores = getattr(trial(method, cases), figure)
            test = "lowest of the four" if name == "Both" else "lower than Wexler"
            holds = scores.mean() < min([plain.mean(), *(means if name == "Both" else [])])
            means.append(scores.mean())
            yield Row(name, rating, f"{scores.mean():.{digits}f} ({with_error(scores - plain, digits)})", test, holds)
