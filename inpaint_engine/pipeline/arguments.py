"""Checking a caller's arguments."""

from typing import Any

import numpy as np

from ..core.errors import InpaintError
from ..core.sparing import spared_by
from ..core.workers import usable_cores
from ..methods import METHODS, Method, make_method
from ..methods.options import CHANNELS, GROW, QUALITY, SEED, STACK, THREADS, WRAP
from .axes import name_axes
from .drafts import checked_draft
from .job import Job, Settings, is_dask_array

_GIVE_NUMBERS = "give an array of bools, integers or floats"
_CHANNEL_COUNTS = {"rgb": 3, "rgba": 4, "grey-alpha": 2}


def check_job(
    image: Any,
    mask: Any = None,
    *,
    method: Any = "auto",
    quality: str = "normal",
    channel_axis: Any = "auto",
    channels: str = "auto",
    stack: str = "planes",
    spacing: Any = None,
    source: Any = None,
    guide: Any = None,
    avoid: Any = None,
    draft: Any = None,
    wrap: str | None = None,
    grow: int = 0,
    seed: int = 0,
    threads: int | None = None,
    shown_as: str = "auto",
) -> Job:
    """Check the arguments of `inpaint`. `shown_as` is what a file or an editor takes the channels for."""
    for name, picture in (("image", image), ("draft", draft)):
        if getattr(picture, "mode", None) in ("P", "PA"):
            raise InpaintError(f'The {name} holds indices into a palette, not colours: pass {name}.convert("RGB").')
    lazy = is_dask_array(image)
    image, masked = _values_and_mask(image, "image", lazy)
    if mask is None and image.dtype.kind != "f" and masked is None:
        raise InpaintError("No mask was given and the image cannot hold NaN: pass a mask that is non-zero in the hole.")
    given = {"mask": mask, "source": source, "guide": guide, "avoid": avoid}
    layers = {name: _values_and_mask(layer, name, lazy)[0] for name, layer in given.items() if layer is not None}
    axes = name_axes(image.shape, layers["mask"].shape if "mask" in layers else None, channel_axis)
    method = _checked_method(method)
    stack = _checked_stack(stack, method, axes.spatial_shape)
    spacing = _checked_spacing(spacing, len(axes.spatial_shape))
    settings = Settings(
        method=method,
        quality=QUALITY.checked(quality),
        channels=_checked_channels(shown_as if CHANNELS.checked(channels) == "auto" else channels, axes.channel_count),
        may_guess=channels == "auto" and shown_as != "labels",
        fills_nan=mask is None and masked is None,
        stack=stack,
        spacing=spacing if stack == "volume" else (1.0, 1.0, 1.0),
        grow=GROW.checked(grow),
        seed=SEED.checked(seed),
        threads=usable_cores() if threads is None else THREADS.checked(threads),
        wrap=WRAP.default if wrap is None else WRAP.checked(wrap),
        softens_avoided=(spared := spared_by(mask)) is not None,
    )
    if "guide" in layers:
        _check_guide(layers["guide"], settings.method)
    if "avoid" in layers and layers["avoid"].dtype != bool:
        layers["avoid"] = layers["avoid"] != 0
    if spared is not None:
        layers["spared"] = spared
    if draft is not None:
        _check_follows_draft(settings)
        draft = _values_and_mask(draft, "draft", lazy)[0]
        draft = checked_draft(draft, axes)
    if lazy:
        from .lazy.graph import lazy_draft, lazy_layer

        draft = None if draft is None else lazy_draft(draft)
        layers = {name: lazy_layer(layer, name, image, axes) for name, layer in layers.items()}
    else:
        layers = {name: axes.spread(layer, name) for name, layer in layers.items()}
    if spared is not None:
        layers["avoid"] = layers.get("avoid", False) | layers.pop("spared")
    own_mask = None if masked is None else axes.channels_last(masked)
    return Job(
        image,
        axes,
        layers.get("mask"),
        own_mask,
        layers.get("source"),
        layers.get("guide"),
        settings,
        layers.get("avoid"),
        draft,
    )


def numeric_array(value: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InpaintError(f"The {name} is not an array: {_GIVE_NUMBERS}.") from error
    _check_numeric(array.dtype, name)
    return array


def _check_numeric(dtype: np.dtype, name: str) -> None:
    if dtype.kind not in "biuf":
        raise InpaintError(f"The {name} holds values of type {dtype}: {_GIVE_NUMBERS}.")


def _values_and_mask(value: Any, name: str, lazy: bool) -> tuple[Any, Any]:
    """Return an array's numbers, and its own mask if it is a masked array."""
    if lazy and is_dask_array(value):
        from .lazy.graph import checked_lazy

        _check_numeric(value.dtype, name)
        return checked_lazy(value, name)
    masked = np.ma.getmask(value)
    return numeric_array(value, name), None if masked is np.ma.nomask else masked


def _checked_stack(stack: str, method: Method, shape: tuple[int, ...]) -> str:
    stack = STACK.checked(stack)
    if stack == "planes" or len(shape) < 3 or shape[-3] == 1:
        return "planes"
    from ..methods.stack_dispatch import check_can_fill

    check_can_fill(method, stack)
    return stack


def _checked_method(method: Any) -> Method:
    if isinstance(method, type) and issubclass(method, Method):
        return method()
    return method if isinstance(method, Method) else make_method(method)


def _checked_channels(channels: str, count: int) -> str:
    channels = CHANNELS.checked(channels)
    if channels == "auto":
        return "rgb" if count == 3 else "data"
    if _CHANNEL_COUNTS.get(channels, count) != count:
        raise InpaintError(
            f"channels={channels!r} needs {_CHANNEL_COUNTS[channels]} channels but the image has {count}: "
            'choose "auto" or "data", or check which axis holds the channels.'
        )
    return channels


def _checked_spacing(spacing: Any, axis_count: int) -> tuple[float, float, float]:
    if spacing is None:
        return 1.0, 1.0, 1.0
    try:
        sizes = np.asarray(spacing, np.float64)
    except (TypeError, ValueError):
        sizes = np.empty(0)
    fits = sizes.ndim == 1 and len(sizes) in (axis_count, min(axis_count, 3))
    if not fits or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise InpaintError(
            f"spacing cannot be {' '.join(repr(spacing).split())}: "
            f"give {min(axis_count, 3)} sizes above zero, one for each spatial axis in the image's order."
        )
    # Rounded so that the unit does not matter, and limited so that every axis keeps some weight.
    relative = np.clip([1.0, *(sizes / sizes[-2:].min())][-3:], 1 / 64, 1024)
    depth, height, width = relative.round(6).tolist()
    return depth, height, width


def _check_follows_draft(settings: Settings) -> None:
    if not settings.method.follows_draft:
        able = " or ".join(name for name, other in METHODS.items() if other.follows_draft)
        raise InpaintError(
            f"The method {settings.method.name} cannot follow a draft: use {able}, or leave the draft out."
        )
    if settings.stack != "planes":
        raise InpaintError(f'A {settings.stack} cannot follow a draft: use stack="planes", or leave the draft out.')


def _check_guide(guide: np.ndarray, method: Method) -> None:
    if guide.dtype.kind == "f":
        raise InpaintError("The guide holds floats: give integer labels, with zero for no label.")
    if not method.follows_guide:
        able = " or ".join(name for name, other in METHODS.items() if other.follows_guide)
        raise InpaintError(f"The method {method.name} cannot follow a guide: use {able}, or leave the guide out.")
