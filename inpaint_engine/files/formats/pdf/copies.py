"""Taking out of a PDF the other places where it keeps what was removed from its pages."""

import io
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import pikepdf
from PIL import Image

from ...copies import shows_same_picture
from ...metadata.thumbnails import clean_xmp
from ...pillow import to_array
from ...raster import Raster
from .content import ANNOTATION, DESCRIPTIONS, Drawn, properties_of


def remove_annotations(pdf: Any, page: Any, gone: Iterable[Drawn]) -> None:
    """Empty the annotations, with their pop-ups and their fields, since other parts of the file may point at them."""
    notes = [each.source for each in gone if each.kind == ANNOTATION]
    for note in notes:
        field, popup = note.get("/Parent"), note.get("/Popup", {})
        _remove_keys(popup, popup.keys())
        _remove_keys(note, note.keys())
        while field is not None and not _prune(field, "/Kids"):
            field, empty = field.get("/Parent"), field
            _remove_keys(empty, empty.keys())
    if notes:
        _prune(page.obj, "/Annots")
        _prune(pdf.Root.get("/AcroForm", {}), "/Fields")


def marked_content(page: Any, gone: Iterable[Drawn]) -> set[tuple[Any, int]]:
    """Return the page and the number of each piece of marked content that loses something."""
    found = set()
    for place in {place for each in gone for place in each.marked}:
        facts = properties_of(*place)
        _remove_keys(facts, DESCRIPTIONS)
        found.add((page.obj.objgen, facts.get("/MCID")))
    return found


def remove_copies(pdf: Any, filled: list[Raster], marked: Collection[tuple[Any, int]]) -> list[str]:
    """Leave out previews, editors' own data, unused images and the tags' words. Return the warnings."""
    pdf.remove_unreferenced_resources()
    has_private_data = False
    for each in pdf.objects:
        if not isinstance(each, pikepdf.Dictionary | pikepdf.Stream):
            continue
        _remove_undrawn(each)
        has_private_data |= "/PieceInfo" in each
        is_described = any(key in each for key in DESCRIPTIONS) and not _content_of(each, None).isdisjoint(marked)
        _remove_keys(each, ("/PieceInfo", *(DESCRIPTIONS if is_described else ())))
        if isinstance(packet := each.get("/Metadata"), pikepdf.Stream):
            old = packet.read_bytes()
            if (new := clean_xmp(old)) != old:
                packet.write(new)
    notes = ["Left out the private data of the programs that edited it."] if has_private_data else []
    for name, attachment in list(pdf.attachments.items()):
        if _is_copy(attachment.get_file().read_bytes(), filled):
            _remove_keys(attachment.obj, ("/EF", "/RF", "/Thumb"))
            del pdf.attachments[name]
            notes.append(f"Left out the attached file {name}, which shows the old picture.")
    return notes


def _remove_undrawn(owner: Any) -> None:
    """Take the images and forms that it does not draw from a stamp, a pattern or a font, which may list a page's."""
    resources = owner.get("/Resources")
    listed: Any = resources.get("/XObject") if isinstance(resources, pikepdf.Dictionary) else None
    if not isinstance(listed, pikepdf.Dictionary):
        return
    streams = (
        [owner] if isinstance(owner, pikepdf.Stream) else [each for _, each in owner.get("/CharProcs", {}).items()]
    )
    drawn: dict[str, Any] = {}
    for stream in streams:
        for name in {str(each.operands[0]) for each in pikepdf.parse_content_stream(stream, "Do")} - drawn.keys():
            if (one := listed.get(name)) is not None:
                drawn[name] = one
                if one.get("/Subtype") == "/Form" and "/Resources" not in one:  # It draws from this list too.
                    streams.append(one)
    if streams and len(drawn) < len(listed):
        owner.Resources = {**dict(resources.items()), "/XObject": drawn}


def _content_of(element: Any, page: Any, depth: int = 0) -> set[tuple[Any, int]]:
    """Return the marked content that an element of the document's structure stands for."""
    if isinstance(element, int):
        return {(page, element)}
    if isinstance(element, pikepdf.Dictionary) and depth < 32:
        page = element.Pg.objgen if "/Pg" in element else page
        return _content_of(element.get("/MCID", element.get("/K")), page, depth + 1)
    parts = element if isinstance(element, pikepdf.Array) else ()
    return {each for part in parts for each in _content_of(part, page, depth + 1)}


def _is_copy(data: bytes, filled: list[Raster]) -> bool:
    with suppress(OSError, ValueError, Image.DecompressionBombError), Image.open(io.BytesIO(data)) as image:
        pixels = to_array(image.convert("F"))
        return any(shows_same_picture(raster, pixels) for raster in filled)
    return False


def _remove_keys(dictionary: Any, keys: Iterable[str]) -> None:
    for key in set(keys) & set(dictionary.keys()):
        del dictionary[key]


def _prune(owner: Any, key: str) -> bool:
    """Take the emptied dictionaries out of a list, and return whether any others are left."""
    if key in owner:
        owner[key] = pikepdf.Array([each for each in owner[key] if isinstance(each, pikepdf.Dictionary) and len(each)])
    return bool(len(owner.get(key, ())))
