"""A mark is planted in a file's other copies of its picture and its words, and must be gone from all that is saved."""

import base64

import numpy as np
import pikepdf
import pytest
import tifffile
from pikepdf import Dictionary, Name
from PIL import Image, ImageDraw
from scipy import ndimage

from inpaint_engine import InpaintError, fill_file
from inpaint_engine.files.copies import shows_same_picture
from inpaint_engine.files.opening import read_image
from inpaint_engine.files.pillow import encoded
from tests.files.documents import add_page, document, drawn, everything_in, image_in, words

PAPER = np.random.default_rng(0).normal(235, 2, (120, 240)).astype(np.uint8)
NAME = (67, 45, 29, 20)  # The box around "Jane" in the line below
LINE = "/F 12 Tf 40 60 Td"
MAGENTA, BLOT = (255, 0, 255), (90, 70, 60, 60)


def wiped(tmp_path, pdf, box=NAME, **options):
    pdf.save(tmp_path / "a.pdf", fix_metadata_version=False)
    return fill_file(tmp_path / "a.pdf", box=box, method="smooth", overwrite=True, **options).output


def scan_with(over="", **more):
    pdf = pikepdf.new()
    return pdf, add_page(pdf, image_in(pdf, PAPER), over, **more)


def form(pdf, content, **facts):
    return pdf.make_stream(content.encode(), Subtype=Name.Form, BBox=[0, 0, 240, 120], **facts)


@pytest.mark.parametrize("mode", ["hidden", "under the scan", "typed", "in a form"])
@pytest.mark.parametrize(
    "text",
    [
        f"{LINE} (Dear Jane Smith) Tj",
        f"{LINE} [(De) 10 (ar) -280 (J) -10 (ane) -280 (Smith)] TJ",
        f"{LINE} (Dear ) Tj (Ja) Tj (ne) Tj ( Smith) Tj",
        "/F 12 Tf 40 80 Td 20 TL (Dear Jane Smith) '",
        '/F 12 Tf 38 80 Td 20 TL 1 0.2 (Dear Jane Smith) "',
        "/F 1 Tf 200 Tz 6 0 0 12 40 60 Tm (Dear Jane Smith) Tj",
        f"{LINE} (Dear ) Tj /Span <</ActualText (Jane)>> BDC (Jane) Tj EMC ( Smith) Tj",
    ],
)
def test_a_wiped_word_goes_and_its_neighbours_keep_their_places(tmp_path, text, mode):
    text = f"BT {3 if mode in ('hidden', 'in a form') else 0} Tr {text} 0 -18 Td (Invoice number seven) Tj ET"
    pdf, page = scan_with(under=text) if mode == "under the scan" else scan_with("/Text Do" if "form" in mode else text)
    if mode == "in a form":
        page.Resources.XObject.Text = form(pdf, text)
    output = wiped(tmp_path, pdf)
    expected = words(tmp_path / "a.pdf")
    assert (
        expected.pop("Jane")
        and words(output) == expected
        and b"ane" not in everything_in(output).replace(b"planes", b"")
    )
    assert drawn(output)[45:65, 67:96].min() > 220


def test_a_word_goes_whole_if_a_letter_of_it_is_wiped_but_not_for_a_scratch(tmp_path):
    pdf = scan_with(f"BT 3 Tr {LINE} (Account 1234567890123456) Tj ET")[0]
    assert list(words(wiped(tmp_path, pdf, (175, 45, 30, 20)))) == ["Account"]
    assert len(words(wiped(tmp_path, pdf, [(0, 56, 240, 1), (120, 0, 2, 120)]))) == 2


@pytest.mark.parametrize(("rotate", "box"), [(90, (55, 67, 20, 29)), (180, (144, 55, 29, 20))])
def test_words_are_found_on_a_turned_page(tmp_path, rotate, box):
    pdf, page = scan_with(f"BT 3 Tr {LINE} (Dear Jane Smith) Tj ET")
    page.obj.Rotate = rotate
    assert set(words(wiped(tmp_path, pdf, box))) == {"Dear", "Smith"}


