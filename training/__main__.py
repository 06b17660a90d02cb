"""Train the detector from nothing, and write its weights into the package."""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch.utils.data import DataLoader, IterableDataset

from inpaint_engine.defects.network import layout

from .examples import Pool
from .learning import learn
from .model import Network
from .optimiser import Soap
from .progress import Progress
from .replay import Replay
from .sources import PACKAGES, load_sources
from .targets import as_lesson, batched

_HIGHEST_RATE, _WARM_UP_STEPS, _COOLING_SHARE = 1.3e-3, 150, 0.7
_STEPS_PER_SAVE = 250


class Stage(NamedTuple):
    until: float  # A share of all steps
    side: int
    fresh: int  # Examples in a step
    repeated: int


# Small crops are quicker to learn from, but only large ones give the coarse levels much to see.
_STAGES = (Stage(0.23, 128, 6, 2), Stage(0.39, 192, 5, 1), Stage(0.98, 320, 3, 1), Stage(1, 448, 3, 1))


def stage_at(share: float) -> Stage:
    return next(stage for stage in _STAGES if share <= stage.until)


@dataclass
class FreshLessons(IterableDataset):
    """Each step's new examples, which a second process draws while the first one learns."""

    pool: Pool
    rng: np.random.Generator
    steps: range

    def __iter__(self) -> Iterator[list[torch.Tensor]]:
        for step in self.steps:
            stage = stage_at(step / self.steps[-1])
            self.pool.renew_one(self.rng)
            yield batched([as_lesson(self.pool.example(self.rng, stage.side)) for _ in range(stage.fresh)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=56_000)
    parser.add_argument("--pictures", type=int, default=600, help="how many overlays to keep; other pools follow")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--packages", type=Path, default=PACKAGES)
    parser.add_argument("--output", type=Path, default=Path(layout.__file__).with_name("weights.npz"))
    parser.add_argument("--progress", type=Path, help="a file from which a run that was stopped goes on")
    parser.add_argument("--start", type=Path, help="weights to refine, in place of random ones")
    parser.add_argument("--first-step", type=int, default=1, help="where in the schedule those weights come in")
    given = parser.parse_args()
    torch.manual_seed(given.seed)
    torch.set_num_threads(1)  # The layers are too small to share out, so `learn` shares out the examples.
    cv2.setNumThreads(1)
    network = Network().to(memory_format=torch.channels_last)
    if given.start:
        network.take_up(np.load(given.start))
    optimiser = Soap(network.parameters(), _HIGHEST_RATE)
    progress = Progress(given.progress, network, optimiser)
    steps = range(max(progress.restore() + 1, given.first_step), given.steps + 1)
    drawing_rng, replay_rng = np.random.default_rng((given.seed, steps.start)).spawn(2)
    pool = Pool(load_sources(given.packages, for_validation=False), given.pictures, drawing_rng)
    batches = DataLoader(FreshLessons(pool, drawing_rng, steps), batch_size=None, num_workers=1, prefetch_factor=16)
    losses, replay, start = [], Replay(), time.monotonic()
    for step, batch in zip(steps, batches, strict=True):
        fresh, share = [[each.clone() for each in lesson] for lesson in zip(*batch, strict=True)], step / given.steps
        warming, cooling = (step - given.first_step + 1) / _WARM_UP_STEPS, (1 - share) / _COOLING_SHARE
        optimiser.param_groups[0]["lr"] = _HIGHEST_RATE * min(warming, 1) * min(cooling, 1)
        repeated = replay.hardest(stage_at(share).repeated, fresh[0], replay_rng)
        own_losses = learn(network, optimiser, fresh + repeated)[: len(fresh)]
        replay.add(fresh, own_losses)
        losses += own_losses
        if step % _STEPS_PER_SAVE == 0 or step == given.steps:
            print(f"step {step}: loss {np.mean(losses):.3f}, {time.monotonic() - start:.0f} s", flush=True)
            np.savez_compressed(given.output, **network.weights())
            progress.save(step)
            losses = []


if __name__ == "__main__":
    main()
