"""XMP, edited as text. A property is known by its namespace, since each writer may choose its own prefix."""

import re
from collections.abc import Mapping

_GOOGLE = "http://ns.google.com/photos/1.0/"
_ANY = r"[\w.-]+"

# Each maps a namespace to a pattern of its properties' names.
PICTURES = {
    "http://ns.adobe.com/xap/1.0/": "Thumbnails",
    "http://ns.adobe.com/xap/1.0/g/img/": "image",
    _GOOGLE + "image/": _ANY,
    _GOOGLE + "depthmap/": _ANY,
    "http://purl.org/dc/terms/": "provenance",  # It points at a signature of the old picture.
}
EXTENSION = {"http://ns.adobe.com/xmp/note/": "HasExtendedXMP"}
VIDEO = {_GOOGLE + "camera/": r"(?:MotionPhoto|MicroVideo)\w*", _GOOGLE + "container/": "Directory"}
MAPS = {
    "http://ns.adobe.com/hdr-gain-map/1.0/": _ANY,
    "http://ns.apple.com/HDRGainMap/1.0/": _ANY,
    "http://ns.google.com/photos/dd/1.0/device/": _ANY,
}
_PREFIXES = re.compile(rb"""xmlns:([\w.-]+)\s*=\s*["']([^"']*)["']""")
_USUAL_PREFIXES = {  # For a fragment, or a writer that declares none
    "http://ns.adobe.com/xap/1.0/": ("xmp", "xap"),
    "http://ns.adobe.com/xap/1.0/g/img/": ("xmpGImg", "xapGImg"),
    "http://ns.adobe.com/tiff/1.0/": ("tiff",),
    _GOOGLE + "image/": ("GImage",),
    _GOOGLE + "depthmap/": ("GDepth",),
}


def without(packet: bytes, properties: Mapping[str, str]) -> bytes:
    """Return the packet less those properties, be they elements or attributes."""
    for namespace, names in properties.items():
        name = _qualified(packet, namespace, names)
        element = rb"<(" + name + rb")(?=[\s/>])(?:[^<>]*/>|[^<>]*>.*?</\1\s*>)"
        packet = re.sub(element + rb"|(?<=\s)" + name + rb"""\s*=\s*(["']).*?\2""", b"", packet, flags=re.DOTALL)
    return packet


def value(packet: bytes, namespace: str, name: str) -> str | None:
    found = re.search(rb"[\s<]" + _qualified(packet, namespace, name) + rb"""\s*(?:=\s*["']|>)([^"'<]*)""", packet)
    return found and found[1].decode("utf-8", "replace").strip()


def is_full_circle(packet: bytes, shape: tuple[int, ...]) -> bool:
    """Return whether it describes a panorama of 360°. One that has been resized since is one still; a cropped one is
    not.
    """
    names = ("ProjectionType", "FullPanoWidthPixels", "CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels")
    projection, *sizes = (value(packet, _GOOGLE + "panorama/", name) for name in names)
    if (projection or "").lower() not in ("equirectangular", "cylindrical"):
        return False
    if not all(size and size.isdecimal() for size in sizes):
        return shape[1] == 2 * shape[0]
    full, width, height = (int(size or 0) for size in sizes)
    return width >= full > 0 and abs(shape[1] * height / width - shape[0]) <= 1


def upright(packet: bytes) -> bytes:
    """Return the XMP for pixels that have been turned the right way up."""
    name = _qualified(packet, "http://ns.adobe.com/tiff/1.0/", "Orientation")
    return re.sub(rb"(" + name + rb"""(?:>|\s*=\s*["']))[2-8]""", rb"\g<1>1", packet)


def with_video_alone(packet: bytes) -> bytes:
    """Return the directory of a motion photo, less the gain and depth maps that lay between the picture
    and the video.
    """

    def kept(item: re.Match[bytes]) -> bytes:
        is_map = b"Semantic" in item[0] and not re.search(rb"""["'>](Primary|MotionPhoto)["'<]""", item[0])
        return b"" if is_map else re.sub(rb"""(:Padding\s*=\s*["'])\d+""", rb"\g<1>0", item[0])

    return re.sub(rb"<([\w.-]+:li)\b[^<>]*(?<!/)>.*?</\1\s*>", kept, without(packet, MAPS), flags=re.DOTALL)


def _qualified(packet: bytes, namespace: str, names: str) -> bytes:
    declared = [
        prefix for prefix, own in _PREFIXES.findall(packet) if own.rstrip(b"/") == namespace.rstrip("/").encode()
    ]
    prefixes = [*declared, *(usual.encode() for usual in _USUAL_PREFIXES.get(namespace, ()))]
    return b"(?:" + (b"|".join(map(re.escape, prefixes)) or b"(?!)") + b"):(?:" + names.encode() + b")"
