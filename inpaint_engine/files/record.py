"""The record of a fill, which each output carries. docs/files.md describes its fields."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..errors import InpaintError
from ..methods import Method
from ..methods.options import options_of
from .bands import bands

Record = dict[str, Any]

NAME = "inpaint-engine"
VERSION = 1


def make_record(method: Method, *, seed: int, mask_sha256: str, filled_pixels: int, **more: Any) -> Record:
    """`more` holds the other settings, such as quality and stack. Those that are None are left out."""
    return {
        "record": NAME,
        "record_version": VERSION,
        "product_version": __version__,
        "method": method.name,
        "options": {option.name: getattr(method, option.name) for option in options_of(method)},
        "seed": seed,
        "mask_sha256": mask_sha256,
        "filled_pixels": filled_pixels,
        **{name: value for name, value in more.items() if value is not None},
    }


def encode_record(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode("ascii")


def decode_record(data: bytes | str | None) -> Record | None:
    """The record in `data`, or None if that is something else."""
    try:
        record = json.loads(data or "", parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) and record.get("record") == NAME else None


def check_version(record: Record, path: Path) -> None:
    if record.get("record_version") != VERSION:
        raise InpaintError(
            f"The record of {path} has version {record.get('record_version')!r}, and this program reads version "
            f"{VERSION}: install the inpaint-engine that wrote it."
        )


def record_beside(output: Path) -> Path:
    """Where the record goes when the file has no room for it."""
    return output.with_name(output.name + ".inpaint.json")


def mask_hash(masks: Iterable[np.ndarray]) -> str:
    """SHA-256 of every row in turn, eight pixels to a byte."""
    return array_hash(np.packbits(mask[band], axis=-1) for mask in masks for band in bands(mask.shape))


def array_hash(arrays: Iterable[np.ndarray]) -> str:
    """SHA-256 of the values, little-endian and in C order."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()