def test_the_words_that_an_ocr_program_wrote_go_by_the_box(public_data, tmp_path):
    path = public_data / "pdf" / "graph_ocred.pdf"
    expected = words(path)
    assert (
        expected.pop("Oppose") and words(fill_file(path, tmp_path / "a.pdf", box=(829, 192, 46, 15)).output) == expected
    )


def test_cleaning_dirt_removes_no_word_and_minds_no_type(tmp_path):
    pixels = PAPER.copy()
    pixels[56, 70:96:4] = 0
    path = document(tmp_path / "a.pdf", pixels, over=f"BT {LINE} (Dear Jane Smith) Tj 3 Tr 0 0 Td (Dear Jane) Tj ET")
    result = fill_file(path, detect="hot-pixels")
    assert result.filled_pixels >= 7 and words(result.output) == words(path)


def test_a_tag_that_repeats_a_wiped_word_loses_it(tmp_path):
    pdf, page = scan_with(f"BT 3 Tr {LINE} (Dear ) Tj /P <</MCID 1>> BDC (Jane) Tj EMC ET")
    tags = [
        Dictionary(S=Name.P, Pg=page.obj, K=number, ActualText=text) for number, text in enumerate(("Kept", "Jane"))
    ]
    pdf.Root.StructTreeRoot = Dictionary(K=list(map(pdf.make_indirect, tags)))
    held = everything_in(wiped(tmp_path, pdf))
    assert b"Kept" in held and b"Jane" not in held


@pytest.mark.parametrize("kind", ["type", "a drawing", "an image", "an annotation", "a field"])
def test_what_lies_over_the_scan_goes_if_it_is_wholly_in_the_hole_and_is_named_if_not(tmp_path, kind):
    marks = {
        "type": "BT /F 14 Tf 70 58 Td (MM) Tj ET",
        "a drawing": "70 58 m 92 58 l 92 70 l 70 70 l f",
        "an image": "q 22 0 0 12 70 58 cm /Logo Do Q",
    }
    pdf, page = scan_with("5 5 230 110 re S BT /F 9 Tf 20 20 Td (Kept) Tj ET " + marks.get(kind, ""))
    page.Resources.XObject.Logo = image_in(pdf, np.frombuffer(b"Jane", np.uint8).reshape(2, 2))
    if kind not in marks:
        look = Dictionary(N=form(pdf, "0 0 240 120 re f"))
        note = pdf.make_indirect(Dictionary(Subtype=Name.Stamp, Rect=[70, 58, 92, 70], AP=look, Contents="Jane"))
        page.obj.Annots = [note]
        if kind == "a field":
            note.Subtype, note.Parent = Name.Widget, pdf.make_indirect(Dictionary(FT=Name.Tx, V="Jane", Kids=[note]))
            pdf.Root.AcroForm = Dictionary(Fields=[note.Parent])
    output = wiped(tmp_path, pdf)
    before, after = drawn(tmp_path / "a.pdf"), drawn(output)
    assert before[45:65, 67:96].min() < 120 and after[45:65, 67:96].min() > 220 and b"Jane" not in everything_in(output)
    after[45:65, 67:96] = before[45:65, 67:96]
    assert np.array_equal(before, after)
    with pytest.raises(InpaintError, match=f"has {kind.replace('a field', 'an annotation')} laid over"):
        wiped(tmp_path, pdf, (60, 45, 17, 20))


def test_a_link_goes_with_the_address_under_it(tmp_path):
    pdf, page = scan_with()
    page.obj.Annots = [
        Dictionary(Subtype=Name.Link, Rect=[left, 54, left + 32, 76], Border=[0, 0, 0], A=Dictionary(URI=address))
        for left, address in ((66, "mailto:Jane"), (94, "mailto:Kept"))
    ]
    held = everything_in(wiped(tmp_path, pdf))
    assert b"Kept" in held and b"Jane" not in held


