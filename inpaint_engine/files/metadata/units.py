"""Units of length and time, as OME-Zarr, OME-XML and ImageJ write them."""

import math
from typing import NamedTuple


class Size(NamedTuple):
    """The step from one pixel, plane or frame to the next."""

    step: float
    unit: str | None


# OME-Zarr's name, OME-XML's symbol, micrometres or seconds, and other spellings
_UNITS = (
    ("angstrom", "Å", 1e-4, ()),
    ("nanometer", "nm", 1e-3, ()),
    ("micrometer", "µm", 1.0, ("um", "μm", "micron", "microns", "\\u00B5m")),
    ("millimeter", "mm", 1e3, ()),
    ("centimeter", "cm", 1e4, ()),
    ("inch", "in", 25400.0, ()),
    ("meter", "m", 1e6, ()),
    ("millisecond", "ms", 1e-3, ("msec",)),
    ("second", "s", 1.0, ("sec", "seconds")),
    ("minute", "min", 60.0, ()),
    ("hour", "h", 3600.0, ("hr",)),
)
_BY_SPELLING = {spelling: unit for unit in _UNITS for spelling in (*unit[:2], *unit[3])}


def zarr_name(unit: str | None) -> str | None:
    return _BY_SPELLING[unit][0] if unit in _BY_SPELLING else None


def xml_symbol(unit: str | None) -> str | None:
    return _BY_SPELLING[unit][1] if unit in _BY_SPELLING else None


def in_one_unit(sizes: list[Size | None]) -> tuple[float, ...] | None:
    """Return the steps in the last one's unit, or None if one is not known or cannot be converted."""
    known = [size for size in sizes if size and 0 < size.step < math.inf]
    if len(known) < len(sizes):
        return None
    units = [size.unit or "" for size in known]
    if len(set(units)) == 1:
        return tuple(size.step for size in known)
    if not set(units) <= _BY_SPELLING.keys():
        return None
    factors = [_BY_SPELLING[unit][2] for unit in units]
    return tuple(size.step * factor / factors[-1] for size, factor in zip(known, factors, strict=True))
