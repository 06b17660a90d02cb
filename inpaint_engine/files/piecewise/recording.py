"""The record of a piecewise fill. Its hashes are those that a fill in memory gives."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..opening import read_record
from ..record import Record, array_hash, make_record, mask_hash
from .request import Change, Request


def record_of(request: Request, changes: list[Change], layers: dict[str, list[Any]]) -> Record:
    """`layers` holds the arrays of each file that was given, by its role."""
    settings = next(change.settings for change in changes if change.settings)
    hashes = [np.frombuffer(bytes.fromhex(array_hash([change.values])), np.uint8) for change in changes]
    wishes = {
        "quality": settings.quality,
        "channels": request.options.get("channels", "auto"),
        "stack": settings.stack,
        "grow": request.options.get("grow", 0),
        "axes": request.axes,
    }
    facts: dict[str, Any] = {
        "seed": settings.seed,
        "mask_sha256": mask_hash(rows for change in changes for rows in change.mask.rows()),
        "filled_pixels": sum(len(change.values) for change in changes),
        "values_sha256": array_hash(hashes),
        "missing_channels_only": sum(change.mask.partly_count for change in changes) or None,
        "spacing": list(settings.spacing) if settings.stack == "volume" else None,
        "source_sha256": mask_hash(_rows(layers["source"])) if "source" in layers else None,
        "guide_sha256": array_hash(_rows(layers["guide"])) if "guide" in layers else None,
        "earlier": _history(request),
    }
    return make_record(settings.method, **facts) | {
        name: value for name, value in (wishes | request.more_record).items() if value is not None and name not in facts
    }


def is_saved_mask(masks: list[Any], shapes: list[tuple[int, ...]], record: Record) -> bool:
    """Whether these are the masks of that fill as it saved them, so already grown."""
    spread = [
        np.broadcast_to(False if mask is None else mask, shape) for mask, shape in zip(masks, shapes, strict=True)
    ]
    return mask_hash(_rows(spread)) == record.get("mask_sha256")


def _rows(layers: list[Any]) -> Iterator[np.ndarray]:
    """Each plane in turn, and of a lazy one each row of chunks."""
    for layer in layers:
        step = layer.chunksize[-2] if hasattr(layer, "chunksize") else layer.shape[-2]
        for plane in np.ndindex(layer.shape[:-2]):
            for top in range(0, layer.shape[-2], step):
                yield np.asarray(layer[(*plane, slice(top, top + step))])


def _history(request: Request) -> list[Record] | None:
    record = read_record(request.image)
    if record is None:
        return None
    earlier = record.pop("earlier", [])
    return [*(earlier if isinstance(earlier, list) else []), record]
