"""pypng, which the product does not use, writes the inputs and reads the outputs."""

import imagecodecs
import numpy as np
import png
import pytest
from PIL import Image, ImageSequence, PngImagePlugin

from tests.files.making import HOLE, SHAPE, assert_removed, fill, opened, saved, scene


def write(path, samples, **options):
    with open(path, "wb") as file:
        png.Writer(SHAPE[1], SHAPE[0], **options).write(file, samples.reshape(SHAPE[0], -1).tolist())
    return path


def read(path):
    _, _, rows, info = png.Reader(bytes=path.read_bytes()).read()
    return np.array([list(row) for row in rows], np.uint16).reshape(*SHAPE, -1), info


def chunks(path):
    return [(kind, data) for kind, data in png.Reader(bytes=path.read_bytes()).chunks() if kind != b"IDAT"]


@pytest.mark.parametrize(("bits", "count"), [(1, 1), (2, 1), (4, 1), *((b, c) for b in (8, 16) for c in (1, 2, 3, 4))])
def test_depth_and_channels_are_kept(tmp_path, bits, count):
    before = scene(count, 2**bits - 1, np.uint16)
    after, info = read(
        fill(write(tmp_path / "a.png", before, bitdepth=bits, greyscale=count < 3, alpha=count % 2 == 0))
    )
    assert info["bitdepth"] == bits
    assert_removed(before, after)


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_a_palette_is_kept_and_filled_with_its_used_colours(tmp_path, bits):
    colours = [tuple(row) for row in np.random.default_rng(1).integers(1, 256, (2**bits, 4)).tolist()]
    before = scene(1, 2**bits - 1, np.uint16)
    after, info = read(fill(write(tmp_path / "a.png", before, bitdepth=bits, palette=colours)))
    assert (info["bitdepth"], info["palette"]) == (bits, colours)
    assert_removed(before, after)


@pytest.mark.parametrize(("bits", "count"), [(4, 1), (16, 1), (8, 3), (16, 3)])
def test_a_transparent_colour_is_kept_and_never_sampled(tmp_path, bits, count):
    white = 2**bits - 1
    before = np.full((*SHAPE, count), 3, np.uint16)
    before[:, :22], before[HOLE] = white, 9
    path = write(tmp_path / "a.png", before, bitdepth=bits, greyscale=count == 1, transparent=(white,) * count)
    after, info = read(fill(path))
    assert info["transparent"] == (white,) * count
    assert np.array_equal(after[~HOLE], before[~HOLE])
    assert set(np.unique(after[HOLE])) == {3, white}


def test_colour_under_transparency_is_kept_but_not_sampled(tmp_path):
    before = np.full((*SHAPE, 4), (0, 0, 200, 255), np.uint8)
    before[:, :20] = (255, 0, 0, 0)
    after = opened(fill(saved(tmp_path / "a.png", before)))
    assert np.array_equal(after[~HOLE], before[~HOLE])
    assert after[HOLE][:, 0].max() == 0


def test_every_other_chunk_is_kept_in_order(tmp_path):
    info = PngImagePlugin.PngInfo()
    info.add_text("Title", "Größe")
    info.add_itxt("Long", "日本" * 600_000, zip=True)  # Pillow refuses to read this much.
    info.add(b"gAMA", (100000).to_bytes(4, "big"))
    info.add(b"prIv", b"anything")
    path = saved(tmp_path / "a.png", scene(3), pnginfo=info, dpi=(600, 300), icc_profile=b"profile")
    assert [chunk for chunk in chunks(fill(path)) if not chunk[1].startswith(b"inpaint-engine")] == chunks(path)


def test_a_chunk_that_depends_on_the_pixels_is_dropped_with_a_warning(tmp_path):
    info = PngImagePlugin.PngInfo()
    info.add(b"prIV", b"a checksum of the pixels")
    assert b"prIV" not in fill(saved(tmp_path / "a.png", scene(3), pnginfo=info), warns="prIV").read_bytes()


def frames(path):
    with Image.open(path) as image:
        found = [
            (np.array(frame.convert("RGB")), frame.info.get("duration")) for frame in ImageSequence.Iterator(image)
        ]
        return np.stack([pixels for pixels, _ in found]), [duration for _, duration in found], image.info["loop"]


@pytest.mark.parametrize("default_image", [False, True])
@pytest.mark.parametrize("mode", ["RGB", "P"])
def test_an_animation_keeps_its_frames_and_timing(tmp_path, mode, default_image):
    first = Image.fromarray(scene(3)).convert(mode)
    later = [first.copy(), first.copy()]
    for number, frame in enumerate(later):
        frame.paste(first.crop((0, 0, 5, 5)), (40, 10 * number))  # Stored as small parts
    durations = [30, 250, 70][default_image:]
    first.save(
        tmp_path / "a.png", save_all=True, append_images=later, duration=durations, loop=3, default_image=default_image
    )
    before, after = frames(tmp_path / "a.png"), frames(fill(tmp_path / "a.png"))
    assert after[1:] == before[1:]
    assert_removed(before[0], after[0], np.broadcast_to(HOLE, (3, *SHAPE)))
    assert Image.open(tmp_path / "out.png").mode == mode


def test_a_16_bit_animation_keeps_its_depth(tmp_path):
    before = np.stack([scene(3, 65535, np.uint16, seed) for seed in range(2)])
    (tmp_path / "a.png").write_bytes(imagecodecs.apng_encode(before))
    after = imagecodecs.apng_decode(fill(tmp_path / "a.png").read_bytes())
    assert_removed(before, after, np.broadcast_to(HOLE, (2, *SHAPE)))


def test_blended_frames_are_composed(tmp_path):
    back, front = Image.new("RGBA", SHAPE[::-1], (200, 0, 0, 255)), Image.new("RGBA", SHAPE[::-1], (0, 0, 100, 51))
    back.save(tmp_path / "a.png", save_all=True, append_images=[front], blend=1)
    after = imagecodecs.apng_decode(fill(tmp_path / "a.png").read_bytes())
    assert np.unique(after[1].reshape(-1, 4), axis=0).tolist() == [[160, 0, 20, 255]]