@pytest.mark.parametrize("finer", [1, 3])
@pytest.mark.parametrize("holder", ["/Mask", "/SMask", "stencil"])
def test_ink_in_a_mask_or_a_layer_goes_from_its_own_page_alone(tmp_path, holder, finer):
    ink = np.zeros(PAPER.shape, bool)
    ink[50:60, 70:90] = ink[100:110, 200:220] = True
    ink, pdf = ink.repeat(finer, 0).repeat(finer, 1), pikepdf.new()
    bits = {"BitsPerComponent": 1, "ColorSpace": None, "ImageMask": True}
    mask = (
        image_in(pdf, ink * np.uint8(255))
        if holder == "/SMask"
        else image_in(pdf, ink, np.packbits(~ink).tobytes(), **bits)
    )
    for level in (0, 20):
        if holder == "stencil":
            add_page(pdf, image_in(pdf, PAPER - level), "240 0 0 120 0 0 cm /Ink Do", Ink=mask)
        else:
            add_page(pdf, image_in(pdf, 0 * PAPER + level, **{holder[1:]: mask}))
    output = wiped(tmp_path, pdf, page=1)
    assert drawn(output)[45:65, 67:96].min() > 220 and drawn(output)[102:108, 202:218].max() < 30
    assert np.array_equal(drawn(output, 2), drawn(tmp_path / "a.pdf", 2))
    pages = tifffile.imread(fill_file(tmp_path / "a.pdf", tmp_path / "a.tif", box=NAME, page=1).output, key=[0, 1])
    assert pages[0, 55, 80].min() > 220 and pages[1, 55, 80].max() < 30


def photograph(factor=1):
    pixels = ndimage.gaussian_filter(np.random.default_rng(0).normal(128, 300, (256, 320, 3)), (3, 3, 0)).clip(0, 200)
    pixels[80:120, 100:140] = MAGENTA
    return np.array(Image.fromarray(pixels.astype(np.uint8)).resize((int(320 / factor), int(256 / factor))))


def shows_blot(pixels):
    return bool((np.abs(pixels.astype(int) - MAGENTA).max(axis=-1) < 30).any())


def test_a_pdf_keeps_no_other_copy_of_a_filled_page(tmp_path):
    pdf, copies = pikepdf.new(), [photograph(factor) for factor in range(2, 8)]
    page = add_page(pdf, scan := image_in(pdf, photograph()), Unused=image_in(pdf, copies[0]))
    page.obj.Thumb, scan.Alternates = image_in(pdf, copies[1]), [Dictionary(Image=image_in(pdf, copies[2]))]
    page.obj.PieceInfo = Dictionary(Editor=Dictionary(Private=pdf.make_stream(copies[3].tobytes())))
    preview = base64.b64encode(copies[4].tobytes())
    scan.Metadata = pdf.make_stream(b"<xmp:Thumbnails>%s</xmp:Thumbnails><dc:title>Kept</dc:title>" % preview)
    pdf.attachments["scan.ppm"], pdf.attachments["bill.txt"] = encoded(Image.fromarray(copies[5]), "PPM"), b"Paid"
    held = everything_in(wiped(tmp_path, pdf, BLOT))
    assert not [each.shape for each in copies if each.tobytes() in held] and preview not in held
    assert b"Kept" in held and b"Paid" in held


@pytest.mark.parametrize("described", [None, {}])
@pytest.mark.parametrize("factors", [(1, 2, 4), (4, 1), (1, 3), (1, 2.5, 8)])
def test_smaller_copies_with_no_flag_are_redrawn(tmp_path, factors, described):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for factor in factors:
            file.write(photograph(factor), metadata=described)
    output = fill_file(tmp_path / "a.tif", box=BLOT, method="smooth").output
    for number, factor in enumerate(factors):
        after, far = tifffile.imread(output, key=number), int(140 / factor) + 1
        assert not shows_blot(after) and np.array_equal(after[far:], photograph(factor)[far:])


