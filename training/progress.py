"""Saving a training run, so that one which was stopped can go on."""

from pathlib import Path

import torch


class Progress:
    def __init__(self, path: Path | None, *parts: torch.nn.Module | torch.optim.Optimizer) -> None:
        self._path, self._parts = path, parts

    def save(self, step: int) -> None:
        if self._path is not None:
            unfinished = self._path.with_suffix(".part")
            torch.save((step, [part.state_dict() for part in self._parts]), unfinished)
            unfinished.replace(self._path)

    def restore(self) -> int:
        """Take up what was saved, and return how many steps are done."""
        if self._path is None or not self._path.exists():
            return 0
        step, states = torch.load(self._path)
        for part, state in zip(self._parts, states, strict=True):
            part.load_state_dict(state)
        return step
