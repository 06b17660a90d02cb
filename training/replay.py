"""Showing the network again the examples that it got most wrong, which also halves the cost of making them."""

import numpy as np
import torch
from numpy.random import Generator

_KEPT = 600


class Replay:
    def __init__(self) -> None:
        self._examples: list[tuple[torch.Tensor, ...]] = []
        self._losses: list[float] = []

    def add(self, batch: tuple[torch.Tensor, ...], losses: list[float]) -> None:
        self._examples = [*self._examples, *zip(*batch, strict=True)][-_KEPT:]
        self._losses = [*self._losses, *losses][-_KEPT:]

    def joined(self, batch: tuple[torch.Tensor, ...], rng: Generator) -> tuple[torch.Tensor, ...]:
        """The batch and as many earlier examples, mirrored. Each becomes less likely to come yet again."""
        if not self._examples:
            return batch
        chances = np.array(self._losses) + 1e-9
        chosen = rng.choice(len(chances), len(batch[0]), replace=False, p=chances / chances.sum())
        for number in chosen:
            self._losses[number] /= 3
        earlier = zip(*(self._examples[number] for number in chosen), strict=True)
        return tuple(torch.cat([new, torch.stack(old).flip(-1)]) for new, old in zip(batch, earlier, strict=True))
