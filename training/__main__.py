"""Train the network on drawn damage, and on what the package's present weights wrongly mark in real photographs."""

import argparse
import time
from pathlib import Path

import cv2
import numpy as np
import torch
from torch.nn import functional

from inpaint_engine.defects.network import layout
from inpaint_engine.defects.network.forward import packed_weights, trained_weights
from inpaint_engine.defects.options import WEIGHTS

from .examples import Pool
from .mistakes import Mistakes
from .model import Network
from .optimiser import Soap
from .sources import add_source_arguments, load_sources
from .targets import Lesson, as_lesson, batched

_SIDE, _FRESH, _REPEATED = 256, 5, 1  # The examples of a step
_WARM_UP_STEPS, _COOLING_SHARE, _STEPS_PER_SAVE = 60, 0.7, 100
_SEARCHED_PER_SAVE = 16  # Photographs, so that the network learns from the mistakes that it still makes
_LEVEL_WEIGHTS = (1, 0.6, 0.25)  # Of the loss, from the full size down
_HINTED_SHARE = 0.9  # The other examples teach the network to work alone, as it must on the coarsest level.
_LOSS_SCALE, _LARGEST_GRADIENT = 30, 3.0
_KEPT_LESSONS = 300
# bfloat16 is twice as fast on a processor that has it, and far slower on others.
_PRECISION = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32


class Replay:
    """Shows the network again the examples that it got most wrong, which also lowers the cost of making them."""

    def __init__(self) -> None:
        self._lessons: list[Lesson] = []
        self._losses: list[float] = []

    def add(self, lessons: list[Lesson], losses: list[float]) -> None:
        self._lessons = [*self._lessons, *lessons][-_KEPT_LESSONS:]
        self._losses = [*self._losses, *losses][-_KEPT_LESSONS:]

    def hardest(self, count: int, rng: np.random.Generator) -> list[Lesson]:
        """Draw up to `count` earlier lessons. Each becomes less likely to come yet again."""
        if len(self._losses) < _KEPT_LESSONS // 8:
            return []
        numbers = rng.choice(len(self._losses), count, replace=False, p=np.divide(self._losses, sum(self._losses)))
        for number in numbers:
            self._losses[number] /= 4
        return [self._lessons[number] for number in numbers]


def learn(network: Network, optimiser: Soap, lessons: list[Lesson]) -> list[float]:
    """Take one step, and return each lesson's loss at full size."""
    planes = [each.permute(0, 3, 1, 2).to(_PRECISION) for each in batched(lessons)]
    has_hint = torch.rand(layout.LEVELS, len(lessons)) < _HINTED_SHARE
    with torch.autocast("cpu", enabled=_PRECISION is torch.bfloat16):
        outputs = [each.float() for each in network.from_coarse_to_fine(planes[::3], has_hint)]
    losses = [  # Binary cross-entropy, with a weight for each pixel
        _LOSS_SCALE * (functional.softplus(logits) * weights - logits * marked).mean(dim=(1, 2, 3))
        for logits, weights, marked in zip(outputs, planes[1::3], planes[2::3], strict=True)
    ]
    optimiser.zero_grad()
    torch.stack([weight * each.mean() for weight, each in zip(_LEVEL_WEIGHTS, losses, strict=True)]).sum().backward()
    torch.nn.utils.clip_grad_norm_(network.parameters(), _LARGEST_GRADIENT)
    optimiser.step()
    return losses[0].tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--rate", type=float, default=2e-4, help="the highest learning rate")
    parser.add_argument("--pictures", type=int, default=400, help="how many drawn pages to keep; other pools follow")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--searched", type=int, default=600, help="how many photographs to search before the first step"
    )
    parser.add_argument("--mistakes", type=Path, help="a .npy file that gathers the wrong marks of several runs")
    add_source_arguments(parser)
    given = parser.parse_args()
    torch.manual_seed(given.seed)
    torch.set_num_threads(1)  # The layers are too small to share out.
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    network = Network().to(memory_format=torch.channels_last)
    network.take_up(trained_weights())
    optimiser, rng = Soap(network.parameters(), given.rate), np.random.default_rng(given.seed)
    sources = load_sources(given.cache, given.clones, for_validation=False)
    mistakes = Mistakes(
        sources.photographs, np.load(given.mistakes) if given.mistakes and given.mistakes.exists() else None
    )
    mistakes.search(given.searched, rng)
    pool, replay, losses = Pool(sources, mistakes, given.pictures, rng), Replay(), []
    for step in range(1, given.steps + 1):
        pool.renew_one(rng)
        fresh = [as_lesson(pool.example(rng, _SIDE)) for _ in range(_FRESH)]
        warming, cooling = step / _WARM_UP_STEPS, (1 - step / given.steps) / _COOLING_SHARE
        optimiser.param_groups[0]["lr"] = given.rate * min(warming, 1) * min(cooling, 1)
        own_losses = learn(network, optimiser, fresh + replay.hardest(_REPEATED, rng))[:_FRESH]
        replay.add(fresh, own_losses)
        losses += own_losses
        if step % _STEPS_PER_SAVE == 0 or step == given.steps:
            print(f"step {step}: loss {np.mean(losses):.3f}, {time.process_time():.0f} s", flush=True)
            np.savez_compressed(WEIGHTS, **network.weights())
            packed_weights.cache_clear()
            mistakes.search(_SEARCHED_PER_SAVE, rng)
            if given.mistakes:
                np.save(given.mistakes, mistakes.table)
            losses = []


if __name__ == "__main__":
    main()