def test_a_smaller_page_that_shows_something_else_is_a_page(tmp_path):
    other = photograph(2)
    other[70:110, 20:140] = 0
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for page in (photograph(), other):
            file.write(page, metadata=None)
    assert np.array_equal(tifffile.imread(fill_file(tmp_path / "a.tif", box=BLOT, page=1).output, key=1), other)


def test_a_slide_keeps_its_label_and_its_overview_is_blanked(tmp_path):
    label, overview = photograph(4)[:, :64, ::-1] // 2, photograph(2)[:64]
    with tifffile.TiffWriter(path := tmp_path / "a.svs") as file:
        file.write(photograph(), tile=(64, 64), description="Aperio Image Library\n320x256", metadata=None)
        file.write(photograph(4), description="Aperio Image Library\n320x256 -> 80x64", metadata=None)
        file.write(label, subfiletype=1, description="Aperio Image Library\nlabel 64x64", metadata=None)
        file.write(overview, subfiletype=9, description="Aperio Image Library\nmacro 160x64", metadata=None)
    with tifffile.TiffFile(fill_file(path, box=BLOT, method="smooth").output) as file:
        pages = [page.asarray() for page in file.pages]
    assert shows_blot(overview) and not any(map(shows_blot, pages)) and np.array_equal(pages[2], label)
    with pytest.raises(InpaintError, match="overview"):
        fill_file(path, path, box=BLOT, overwrite=True)


@pytest.mark.parametrize("tag", [37724, 50828, 65000])
def test_a_tiff_keeps_no_layers_and_no_previews_and_does_not_lose_layers_in_place(tmp_path, tag):
    copy = encoded(Image.fromarray(photograph()), "JPEG")
    tifffile.imwrite(path := tmp_path / "a.tif", photograph(), extratags=[(tag, 7, len(copy), copy, True)])
    assert copy[-2000:-1000] not in fill_file(path, box=BLOT, method="smooth").output.read_bytes()
    if tag != 65000:
        with pytest.raises(InpaintError, match="another name"):
            fill_file(path, path, box=BLOT, overwrite=True)
        assert copy in path.read_bytes()


def in_strips(pixels, seams, axis=0, inline=False, turn=""):
    """A page whose scan is cut at the seams, in which strips that are alike are one image."""
    pdf, page = scan_with()
    page.Resources.XObject, content, names = {}, [turn.encode()], {}
    for start, part in zip((0, *seams), np.split(pixels, seams, axis), strict=True):
        height, width = part.shape
        if (data := part.tobytes()) not in names:
            names[data] = f"/S{start}"
            page.Resources.XObject[names[data]] = image_in(pdf, part)
        place = f"{start} 0" if axis else f"0 {120 - start - height}"
        image = (
            f"BI /W {width} /H {height} /CS /G /BPC 8 /F /AHx ID {data.hex()}> EI" if inline else f"{names[data]} Do"
        )
        content.insert(1, f"q {width} 0 0 {height} {place} cm {image} Q".encode())
    page.obj.Contents = pdf.make_stream(b" ".join([*content, f"BT 3 Tr {LINE} (Dear Jane Smith) Tj ET".encode()]))
    return pdf


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize(
    ("seams", "axis"), [([], 0), ([55], 0), ([*range(10, 120, 10)], 0), ([80, 160], 1), ([120], 1)]
)
def test_a_scan_in_strips_or_inline_is_one_picture(tmp_path, seams, axis, inline):
    pixels = np.full(PAPER.shape, 235, np.uint8)
    pixels[50:60, 70:90] = pixels[100:110, 70:90] = 0
    output = wiped(tmp_path, in_strips(pixels, seams, axis, inline))
    assert np.array_equal(read_image(tmp_path / "a.pdf").pixels, pixels)
    before, after = drawn(tmp_path / "a.pdf"), drawn(output)
    before[50:60, 70:90] = 235
    assert np.array_equal(before, after) and set(words(output)) == {"Dear", "Smith"}
    with pikepdf.open(output) as pdf:
        images = [each for each in pdf.objects if isinstance(each, pikepdf.Stream) and "/Width" in each]
        assert sum(each.read_bytes().count(0) for each in images) == 200


