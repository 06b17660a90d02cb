"""Filling one image of a file, as a patch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.boxes import Block, Sliceable
from ..core.patch import Patch
from ..core.progress import Report
from ..files.bands import empty_mask
from ..files.raster import Raster
from .executors import Executor
from .options import FileOptions
from .reading import axis_order, plane_count, spacing_of

if TYPE_CHECKING:
    from ..pipeline.entry import Meaning


def patch_of(
    raster: Raster,
    marks: Sequence[Sliceable],
    layers: Mapping[str, Sliceable],
    options: FileOptions,
    executor: Executor,
    threads: int,
    progress: Report,
    softens_avoided: bool = False,
) -> Patch:
    """Fill one raster and return its patch. `layers` holds any source, guide, draft and mask to avoid."""
    shape = raster.spatial_shape
    if not marks and options.nodata is None and raster.dtype.kind != "f":
        return Patch.empty(shape)
    from ..pipeline.entry import fill_patch

    stack = options.stack if options.stack and plane_count(raster) > 1 else "planes"
    order = axis_order(raster, stack)
    pixels = executor.pixels(raster, None if stack == "planes" else order[-3])
    arrays = {role: executor.layer(layer, role, pixels) for role, layer in layers.items() if role != "draft"}
    arrays["mask"] = reduce(or_, [executor.layer(mark, "mask", pixels) for mark in marks or [empty_mask(shape[-2:])]])
    if raster.validity is not None and raster.validity.spatial_shape == shape:
        arrays["avoid"] = arrays.get("avoid", False) | executor.layer(_Invalid(raster.validity), "avoid", pixels)

    def turned(array: Any) -> Any:
        return array[(None,) * (len(order) - array.ndim)].transpose(*order, *range(len(order), array.ndim))

    meaning = meaning_of(raster)
    patch = fill_patch(
        turned(pixels),
        meaning=meaning if options.marks_a_hole else replace(meaning, no_data=None),
        missing_value=options.nodata,
        fills_nan=options.fills_nan,
        checks_mask=(options.mask is not None or bool(options.box)) and not options.repeated,
        softens_avoided=softens_avoided and raster.validity is None,
        progress=progress,
        **executor.how_to_fill(),
        **{role: turned(array) for role, array in arrays.items()},
        **{name: getattr(options, name) for name in ("method", "quality", "channels", "wrap", "grow", "seed")},
        draft=layers.get("draft"),
        stack=stack,
        spacing=spacing_of(raster, options),
        threads=threads,
    )
    return patch.placed(shape, [0] * len(shape), order)


def meaning_of(raster: Raster) -> "Meaning":
    from ..pipeline.entry import Meaning

    coding = raster.coding
    return Meaning(coding.channels, raster.no_data, alpha=coding.alpha, is_colour=coding.cmyk)


@dataclass(frozen=True)
class _Invalid:
    """The pixels that a file's own mask calls no data."""

    validity: Raster

    @property
    def shape(self) -> tuple[int, ...]:
        return self.validity.spatial_shape

    def __getitem__(self, block: Block) -> np.ndarray:
        return np.asarray(self.validity[block][..., 0] == 0)
