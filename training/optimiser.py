"""Adam in the eigenbasis of each layer's gradients (SOAP: Vyas and others, 2024).

The layers are so small that this costs little, and it needs far fewer steps than Adam itself.
"""

from collections.abc import Iterable

import torch

_MOMENTUM, _MEMORY, _DECAY = 0.95, 0.99, 0.1
_STEPS_PER_BASIS, _STEPS_PER_PRODUCT = 40, 4
_LARGEST_BASIS = 300  # A layer with more inputs has one basis for its channels and another for its taps.


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[torch.Tensor], rate: float) -> None:
        super().__init__(parameters, {"lr": rate, "steps": 0})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        steps = group["steps"] = group["steps"] + 1
        rate = group["lr"] * (1 - _MEMORY**steps) ** 0.5 / (1 - _MOMENTUM**steps)
        for parameter in group["params"]:
            values, gradient, state = _by_axes(parameter), _by_axes(parameter.grad), self.state[parameter]
            if not state:
                state.update(mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
            state["mean"].lerp_(gradient, 1 - _MOMENTUM)
            if parameter.ndim == 1:
                values.sub_(_scaled(state["mean"], gradient, state["square"]), alpha=rate)
                continue
            bases = _bases(gradient, state, steps)
            turned = _scaled(_turned(state["mean"], bases), _turned(gradient, bases), state["square"])
            values.mul_(1 - rate * _DECAY).sub_(_turned(turned, [basis.T for basis in bases]), alpha=rate)


def _by_axes(values: torch.Tensor) -> torch.Tensor:
    """View weights whose channels come last with one axis for each basis."""
    if values.ndim == 1:
        return values
    taps = values.permute(0, 2, 3, 1).view(len(values), -1, values.shape[1])
    return taps if taps[0].numel() > _LARGEST_BASIS else taps.flatten(1)


def _bases(gradient: torch.Tensor, state: dict, steps: int) -> list[torch.Tensor]:
    if steps % _STEPS_PER_PRODUCT == 1:
        rows = [gradient.movedim(axis, 0).flatten(1) for axis in range(gradient.ndim)]
        products = [each @ each.T for each in rows]
        for mean, product in zip(state.setdefault("products", products), products, strict=True):
            mean.lerp_(product, 1 - _MEMORY**2)
    if steps % _STEPS_PER_BASIS == 1 or steps in (9, 21):
        state["bases"] = [torch.linalg.eigh(each.double())[1].float() for each in state["products"]]
    return state["bases"]


def _turned(values: torch.Tensor, bases: list[torch.Tensor]) -> torch.Tensor:
    shape = values.shape
    for basis in bases:  # Each product moves the first axis to the end.
        values = values.reshape(len(basis), -1).T @ basis
    return values.view(shape)


def _scaled(mean: torch.Tensor, gradient: torch.Tensor, square: torch.Tensor) -> torch.Tensor:
    return (mean / (square.lerp_(gradient * gradient, 1 - _MEMORY).sqrt() + 1e-8)).clamp(-2, 2)
