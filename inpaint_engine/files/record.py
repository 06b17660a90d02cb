"""The record of a fill, which each output carries. docs/files.md describes its fields."""

import hashlib
import json
import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..core.boxes import Sliceable
from ..core.errors import InpaintError
from .bands import by_rows

Record = dict[str, Any]

NAME = "inpaint-engine"
VERSION = 1
_TYPES = {
    **dict.fromkeys(("filled_pixels", "edited_pixels", "missing_channels_only", "series", "chunk_bytes"), int),
    **dict.fromkeys(("product_version", "method", "mask_sha256", "values_sha256", "filled_runs", "page"), str),
    **dict.fromkeys(("asked", "options", "detect", "objects"), dict),
    **dict.fromkeys(("earlier", "routes", "steps", "searched_for"), list),
}


def encode_record(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode("ascii")


def decode_record(data: bytes | str | None) -> Record | None:
    """Return the record in `data`, or None if that is something else. Fields of a wrong type are left out."""
    try:
        record = json.loads(data or "", parse_constant=lambda _: None, parse_float=_finite)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or record.get("record") != NAME:
        return None
    record = {name: value for name, value in record.items() if isinstance(value, _TYPES.get(name, object))}
    names = record.get("asked", {}).get("options", [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        del record["asked"]["options"]
    return record


def _finite(text: str) -> float | None:
    return number if math.isfinite(number := float(text)) else None


def zarr_record(folder: Path) -> Record | None:
    """Read without Zarr, which may not be installed."""
    for name in ("zarr.json", ".zattrs"):
        with suppress(OSError, ValueError, AttributeError):
            attributes = json.loads((folder / name).read_bytes())
            return decode_record(json.dumps(attributes.get("attributes", attributes).get(NAME)))
    return None


def check_version(record: Record, path: Path) -> None:
    if record.get("record_version") != VERSION:
        raise InpaintError(
            f"The record of {path} has version {record.get('record_version')!r}, and this program reads version "
            f"{VERSION}: install the inpaint-engine that wrote it."
        )


def record_beside(output: Path) -> Path:
    """Return where the record goes when the file has no room for it."""
    return output.with_name(output.name + ".inpaint.json")


def mask_hash(masks: Iterable[Sliceable]) -> str:
    """Return the SHA-256 of every row in turn, eight pixels to a byte."""
    return array_hash(np.packbits(rows, axis=-1) for mask in masks for rows in by_rows(mask))


def array_hash(arrays: Iterable[np.ndarray]) -> str:
    """Return the SHA-256 of the values, little-endian and in C order."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()
