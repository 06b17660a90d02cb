"""The Inpaint widget's form, and the request that it stands for."""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakSet

from magicgui.widgets import CheckBox, ComboBox, Container, PushButton, SpinBox
from napari.utils.notifications import show_warning
from psygnal import Signal

from inpaint_engine import InpaintError
from inpaint_engine.core.patch import NO_PIXELS
from inpaint_engine.methods import METHODS
from inpaint_engine.methods.options import GROW, QUALITY, SEED, STACK, WRAP
from inpaint_engine.objects.weights import MODEL

from ..fill_request import Request, Slices
from ..grid import Grid
from ..images import images_of
from ..masks import Marks, marks_of
from . import layers
from .choosers import ImageChooser, has_marks, is_labels, layer_chooser
from .forms import MethodForm, column, field, form, need_model_at_hand, row

SIMILAR = "similar things"
_WIDEST_PIXELS = 2000


class Settings:
    """The fill's settings.

    The fields are in four forms, for the dock to place: `marking`, `stacks`, `everyday` and `rare`.
    """

    mask_added = Signal()

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self.images = ImageChooser(viewer)
        self.methods = MethodForm()
        self.quality, self.grow, self.seed, self.stack, self.wrap = map(field, (QUALITY, GROW, SEED, STACK, WRAP))
        self.try_again = PushButton(text="Try again", tooltip="Fill with the next seed.")
        self.mask = self._chooser(
            "mask", lambda layer: has_marks(layer) and layer not in layers.not_masks, "What to fill."
        )
        self.source = self._chooser("source", has_marks, "Where pixels may be copied from.")
        self.guide = self._chooser("guide", is_labels, "A hole's pixels come from known ones with the same label.")
        self.avoid = layer_chooser(
            viewer,
            has_marks,
            optional=True,
            extra=SIMILAR,
            name="avoid",
            tooltip="What must not be copied into the fill.",
        )
        self.background_only = CheckBox(
            text="Background only", tooltip="Fill with the level and the noise around, and invent no spots or cells."
        )
        self.through = CheckBox(text="Paint through all slices", tooltip="A new mask is one plane, for every slice.")
        self.first, self.last = (SpinBox(max=10**6, tooltip=f"The {end} slice.") for end in ("first", "last"))
        self.filled_masks: WeakSet[Any] = WeakSet()
        self._own_masks: WeakSet[Any] = WeakSet()
        self.labels = self._chooser(
            "labels", is_labels, "Fill this layer in place of the image. Labels are not blended."
        )
        self.labels.label = "Fill labels"
        self.selected_only = CheckBox(text="Only the selected label", tooltip="Otherwise every label is filled.")
        self.slices = ComboBox(choices=[(choice.value, choice) for choice in Slices], name="slices", label="Slices")
        self.stack_axis = ComboBox(choices=self._stack_axes, label="Along", tooltip="The axis of depth or time.")
        self.brush_size = BrushSize()
        self.marking = form(self._with_new_button(self.mask), self.brush_size.field, self.through)
        self._range = row(self.first, self.last, label="From, to", stretch=False)
        self.stacks = form(self.slices, self._range, self.stack, self.stack_axis)
        self.everyday = form(self._with_new_button(self.avoid), self.background_only)
        steering = map(self._with_new_button, (self.source, self.guide))
        fields = form(self.methods.choice, self.quality, self.grow, self.seed, self.wrap, *steering, self.labels)
        self.rare = column(fields, self.methods.folded, self.selected_only)

    @property
    def to_fill(self) -> list[Any]:
        if self.labels.value is None:
            return self.images.layers
        if self.labels.value is self.mask.value:
            raise InpaintError(f"{self.mask.value.name!r} is also the mask: press New mask, and paint over the gap.")
        return [self.labels.value]

    @property
    def _target(self) -> Any:
        return self.images.image.value if self.labels.value is None else self.labels.value

    @property
    def mask_identity(self) -> tuple[Any, int | None]:
        """What tells another try with the same mask from a new fill."""
        mask = self.mask.value
        return mask, mask.selected_label if self.selected_only.value and is_labels(mask) else None

    def for_files(self) -> dict[str, Any]:
        """Return the settings by the names of the command's flags."""
        given = {each.name: each.value for each in (self.quality, self.grow, self.seed)}
        if self.stack_axis.choices:
            given["stack"] = self.stack.value
        if self.wrap.value != "none":
            given["wrap"] = self.wrap.value
        return given

    @property
    def marked_layers(self) -> list[Any]:
        chosen = (chooser.value for chooser in (self.mask, self.source, self.guide, self.avoid))
        return [layer for layer in chosen if has_marks(layer)]

    def request(self, image_layers: list[Any], at: Grid | None = None) -> Request:
        """Return the request for the chosen mask; or with `at`, for an area that the session gives on that slice."""
        images = images_of(image_layers, self._viewer.dims, at)
        grid, method = images.grid, self.methods.method
        stack = self.stack.value if grid.ndim > 2 else "planes"
        source = self.source.value if method.copies_patches else None
        guide = self.guide.value if method.follows_guide else None
        slices = Slices.CURRENT if at else self.slices.value if grid.ndim > 2 else Slices.ALL
        avoid = self.avoid.value
        if avoid == SIMILAR:
            need_model_at_hand(MODEL)
        return Request(
            images=images,
            mask=None if at else self._mask_marks(grid),
            source=None if source is None else marks_of(source, grid, self._viewer.dims),
            guide=None if guide is None else marks_of(guide, grid, self._viewer.dims, keep_labels=True),
            slices=slices,
            stack=stack,
            stack_axis=None if stack == "planes" else self.stack_axis.value,
            method=method,
            quality=self.quality.value,
            grow=self.grow.value,
            seed=self.seed.value,
            wrap=self.wrap.value,
            avoid=marks_of(avoid, grid, self._viewer.dims) if has_marks(avoid) else None,
            avoids_similar=avoid == SIMILAR,
            span=self._span(images.shape) if slices is Slices.RANGE else None,
            dirt=NO_PIXELS if at else layers.dirt.get(self.mask.value, NO_PIXELS),
        )

    def _span(self, shape: tuple[int, ...]) -> tuple[int, slice]:
        axis, (first, last) = self.stack_axis.value, sorted((self.first.value, self.last.value))
        if first >= shape[axis]:
            raise InpaintError(f"There is no slice {first}: give a range from 0 to {shape[axis] - 1}.")
        return axis, slice(first, min(last + 1, shape[axis]))

    def _mask_marks(self, grid: Grid) -> Marks:
        mask = self.mask.value
        if mask is None:
            raise InpaintError("There is no mask: press New mask and paint over what should go, or choose a layer.")
        if mask in (self.source.value, self.avoid.value):
            other = "the source" if mask is self.source.value else "avoided"
            raise InpaintError(f"{mask.name!r} is both the mask and {other}: choose another layer for one of them.")
        return marks_of(mask, grid, self._viewer.dims, selected_only=self.selected_only.value)

    def _chooser(self, name: str, accepts: Callable[[Any], bool], tooltip: str) -> ComboBox:
        return layer_chooser(self._viewer, accepts, optional=name != "mask", name=name, tooltip=tooltip)

    def _with_new_button(self, chooser: ComboBox) -> Container:
        button = PushButton(text=f"New {chooser.name}", tooltip="Add a Labels layer on the image's grid, to paint in.")
        button.clicked.connect(partial(self.add_labels, chooser))
        return row(chooser, button, label=chooser.name.capitalize())

    def add_labels(self, chooser: ComboBox) -> None:
        try:
            image = self.images.layers[0] if self.labels.value is None else self._target
            labels = layers.blank_labels(image, chooser.name, is_flat=self.through.value)
        except InpaintError as error:
            show_warning(str(error))
            return
        if chooser is not self.mask:
            layers.not_masks.add(labels)
            labels.selected_label = 2 if chooser is self.source else 3  # For another colour than the mask's
        else:
            self.mask_added.emit()
            if (used := chooser.value) in self.filled_masks and used in self._own_masks:
                self._viewer.layers.remove(used)  # Its fill is in the history, and the list stays short.
                labels.name = used.name if used.name.startswith(image.name) else labels.name
            self._own_masks.add(labels)
        self.brush_size.follow(labels)
        layers.start_painting(self._viewer, labels)
        chooser.value = labels

    def follow_changes(self) -> None:
        """Call this once the forms have a parent: a widget without one that is shown becomes a window."""
        self._viewer.layers.events.inserted.connect(self._take_up_mask, position="last")
        for changed in (self.images.image.changed, self.labels.changed, self.stack.changed):
            changed.connect(self._offer_stack_axes)
        self._viewer.dims.events.order.connect(self._offer_stack_axes)
        for changed in (self.mask.changed, self.methods.choice.changed, self.slices.changed):
            changed.connect(self._show_what_applies)
        self.images.mask_opened.connect(lambda layer: setattr(self.mask, "value", layer))
        self.background_only.changed.connect(self._choose_background)
        self.methods.show_chosen()
        self.images.offer_channels()
        self._offer_stack_axes()

    def _choose_background(self, is_on: bool) -> None:
        if is_on != (self.methods.choice.value == "background"):
            self.methods.choice.value = "background" if is_on else "auto"

    def _take_up_mask(self, event: Any) -> None:
        """Make a new layer the mask, unless the image has one already: then it may be meant as the source."""
        order, image, mask = list(self._viewer.layers), self.images.image.value, self.mask.value
        if event.value in self.mask.choices:
            has_mask = image in order and mask in order[order.index(image) :]
            if event.value in layers.fresh_masks or not has_mask:
                self.mask.value = event.value

    def _stack_axes(self, _: Any = None) -> list[tuple[str, int]]:
        image, dims = self._target, self._viewer.dims
        lacking = dims.ndim - (image.ndim if image is not None else 0)
        axes = sorted([axis for axis in dims.order if axis >= lacking][:-2]) if lacking >= 0 else []
        return [(layers.axis_name(image, axis - lacking, dims), axis - lacking) for axis in axes]

    def _offer_stack_axes(self) -> None:
        """Offer the axes of depth or time. Among axes without names, time usually comes first and depth last."""
        self.stack_axis.reset_choices()
        image = self._target
        axes = [axis for axis in self.stack_axis.choices if image.level_shapes[0][axis] > 1]
        if axes:
            letter, usual = ("T", axes[0]) if self.stack.value == "video" else ("Z", axes[-1])
            self.stack_axis.value = next((axis for axis in axes if image.axis_labels[axis].upper() == letter), usual)
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        axes, method = len(self.stack_axis.choices), METHODS[self.methods.choice.value]
        self.selected_only.visible = is_labels(self.mask.value)
        self.stacks.visible = axes > 0
        self.through.visible = axes > 0
        self._range.visible = has_range = self.slices.value is Slices.RANGE
        self.stack_axis.visible = axes > 1 and (self.stack.value != "planes" or has_range)
        self.background_only.value = method.name == "background"
        self.source.enabled = method.copies_patches
        self.guide.enabled = method.follows_guide


class BrushSize:
    def __init__(self) -> None:
        self.field = SpinBox(
            value=10, min=1, max=_WIDEST_PIXELS, label="Brush", tooltip="In pixels. The keys are [ and ]."
        )
        self._layers: WeakSet[Any] = WeakSet()
        self._is_chosen = False  # Until then it suits each image.
        self.field.changed.connect(self._apply)

    def follow(self, labels: Any) -> None:
        if self._is_chosen:
            labels.brush_size = self.field.value
        else:
            self.field.value = min(labels.brush_size, _WIDEST_PIXELS)
            self._is_chosen = False
        self._layers.add(labels)
        labels.events.brush_size.connect(self._take)

    def step(self, direction: int) -> None:
        self.field.value = min(max(self.field.value + direction * max(self.field.value // 8, 1), 1), _WIDEST_PIXELS)

    def _take(self, event: Any) -> None:
        self.field.value = min(max(int(event.source.brush_size), 1), _WIDEST_PIXELS)

    def _apply(self, size: int) -> None:
        self._is_chosen = True
        for labels in self._layers:
            if labels.brush_size != size:
                labels.brush_size = size