def test_turned_strips_are_read_as_they_are_shown(tmp_path):
    in_strips(PAPER, [30, 70], turn="-1 0 0 -1 240 120 cm").save(tmp_path / "a.pdf")
    assert np.array_equal(read_image(tmp_path / "a.pdf").pixels, PAPER[::-1, ::-1])


def test_a_small_picture_is_a_scan_unless_it_illustrates_print(tmp_path):
    pdf, page = scan_with(f"BT 3 Tr {LINE} (Dear Jane Smith) Tj ET")
    page.obj.MediaBox = [-100, -300, 400, 400]
    assert set(words(wiped(tmp_path, pdf))) == {"Dear", "Smith"}
    page.contents_add(b" BT 0 Tr /F 9 Tf 0 -99 Td (Figure 1) Tj ET")
    with pytest.raises(InpaintError, match="none of its images is a scan"):
        wiped(tmp_path, pdf)
    page.obj.CropBox, page.obj.MediaBox = page.obj.MediaBox, [0, 0, 240, 120]
    assert set(words(wiped(tmp_path, pdf))) == {"Dear", "Smith"}


def test_the_old_text_does_not_stay_in_resources_that_a_stamp_shares(tmp_path):
    pdf, page = scan_with("/Text Do")
    shared = page.obj.Resources = pdf.make_indirect(page.Resources)
    shared.XObject.Text = form(pdf, f"BT 3 Tr {LINE} (Dear Jane Smith) Tj ET", Resources=shared)
    shared.XObject.Seal = form(pdf, "0 0 240 120 re f")
    look = Dictionary(N=form(pdf, "/Seal Do", Resources=shared))
    page.obj.Annots = [pdf.make_indirect(Dictionary(Subtype=Name.Stamp, Rect=[200, 10, 220, 20], AP=look))]
    output = wiped(tmp_path, pdf)
    assert b"Jane" not in everything_in(output) and drawn(output)[105, 210].max() < 30


def test_a_grown_box_takes_its_words_when_dirt_is_cleaned_too(tmp_path):
    pdf = scan_with(f"BT 3 Tr {LINE} (Dear Jane Smith) Tj ET")[0]
    assert set(words(wiped(tmp_path, pdf, (78, 55, 6, 1), grow=10, detect="hot-pixels"))) == {"Dear", "Smith"}


@pytest.mark.parametrize("text", ["Terms and conditions apply to all that we send", "Yours truly"])
def test_a_smaller_page_with_the_same_letterhead_is_a_page(tmp_path, text):
    def letter(words):
        drawing = ImageDraw.Draw(page := Image.new("L", (1240, 1754), 240))
        drawing.rectangle((0, 0, 1240, 200), fill=30)
        drawing.text((100, 400), words, fill=20, font_size=20)
        return page

    second = np.array(letter(text).reduce(2))
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        for page in (np.array(letter("Dear Jane Smith, here is the first page of our letter")), second):
            file.write(page, metadata=None)
    output = fill_file(path, box=(90, 390, 200, 40), page=1, method="smooth").output
    assert np.array_equal(tifffile.imread(output, key=1), second)


@pytest.mark.parametrize("where", ["over", "under"])
def test_a_black_bar_still_hides_the_scan_in_another_format(tmp_path, where):
    picture = read_image(
        wiped(tmp_path, scan_with(**{where: "150 20 40 20 re f"})[0], output=tmp_path / "a.png")
    ).pixels
    assert picture[85:95, 155:185].max() == 0 if where == "over" else np.array_equal(picture[70:], PAPER[70:])


