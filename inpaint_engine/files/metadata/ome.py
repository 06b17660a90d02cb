"""OME-XML: what it says of each image, and the names of the files that hold the pixels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr, unescape

from ...core.errors import InpaintError
from .units import Size

NO_UNIT = "reference frame"  # OME's unit for a length in units that are not known
_SIZES = {**{axis: (f"PhysicalSize{axis}", "µm") for axis in "ZYX"}, "T": ("TimeIncrement", "s")}
_FILE_NAME = re.compile(r"""(<(?:\w+:)?UUID\b[^<>]*?\bFileName=)("[^"]*"|'[^']*')([^<>]*>)([^<]*)""")
_COMPANION = re.compile(r"""\bMetadataFile=("[^"]*"|'[^']*')""")
_OWN_UUID = re.compile(r"""<(?:\w+:)?OME\b[^<>]*?\bUUID=["']([^"']*)""")


@dataclass(frozen=True)
class OmeImage:
    sizes: dict[str, Size]
    channel_names: list[str]
    channel_colours: list[str]


def ome_images(xml: str) -> list[OmeImage]:
    """Return the images that OME-XML describes. Damaged XML gives none, which costs only the names and the sizes."""
    try:
        return [_image(pixels) for pixels in ElementTree.fromstring(xml).findall("{*}Image/{*}Pixels")]
    except (SyntaxError, ValueError):
        return []


def size_attribute(letter: str) -> str:
    return _SIZES[letter][0]


def time_and_depth(letters: str) -> str:
    """Return the letters T and Z for the axes before the rows, whatever they were called."""
    if len(letters) > 2:
        raise InpaintError(f"OME has no place for the axes {letters}YX: write the image in its own format.")
    spare = [letter for letter in "TZ" if letter not in letters]
    return "".join([letter if letter in "TZ" else spare.pop() for letter in letters[::-1]][::-1])


def other_files(xml: str, own_name: str) -> list[str]:
    """Return the other files of the set that this one belongs to."""
    named = [_unquoted(match[2]) for match in _FILE_NAME.finditer(xml)] + list(map(_unquoted, _COMPANION.findall(xml)))
    return sorted(set(named) - _own_names(xml, own_name))


def renamed(xml: str, own_name: str, new_names: Mapping[str, str]) -> str:
    """Return OME-XML with new names for its files, so that a reader is not led back to those that were not filled."""
    names = {**new_names, **dict.fromkeys(_own_names(xml, own_name), new_names[own_name])}

    def rename(match: re.Match[str]) -> str:
        name = names.get(_unquoted(match[2]))
        quoted = match[2] if name is None else quoteattr(name).encode("ascii", "xmlcharrefreplace").decode()
        return match[1] + quoted + match[3] + match[4]

    return _FILE_NAME.sub(rename, xml)


def _own_names(xml: str, own_name: str) -> set[str]:
    """Return the names by which OME-XML knows this file.

    A renamed one is known by its UUID, or by being the only one.
    """
    uuid, files = _OWN_UUID.search(xml), {_unquoted(each[2]): each[4].strip() for each in _FILE_NAME.finditer(xml)}
    return {own_name, *(name for name, own in files.items() if len(files) == 1 or (uuid and own == uuid[1]))}


def _unquoted(quoted: str) -> str:
    text = re.sub(r"&#(x?)(\w+);", lambda match: chr(int(match[2], 16 if match[1] else 10)), quoted[1:-1])
    return unescape(text, {"&quot;": '"', "&apos;": "'"})


def _image(pixels: ElementTree.Element) -> OmeImage:
    sizes = {
        axis: Size(float(pixels.attrib[name]), pixels.get(name + "Unit", unit))
        for axis, (name, unit) in _SIZES.items()
        if name in pixels.attrib
    }
    names, colours = ([each.get(key, "") for each in pixels.findall("{*}Channel")] for key in ("Name", "Color"))
    colours = [f"{int(colour) >> 8 & 0xFFFFFF:06X}" for colour in colours] if all(colours) else []
    return OmeImage(sizes, names if all(names) else [], colours)
