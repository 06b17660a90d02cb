"""Units of length and time, as OME-Zarr, OME-XML and ImageJ write them."""

# OME-Zarr's name, OME-XML's symbol, micrometres or seconds, and other spellings
_UNITS = (
    ("angstrom", "Å", 1e-4, ()),
    ("nanometer", "nm", 1e-3, ()),
    ("micrometer", "µm", 1.0, ("um", "μm", "micron", "microns", "\\u00B5m")),
    ("millimeter", "mm", 1e3, ()),
    ("centimeter", "cm", 1e4, ()),
    ("inch", "in", 25400.0, ()),
    ("meter", "m", 1e6, ()),
    ("millisecond", "ms", 1e-3, ()),
    ("second", "s", 1.0, ("sec",)),
    ("minute", "min", 60.0, ()),
    ("hour", "h", 3600.0, ()),
)
_BY_SPELLING = {spelling: unit for unit in _UNITS for spelling in (*unit[:2], *unit[3])}


def zarr_name(unit: str | None) -> str | None:
    return _BY_SPELLING[unit][0] if unit in _BY_SPELLING else None


def xml_symbol(unit: str | None) -> str | None:
    return _BY_SPELLING[unit][1] if unit in _BY_SPELLING else None


def in_micrometres(size: float, unit: str | None) -> float:
    return size * (_BY_SPELLING[unit][2] if unit in _BY_SPELLING else 1.0)
