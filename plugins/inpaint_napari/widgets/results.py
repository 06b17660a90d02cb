"""Showing a fill as layers: after what is on screen, or in place of the last fill with the same mask."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

from ..edits import Edit
from ..lineage import Fill, descend, on_screen, relatives
from . import layers


@dataclass
class Result:
    """The layers that one fill made."""

    images: list[Any]  # As chosen
    before: list[Any]  # What was filled: the images, or an earlier result
    mask: tuple[Any, int | None] | None  # The layer, and the label if only one was filled
    filled: list[Any] = field(default_factory=list)
    origins: list[Any] = field(default_factory=list)
    slices: Edit | None = None  # What has been filled so far, when going one slice at a time
    is_kept: bool = False


class Results:
    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._results: list[Result] = []
        self._hidden: list[Any] = []
        viewer.layers.events.removed.connect(self._forget_layer)
        viewer.layers.selection.events.active.connect(self._show_again)

    def on_screen(self, images: list[Any]) -> list[Any]:
        return [on_screen(image, self._viewer.layers) for image in images]

    def next_result(self, images: list[Any], mask: tuple[Any, int | None] | None, *, replace: bool) -> Result:
        """The same mask again is another try at the last fill. Any other goes on from what is on screen."""
        family = [relative for image in images for relative in relatives(image, self._viewer.layers)]
        last = next((each for each in self._results[::-1] if any(layer in family for layer in each.filled)), None)
        if last is None or last.is_kept or (last.images, last.mask) != (images, mask) or not self._is_whole(last):
            return Result(images, self.on_screen(images), mask)
        return last if replace else Result(images, last.before, mask)

    def keep(self, filled: list[Any]) -> None:
        """These layers will not be replaced."""
        for result in self._results:
            result.is_kept |= any(layer in filled for layer in result.filled)

    def show(self, result: Result, pyramids: list[list[Any]], fills: list[Fill], suffix: str) -> Generator[None]:
        """Adding a layer takes napari a while, so the window redraws after each."""
        if result.filled and self._is_whole(result):
            for layer, before, levels in zip(result.filled[:], result.before, pyramids, strict=True):
                layer.data = layers.layer_data(levels, layer)
                descend(layer, before, fills)
                self._show_alone(layer)
                yield
        else:
            yield from self._add(result, pyramids, fills, suffix)
        for other in self._results:
            if other is not result and any(image in result.images for image in other.images):
                self._hide(other.origins)

    def uncover(self, shown: list[Any], marks: list[Any]) -> None:
        """Masks would cover the fill, so they are hidden until they are next selected."""
        marks = [layer for layer in marks if layer in self._viewer.layers and layer.visible]
        on_top = [layer for layer in shown if layer in self._viewer.layers]
        if on_top:
            self._viewer.layers.selection.active = on_top[-1]
        self._hide(marks)
        self._hidden += marks

    def _is_whole(self, result: Result) -> bool:
        """Whether its layers are all there, and still lie on those that they were made from."""
        return len(result.filled) == len(result.before) and all(
            before in self._viewer.layers and layers.same_grid(before, layer) and before.dtype == layer.dtype
            for before, layer in zip(result.before, result.filled, strict=True)
        )

    def _add(self, result: Result, pyramids: list[list[Any]], fills: list[Fill], suffix: str) -> Generator[None]:
        """Each goes just above its relatives, since the order of layers decides how they blend."""
        together, present = object(), self._viewer.layers
        result.filled = []
        for image, before, levels in zip(result.images, result.before, pyramids, strict=True):
            layer = layers.image_like(before, levels, f"{image.name} {suffix}")
            yield
            if before not in present:
                return
            descend(layer, before, fills)
            layers.results[layer] = together
            result.filled.append(layer)
            present.insert(present.index(relatives(before, present)[-1]) + 1, layer)
            self._show_alone(layer)
            yield
        self._results = [*(other for other in self._results if other is not result), result]

    def _show_alone(self, layer: Any) -> None:
        if not layer.visible:
            layer.visible = True
        self._hide([other for other in relatives(layer, self._viewer.layers) if other is not layer])

    def _hide(self, hidden: list[Any]) -> None:
        for layer in hidden:
            if layer.visible and layer in self._viewer.layers:
                layer.visible = False

    def _show_again(self, event: Any) -> None:
        if event.value in self._hidden:
            self._hidden.remove(event.value)
            event.value.visible = True

    def _forget_layer(self, event: Any) -> None:
        gone = event.value
        self._hidden = [layer for layer in self._hidden if layer is not gone]
        self._results = [result for result in self._results if gone not in result.images + result.before]
        for result in self._results:
            result.filled = [layer for layer in result.filled if layer is not gone]
            result.origins = [layer for layer in result.origins if layer is not gone]
