"""Train the detector from nothing, and write its weights into the package."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch.nn import functional

from inpaint_engine.defects.network import layout

from .damage import DUST, SCRATCH
from .examples import Example, Pool
from .model import Network
from .optimiser import Soap
from .progress import Progress
from .replay import Replay
from .sources import load_sources

_FRESH, _RATE = 5, 5e-3  # New examples in a step, and the highest learning rate
_STEPS_PER_SAVE = 2000
_VISIBLE = 7 / 255
_FALSE_MARK_WEIGHT = 2.0  # At the most, where filling a clean pixel would change it plainly


def _mean_nearby(planes: torch.Tensor, side: int) -> torch.Tensor:
    return torch.from_numpy(ndimage.uniform_filter(planes.numpy(), side, axes=(-2, -1)))


def as_batch(examples: list[Example]) -> tuple[torch.Tensor, ...]:
    """Inputs, and targets with their weights."""
    inputs = torch.from_numpy(np.stack([layout.inputs_of(each.dirty) for each in examples]))
    clean, dirty, cover, kinds = (torch.from_numpy(np.stack(part)) for part in zip(*examples, strict=True))
    change, is_damage = (dirty - clean).abs().amax(dim=1), cover > 0.1
    clean_weight = (1 + (_FALSE_MARK_WEIGHT - 1) * inputs[:, 3].abs()) * (cover < 0.03)
    # A faint mark on a busy ground is hardly seen, and a large one should not count as hundreds of small ones.
    busyness = _mean_nearby((clean - _mean_nearby(clean, 5)).abs().mean(dim=1), 9)
    crowding = (_mean_nearby(is_damage.float(), 15) / 0.35).clamp(min=1)
    visibility = (change / (3 * _VISIBLE + 3 * busyness)).clamp(0, 2.5) / crowding**2
    weight = torch.where(is_damage, visibility, clean_weight)
    targets = torch.stack([is_damage, kinds & DUST > 0, kinds & SCRATCH > 0], dim=1).float()
    of_kind = 0.25 * is_damage * (change > _VISIBLE) * (kinds > 0)
    weights = torch.stack([weight, of_kind, of_kind], dim=1)
    return inputs, targets, weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=64_000)
    parser.add_argument("--pictures", type=int, default=10_000, help="how many clean ones to draw")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--packages", type=Path, default=Path.home() / ".cache" / "inpaint-engine" / "training")
    parser.add_argument("--output", type=Path, default=Path(layout.__file__).with_name("weights.npz"))
    parser.add_argument("--progress", type=Path, help="a file from which a run that was stopped goes on")
    given = parser.parse_args()
    torch.manual_seed(given.seed)
    torch.set_num_threads(1)  # So that the same seed gives the same weights
    torch.set_flush_denormal(True)
    rng, start = np.random.default_rng(given.seed), time.monotonic()
    pool = Pool(load_sources(given.packages, for_validation=False), given.pictures, rng)
    network = Network().to(memory_format=torch.channels_last)
    optimiser = Soap(network.parameters(), _RATE)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / 200, 1, 1.3 * (1 - step / given.steps))
    )
    progress = Progress(given.progress, rng, network, optimiser, schedule)
    losses, replay = [], Replay()
    for step in range(progress.restore() + 1, given.steps + 1):
        fresh = as_batch([pool.example(rng) for _ in range(_FRESH)])
        inputs, targets, weights = (
            each.contiguous(memory_format=torch.channels_last) for each in replay.joined(fresh, rng)
        )
        errors = functional.binary_cross_entropy_with_logits(network.train()(inputs), targets, reduction="none")
        own_losses = 30 * (errors * weights).mean(dim=(1, 2, 3))
        replay.add(fresh, own_losses[:_FRESH].tolist())
        optimiser.zero_grad()
        own_losses.mean().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        losses.append(own_losses[:_FRESH].mean().item())
        if step % _STEPS_PER_SAVE == 0 or step == given.steps:
            print(f"step {step}: loss {np.mean(losses):.3f}, {time.monotonic() - start:.0f} s", flush=True)
            np.savez_compressed(given.output, **network.weights())
            progress.save(step)
            losses, replay = [], Replay()  # As after a stop, so that stopping does not change the weights


if __name__ == "__main__":
    main()
