"""Showing the network again the examples that it got most wrong, which also lowers the cost of making them."""

import numpy as np
from numpy.random import Generator

from .targets import Lesson

_KEPT = 400


class Replay:
    def __init__(self) -> None:
        self._lessons: list[Lesson] = []
        self._losses: list[float] = []

    def add(self, lessons: list[Lesson], losses: list[float]) -> None:
        self._lessons = [*self._lessons, *lessons][-_KEPT:]
        self._losses = [*self._losses, *losses][-_KEPT:]

    def hardest(self, count: int, like: Lesson, rng: Generator) -> list[Lesson]:
        """Draw up to `count` earlier lessons of the same size as `like`. Each becomes less likely to come yet again."""
        chances = np.array(self._losses) * [each[-1].shape == like[-1].shape for each in self._lessons]
        if np.count_nonzero(chances) < _KEPT // 8:
            return []
        numbers = rng.choice(len(chances), count, replace=False, p=chances / chances.sum())
        for number in numbers:
            self._losses[number] /= 4
        return [self._lessons[number] for number in numbers]
