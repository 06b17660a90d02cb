"""Train the detector from nothing, and write its weights into the package."""

import argparse
import time
from pathlib import Path

import cv2
import numpy as np
import torch
from torch.nn import functional

from inpaint_engine.defects.network import layout

from .examples import Pool
from .model import Network
from .optimiser import Soap
from .progress import Progress
from .replay import Replay
from .sources import PACKAGES, load_sources

_HIGHEST_RATE = 5e-3
_STEPS_PER_SAVE = 1000
# The side of a crop, and the fresh and the repeated examples in a step. Large crops are slower to learn from, but only
# they show the network pixels that are far from every edge, so the last steps use them.
_EARLY, _LATE, _LATE_SHARE = (96, 9, 3), (176, 3, 1), 0.25


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=29_000)
    parser.add_argument("--pictures", type=int, default=3600, help="how many overlays to draw; other pools follow")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--packages", type=Path, default=PACKAGES)
    parser.add_argument("--output", type=Path, default=Path(layout.__file__).with_name("weights.npz"))
    parser.add_argument("--progress", type=Path, help="a file from which a run that was stopped goes on")
    given = parser.parse_args()
    torch.manual_seed(given.seed)
    torch.set_num_threads(1)  # So that the same seed gives the same weights
    cv2.setNumThreads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(given.seed)
    pool = Pool(load_sources(given.packages, for_validation=False), given.pictures, rng)
    train(pool, rng, given.steps, given.output, given.progress)


def train(pool: Pool, rng: np.random.Generator, steps: int, output: Path, progress_file: Path | None) -> None:
    network = Network().to(memory_format=torch.channels_last)
    optimiser = Soap(network.parameters(), _HIGHEST_RATE)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / 200, 1, 1.3 * (1 - step / steps))
    )
    progress = Progress(progress_file, rng, network, optimiser, schedule)
    losses, replay, start = [], Replay(), time.monotonic()
    first_late = round(steps * (1 - _LATE_SHARE) / _STEPS_PER_SAVE) * _STEPS_PER_SAVE + 1
    for step in range(progress.restore() + 1, steps + 1):
        side, fresh_count, repeated_count = _LATE if step >= first_late else _EARLY
        fresh = [pool.example(rng, side) for _ in range(fresh_count)]
        inputs, targets, weights = replay.batch(fresh, repeated_count, rng)
        network.train(step < first_late)  # A few large crops are too few to normalise by.
        logits = network(inputs.contiguous(memory_format=torch.channels_last)).contiguous()
        errors = functional.binary_cross_entropy_with_logits(logits, targets.float(), reduction="none")
        own_losses = 30 * (errors * weights).mean(dim=(1, 2, 3))
        replay.add(fresh, own_losses[:fresh_count].tolist())
        optimiser.zero_grad()
        own_losses.mean().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        losses.append(own_losses[:fresh_count].mean().item())
        if step % _STEPS_PER_SAVE == 0 or step == steps:
            print(f"step {step}: loss {np.mean(losses):.3f}, {time.monotonic() - start:.0f} s", flush=True)
            np.savez_compressed(output, **network.weights())
            progress.save(step)
            losses, replay = [], Replay()  # As after a stop, so that stopping does not change the weights


if __name__ == "__main__":
    main()
