"""Adam in the eigenbasis of each layer's gradients (SOAP: Vyas and others, 2024).

The layers are so small that this costs little, and it needs far fewer steps than Adam itself.
"""

from collections.abc import Iterable

import torch

_MOMENTUM, _MEMORY, _DECAY = 0.93, 0.99, 0.01
_STEPS_PER_BASIS, _STEPS_PER_PRODUCT = 80, 4


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[torch.Tensor], rate: float) -> None:
        super().__init__(parameters, {"lr": rate, "steps": 0})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        steps = group["steps"] = group["steps"] + 1
        rate = group["lr"] * (1 - _MEMORY**steps) ** 0.5 / (1 - _MOMENTUM**steps)
        for parameter in group["params"]:
            gradient, state = parameter.grad.reshape(len(parameter), -1), self.state[parameter]
            if not state:
                state.update(mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
            state["mean"].lerp_(gradient, 1 - _MOMENTUM)
            if parameter.ndim == 1:
                direction = _scaled(state["mean"], gradient, state["square"])
            else:
                left, right = self._bases(gradient, state, steps)
                turned = _scaled(left.T @ state["mean"] @ right, left.T @ gradient @ right, state["square"])
                direction = left @ turned @ right.T + _DECAY * parameter.reshape(gradient.shape)
            parameter.sub_(direction.reshape(parameter.shape), alpha=rate)

    def _bases(self, gradient: torch.Tensor, state: dict, steps: int) -> list[torch.Tensor]:
        if steps % _STEPS_PER_PRODUCT == 1:
            products = gradient @ gradient.T, gradient.T @ gradient
            for mean, product in zip(state.setdefault("products", products), products, strict=True):
                mean.lerp_(product, 1 - _MEMORY**2)
        if steps % _STEPS_PER_BASIS == 1 or steps in (9, 21, 41):
            state["bases"] = [torch.linalg.eigh(each.double())[1].float() for each in state["products"]]
        return state["bases"]


def _scaled(mean: torch.Tensor, gradient: torch.Tensor, square: torch.Tensor) -> torch.Tensor:
    return (mean / (square.lerp_(gradient * gradient, 1 - _MEMORY).sqrt() + 1e-8)).clamp(-2, 2)
