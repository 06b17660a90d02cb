"""Showing the network again the examples that it got most wrong, which also lowers the cost of making them."""

import numpy as np
import torch
from numpy.random import Generator

from .examples import Example
from .targets import as_tensors

_KEPT = 600


class Replay:
    def __init__(self) -> None:
        self._examples: list[Example] = []
        self._losses: list[float] = []

    def add(self, examples: list[Example], losses: list[float]) -> None:
        self._examples = [*self._examples, *examples][-_KEPT:]
        self._losses = [*self._losses, *losses][-_KEPT:]

    def batch(self, fresh: list[Example], count: int, rng: Generator) -> list[torch.Tensor]:
        """Join the fresh examples and `count` earlier ones, mirrored. Each becomes less likely to come yet again."""
        examples = list(fresh)
        if len(self._examples) >= count:
            chances = np.array(self._losses) + 1e-9
            for number in rng.choice(len(chances), count, replace=False, p=chances / chances.sum()):
                self._losses[number] /= 3
                *planes, grain = self._examples[number]
                self._examples[number] = Example(*(np.ascontiguousarray(plane[:, ::-1]) for plane in planes), grain)
                examples.append(self._examples[number])
        return [torch.stack(part) for part in zip(*map(as_tensors, examples), strict=True)]
