"""One step of training."""

from concurrent.futures import ThreadPoolExecutor

import torch
from torch.nn import functional

from inpaint_engine.defects.network.layout import LEVELS

from .model import Network
from .optimiser import Soap
from .targets import Lesson, batched

_LEVEL_WEIGHTS = (1, 0.45, 0.2)  # Of the loss, from the full size down
_HINTED_SHARE = 0.8  # The other examples teach the network to work alone, as it must on the coarsest level.
_LOSS_SCALE, _LARGEST_GRADIENT = 30, 3.0
# bfloat16 is twice as fast on a processor that has it, and far slower on others.
_PRECISION = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
_THREADS = ThreadPoolExecutor(2, initializer=torch.set_flush_denormal, initargs=(True,))


def learn(network: Network, optimiser: Soap, lessons: list[Lesson]) -> list[float]:
    """Take one step, and return each lesson's loss at full size."""
    has_hint, middle = torch.rand(LEVELS, len(lessons)) < _HINTED_SHARE, len(lessons) // 2
    (first_losses, first), (second_losses, second) = _THREADS.map(
        lambda half: _losses_and_gradients(network, lessons[half], has_hint[:, half]),
        (slice(middle), slice(middle, None)),
    )
    for parameter, one, other in zip(network.parameters(), first, second, strict=True):
        parameter.grad = torch.add(one, other, out=torch.empty_like(parameter)).div_(len(lessons))
    torch.nn.utils.clip_grad_norm_(network.parameters(), _LARGEST_GRADIENT)
    optimiser.step()
    return first_losses + second_losses


def _losses_and_gradients(
    network: Network, lessons: list[Lesson], has_hint: torch.Tensor
) -> tuple[list[float], tuple[torch.Tensor, ...]]:
    planes = [each.permute(0, 3, 1, 2).to(_PRECISION) for each in batched(lessons)]
    with torch.autocast("cpu", enabled=_PRECISION is torch.bfloat16, cache_enabled=False):
        outputs = [each.float() for each in network.from_coarse_to_fine(planes[::3], has_hint)]
    losses = [  # Binary cross-entropy, with a weight for each pixel
        _LOSS_SCALE * (functional.softplus(logits) * weights - logits * marked).mean(dim=(1, 2, 3))
        for logits, weights, marked in zip(outputs, planes[1::3], planes[2::3], strict=True)
    ]
    total = sum(weight * each.sum() for weight, each in zip(_LEVEL_WEIGHTS, losses, strict=True))
    return losses[0].tolist(), torch.autograd.grad(total, list(network.parameters()))