@pytest.mark.parametrize("way", [Image.Resampling.NEAREST, Image.Resampling.LANCZOS])
def test_a_thumbnail_of_fine_print_is_a_copy(way):
    drawing = ImageDraw.Draw(page := Image.new("L", (1240, 1754), 240))
    drawing.multiline_text((100, 400), "Dear Jane Smith, here is our letter\n" * 9, fill=20, font_size=20)
    assert shows_same_picture(np.atleast_3d(page), np.atleast_3d(page.resize((155, 219), way)))


def typed_page(name="Jane Smith", lines=6):
    drawing = ImageDraw.Draw(page := Image.new("L", (480, 400), 255))
    drawing.rectangle((0, 0, 480, 50), fill=0)
    drawing.text((40, 80), f"Dear {name}", fill=0, font_size=22)
    drawing.multiline_text((40, 150), "Terms and conditions apply to all we send\n" * lines, fill=0, font_size=22)
    return page.point(lambda value: 255 * (value > 127))


TO_ONE_BIT = {
    "skipped": lambda page, size: np.array(page.resize(size, Image.Resampling.NEAREST)) > 127,
    "by half": lambda page, size: np.array(page.resize(size, Image.Resampling.LANCZOS)) > 127,
    "any ink": lambda page, size: np.array(page.resize(size, Image.Resampling.BOX)) > 254,
    "dithered": lambda page, size: np.array(page.resize(size, Image.Resampling.BICUBIC).convert("1")),
}


def second_page_after_a_wipe(tmp_path, second):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        for page in (np.array(typed_page()) > 0, second):
            file.write(page, photometric="minisblack", metadata=None)
    output = fill_file(path, box=(88, 72, 144, 40), page=1, method="smooth", overwrite=True).output
    return tifffile.imread(output, key=1)


@pytest.mark.parametrize("way", TO_ONE_BIT)
@pytest.mark.parametrize("factor", [2, 2.5, 4])
def test_a_smaller_copy_of_a_1_bit_page_is_redrawn(tmp_path, way, factor):
    before = TO_ONE_BIT[way](typed_page(), (int(480 / factor), int(400 / factor)))
    after, far = second_page_after_a_wipe(tmp_path, before), int(130 / factor)
    name = tuple(slice(int(start / factor), int(stop / factor)) for start, stop in ((76, 108), (96, 228)))
    assert not before[name].all() and after[name].all() and np.array_equal(after[far:], before[far:])


@pytest.mark.parametrize("way", TO_ONE_BIT)
@pytest.mark.parametrize("size", [(240, 200), (120, 100)])
def test_a_smaller_1_bit_page_of_the_same_form_is_a_page(tmp_path, way, size):
    for other in (typed_page("John Brown"), typed_page(""), typed_page(lines=5)):
        second = TO_ONE_BIT[way](other, size)
        assert np.array_equal(second_page_after_a_wipe(tmp_path, second), second)


@pytest.mark.parametrize("shown", [0, 2, 3, 6])
@pytest.mark.parametrize(("are_alike", "flag"), [(False, 0), (True, 0), (True, 1)])
def test_a_thumbnail_follows_the_plane_that_it_shows(tmp_path, shown, are_alike, flag):
    planes = np.random.default_rng(0).normal(0, 200, (7, 128, 160))
    planes = ndimage.gaussian_filter(planes[0] + 0.1 * planes if are_alike else planes, (0, 3, 3)) + 100
    planes[:, 40:60, 50:70] = 255
    planes = planes.clip(0, 255).astype(np.uint8)
    thumbnail = np.array(Image.fromarray(planes[shown]).reduce(4))
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        for page in planes:
            file.write(page, metadata=None)
        file.write(thumbnail, subfiletype=flag, metadata=None)
    for page in (shown + 1, (shown + 1) % 7 + 1):
        output = fill_file(path, box=(44, 34, 32, 32), page=page, method="smooth", overwrite=True).output
        after = tifffile.imread(output, key=7)
        assert after[10:15, 12:18].max() < 200 if page == shown + 1 else np.array_equal(after, thumbnail)
