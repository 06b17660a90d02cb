"""The coarse-to-fine schedule."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..base import Filled, Region
from ..drafts import keeping_draft
from ..smooth import Smooth
from . import PatchMatch
from .following import draft_level, guess_from_draft
from .guess import Guess, make_guess, spread_guess
from .lanes import colour_lanes
from .long_holes import fill_in_stretches, stretches_of
from .pyramid import Level, full_size, pyramid
from .seams import render
from .search import Effort
from .tuning import Stage, Tuning, choose_tuning
from .voting import Matching

_FALLBACK = Smooth(tension=0.3)
_SPARSEST_SOURCES = 0.02  # Whole patches for each source pixel. With fewer, a smaller patch does better.
_MOST_COLUMN_WEIGHT = 40  # The most that a column of a patch may weigh, for the distance's 16-bit sums


def fill_with_patches(region: Region, options: PatchMatch) -> Filled:
    if tiles := stretches_of(region):
        return fill_in_stretches(region, tiles, lambda part: _fill_at_once(part, options))
    filled = _fill_at_once(region, options)
    return keeping_draft(region, filled) if region.draft else filled


def _fill_at_once(region: Region, options: PatchMatch) -> Filled:
    height = len(region.hole)
    if not (options.mirror or options.rotation or options.scaling > 1):
        return _fill(region, height, options.patch_size)
    from .copies import Atlas, transforms

    atlas = Atlas(region, transforms(options))
    filled = _fill(atlas.region, height, options.patch_size)
    return filled if filled.sources is None else replace(filled, sources=atlas.original_places(filled.sources))


def _fill(region: Region, height: int, patch_size: int) -> Filled:
    """Fill a region whose rows from `height` on are transformed copies of it."""
    matrix, inverse = colour_lanes(region)
    finest = full_size(region, matrix)
    tuning = choose_tuning(finest.deepest, region.quality)
    enough = _SPARSEST_SOURCES * np.count_nonzero(region.source)
    for radius in range(patch_size // 2 or tuning.radius, 0, -1):
        finest.find_sources(radius)
        if finest.source_count > enough:
            break
    else:
        return _FALLBACK.fill(region)
    loads = (2 * radius + 1) * (radius // 4 + 1)
    tuning = replace(tuning, known_trust=min(tuning.known_trust, _MOST_COLUMN_WEIGHT // loads))
    matching = _Descent(region, height, pyramid(finest, tuning), tuning, matrix).run()
    return render(region, matching, inverse, tuning)


class _Descent:
    """Carries a guess down the pyramid to matches at full size."""

    def __init__(self, region: Region, height: int, levels: list[Level], tuning: Tuning, matrix: np.ndarray) -> None:
        self._observer, self._height, self._levels, self._tuning = region.observer, height, levels, tuning
        self._seed = region.seed
        self._prepared: list[Matching] = []
        shallow = (index for index, level in enumerate(levels) if level.deepest <= tuning.guess_depth)
        self._guessed = next(shallow, len(levels) - 1)
        self._guess = partial(make_guess, tuning=tuning)
        if region.draft and levels[0].deepest >= region.draft.cell / 2:  # A thinner hole does not show in the draft.
            self._guessed = draft_level(levels, region.draft)
            self._tuning = tuning = replace(tuning, starts=1)
            self._guess = partial(guess_from_draft, draft=region.draft, matrix=matrix, tuning=tuning)
        trials = tuning.starts if tuning.starts > 1 else 0
        passes = [self._stage(index).rounds * (1 + trials * (index >= self._guessed)) for index in range(len(levels))]
        self._done, self._total = (
            0,
            1.2 * sum(count * len(level.holes) for count, level in zip(passes, levels, strict=True)),
        )

    def run(self) -> Matching:
        coarse, tuning = self._levels[self._guessed :], self._tuning
        # Setting up the fine levels is serial work, so it goes on beside the guess, which is too in part.
        tasks: list[Callable[[], Any]] = [partial(self._guess, coarse)]
        tasks += [partial(self._matching, index) for index in range(self._guessed)]
        tasks += [lambda: self._levels[0].places] if self._guessed > 0 else []
        guesses, *self._prepared = coarse[0].workers.map(lambda task: task(), tasks)
        if tuning.starts > 1:
            trials = np.array([self._descend(guesses, self._guessed).level.filling for _ in range(tuning.starts)])
            variance, edges = trials[..., :4].var(axis=0).sum(axis=1), guesses[0].late_pull[:, 0] > 0
            guesses = spread_guess(coarse, trials.mean(axis=0), variance, edges, tuning)
        matching = self._descend(guesses, 0)
        self._prepared = []  # They refer back to this object, and the cycle would keep the whole pyramid in memory.
        return matching

    def _stage(self, index: int) -> Stage:
        tuning = self._tuning
        stage = (
            tuning.coarsest
            if index == len(self._levels) - 1
            else (tuning.full, tuning.half, tuning.middle)[min(index, 2)]
        )
        # Small patches would leave gaps between them, and a thin stroke could fall between their centres.
        return replace(stage, step=1) if self._levels[0].radius < 2 or self._levels[0].labels.size else stage

    def _matching(self, index: int) -> Matching:
        return Matching(self._levels[index], self._stage(index).step, self._height, self._tuning, self._report)

    def _descend(self, guesses: list[Guess], last: int) -> Matching:
        matching = None
        for index in range(len(self._levels) - 1, last - 1, -1):
            matching = self._refine(index, guesses[index - self._guessed] if index >= self._guessed else None, matching)
        assert matching is not None
        return matching

    def _refine(self, index: int, guess: Guess | None, coarser: Matching | None) -> Matching:
        level, stage, tuning = self._levels[index], self._stage(index), self._tuning
        matching = self._prepared[index] if index < self._guessed else self._matching(index)

        def vote(rounds_left: int) -> None:
            if guess is None or index == rounds_left == 0:
                matching.vote()
            else:
                matching.vote(guess.values, guess.early_pull if rounds_left >= tuning.free_rounds else guess.late_pull)

        if coarser is not None:
            matching.inherit(coarser)
            vote(tuning.free_rounds + 1)
        elif guess is not None:
            level.filling = guess.values
            self._search(matching, replace(stage, jumps=2 * stage.jumps))
        for rounds_left in reversed(range(stage.rounds)):
            is_inherited = coarser is not None and rounds_left == stage.rounds - 1
            self._search(matching, stage, 0 if is_inherited else tuning.settled)
            vote(rounds_left)
            self._done += len(level.holes)
        return matching

    def _search(self, matching: Matching, stage: Stage, settled: float = 0) -> None:
        self._seed += 1
        compared = matching.search(
            Effort(stage.jumps, self._tuning.jump_reach, stage.reach, self._seed, float(settled))
        )
        self._observer.count("patch comparisons", compared)

    def _report(self) -> None:
        self._observer.progress(0.1 + self._done / self._total)
