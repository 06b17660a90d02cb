"""Cleaning tiled TIFF, OME-TIFF and OME-Zarr images piece by piece, so that their size does not matter.

Importing this loads neither Dask nor numba.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...errors import InpaintError

LARGE_BYTES = 1 << 28


@dataclass(frozen=True)
class Marks:
    """Where the holes are. All that are given count, and so do NaN pixels."""

    mask: Path | None = None  # Zarr and a large TIFF are read piece by piece, and there all that is not zero counts.
    invert_mask: bool = False
    boxes: tuple[tuple[int, int, int, int], ...] = ()  # Left, top, width, height; on every plane
    no_data: float | None = None
    color: tuple[float, ...] | None = None  # One value for each channel, in the image's own scale
    transparent: bool = False
    detect: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None  # Keywords of each `detect_defects`


@dataclass(frozen=True)
class Outcome:
    filled_pixels: int
    warnings: tuple[str, ...]


def is_piecewise(image: Path, output: Path | None = None) -> bool:
    """Whether `fill_piecewise` is the way to fill this image.

    It is for OME-Zarr, for a TIFF that is to become one, and for a tiled, pyramidal or OME TIFF that decodes to more
    than `LARGE_BYTES` and stays a TIFF, if the extra ``dask`` is installed. A file that cannot be read gives False.
    """
    from .opening import wants_pieces

    return wants_pieces(image, output or image)


def fill_piecewise(
    image: Path,
    output: Path,
    marks: Marks,
    *,
    options: Mapping[str, Any] | None = None,
    axes: str | None = None,
    source: Path | None = None,
    guide: Path | None = None,
    save_mask: Path | None = None,
    scheduler: str | None = None,
    more_record: Mapping[str, Any] | None = None,
    repeating: dict[str, Any] | None = None,
    check_record: Callable[[dict[str, Any]], object] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Outcome:
    """Fill `image` and write it to `output` with its metadata, its pyramid and the record of the fill.

    Parameters
    ----------
    image, output : Path
        Any TIFF, or an OME-Zarr folder. An output whose name ends in ``.zarr`` is OME-Zarr, and any other a TIFF.
        It appears whole or not at all, and replaces what is there: the caller asks first. It may be the image.
    options : mapping
        Keyword arguments of `inpaint`: method, quality, stack, spacing, grow, seed and threads. The channels, and
        the spacing unless it is given, come from the metadata.
    axes : str, optional
        One letter for each axis, such as ``"ZCYX"``, to overrule the metadata.
    save_mask : Path, optional
        Where to write the mask that was used, as a tiled TIFF or, if the name ends in ``.zarr``, as OME-Zarr.
    scheduler : str, optional
        The address of a Dask scheduler whose workers see the same files. Threads of this process otherwise.
    more_record : mapping, optional
        Further fields for the record. Hashes and counts among them are ignored.
    repeating : dict, optional
        The record of a fill that this one repeats. If the mask is the one that it saved, it is not grown again.
    check_record : callable, optional
        Called with the new record before anything is written. An exception raised in it stops the work.

    Raises
    ------
    InpaintError
        For bad input, or if the extra ``dask`` is not installed.
    """
    if find_spec("dask") is None or find_spec("zarr") is None:
        raise InpaintError(f"Filling {image} piece by piece needs Dask and Zarr: pip install 'inpaint-engine[dask]'.")
    from .cleaning import clean
    from .request import Request

    settings, more = dict(options or {}), dict(more_record or {})
    request = Request(
        image, output, marks, settings, axes, source, guide, save_mask, scheduler, more, repeating, check_record
    )
    try:
        return clean(request, progress or (lambda _: None))
    except OverflowError as error:
        raise InpaintError(f"{output} would pass the 4 GB of a classic TIFF: end its name in .zarr.") from error
