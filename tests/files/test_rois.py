"""Fiji's regions cover the pixels and the planes that ImageJ gives them."""

import zipfile

import numpy as np
import pytest
import tifffile

from inpaint_engine import InpaintError
from inpaint_engine.files.codings import Coding
from inpaint_engine.files.opening import open_lazily
from inpaint_engine.files.raster import Raster
from inpaint_engine.files.rois import drawn_rois, read_rois

mrcfile, roifile = pytest.importorskip("mrcfile"), pytest.importorskip("roifile")

# The count of pixels and the sums of their rows and columns, from ImageJ 1.54u's Fill. The even line is Line to Area's.
IN_IMAGEJ = {
    "arrow": (409, 19788, 23682),
    "curves": (2350, 75762, 81522),
    "even line": (160, 4720, 7920),
    "oval between pixels": (264, 3036, 3432),
    "oval over the edge": (702, 77530, 12746),
    "points between pixels": (2, 15, 25),
    "polygon between pixels": (2108, 77331, 98235),
    "polygon": (895, 31515, 28940),
    "rectangle between pixels": (66, 429, 528),
    "rounded rectangle": (1540, 40810, 60830),
    "spline-fitted line": (348, 7445, 14440),
    "spline": (5478, 325990, 325990),
    "thin line": (80, 3120, 4040),
    "wide polyline": (388, 8021, 14980),
}
CASES = {
    "rectangle between pixels": ("RECT", {"xd": 3.7, "yd": 4.6, "widthd": 10.2, "heightd": 5.5, "options": 128}),
    "rounded rectangle": ("RECT", {"left": 10, "top": 12, "right": 70, "bottom": 42, "rounded_rect_arc_size": 40}),
    "oval over the edge": ("OVAL", {"left": -9, "top": 100, "right": 40, "bottom": 131}),
    "oval between pixels": ("OVAL", {"xd": 3.7, "yd": 4.6, "widthd": 20.2, "heightd": 15.5, "options": 128}),
    "polygon": ("POLYGON", {"points": [[10, 10], [50, 50], [70, 12], [20, 60]]}),
    "polygon between pixels": ("POLYGON", {"points": [[10.3, 10.8], [90.6, 30.1], [40.2, 70.7]]}),
    "spline": ("POLYGON", {"points": [[30, 30], [90, 30], [90, 90], [30, 90]], "options": 1}),
    "curves": ("RECT", {"path": [0, 10, 10, 1, 50, 10, 3, 70, 10, 70, 50, 50, 50, 2, 20, 70, 10, 50, 4]}),
    "points between pixels": ("POINT", {"points": [[4.8, 5.7], [20.2, 9.4]]}),
    "thin line": ("LINE", {"x1": 10.6, "y1": 30, "x2": 90, "y2": 47.7}),
    "even line": ("LINE", {"x1": 10, "y1": 30, "x2": 90, "y2": 30, "stroke_width": 2}),
    "wide polyline": ("POLYLINE", {"points": [[10, 10], [60, 13], [31, 50]], "stroke_width": 4}),
    "spline-fitted line": ("POLYLINE", {"points": [[10, 10], [60, 13], [31, 50]], "stroke_width": 3, "options": 1}),
    "arrow": ("LINE", {"x1": 10, "y1": 30, "x2": 90, "y2": 61, "stroke_width": 3, "subtype": 2, "arrow_head_size": 10}),
}


def region(kind, points=None, path=None, options=0, subtype=0, **facts):
    roi = roifile.ImagejRoi() if points is None else roifile.ImagejRoi.frompoints(points)
    roi.roitype, roi.subtype = roifile.ROI_TYPE[kind], roifile.ROI_SUBTYPE(subtype)
    roi.options, roi.version = roi.options | options, 228
    if path:
        roi.multi_coordinates, roi.shape_roi_size = np.array(path, np.float32), len(path)
    for name, value in facts.items():
        setattr(roi, name, value)
    return roi


def blank(axes="", *lengths):
    return Raster(np.zeros((*lengths, 120, 128, 1), np.uint8), Coding(), axes)


@pytest.fixture
def places(tmp_path):
    def draw(roi, raster=None):
        roi.tofile(tmp_path / "a.roi")
        pixels = drawn_rois(read_rois(tmp_path / "a.roi"), raster or blank(), "mask")
        return np.transpose(np.unravel_index(pixels.numbers, pixels.shape))

    return draw


@pytest.mark.parametrize("name", CASES)
def test_a_region_has_the_pixels_that_imagej_fills(places, name):
    found = places(region(CASES[name][0], **CASES[name][1]))
    assert (len(found), *found.sum(axis=0)) == IN_IMAGEJ[name]


@pytest.mark.parametrize(
    ("raster", "planes"),
    [
        (blank("Z", 6), [[0], [2], [4]]),
        (blank("TZ", 3, 2), [[0, 0], [1, 0], [2, 0]]),
        (blank("ZT", 2, 3), [[0, 0], [0, 1], [0, 2]]),
        (blank("ZC", 3, 2), [[0], [1], [2]]),
    ],
)
def test_each_point_lies_on_its_own_slice(places, raster, planes):
    own = {"counters": np.zeros(3, np.uint8), "counter_positions": np.array([1, 3, 5], np.uint32)}
    found = places(region("POINT", [[10, 11], [20, 21], [30, 31]], position=-2, **own), raster)
    assert found.tolist() == [[*plane, x + 1, x] for plane, x in zip(planes, (10, 20, 30), strict=True)]


def test_a_region_on_an_mrc_counts_rows_from_the_bottom(places, tmp_path):
    mrcfile.write(tmp_path / "a.mrc", np.zeros((20, 30), np.float32))
    assert places(region("POINT", [[4, 2]]), open_lazily(tmp_path / "a.mrc").rasters[0]).tolist() == [[17, 4]]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_region_on_a_turned_tiff_lies_on_the_stored_pixels(places, tmp_path, orientation):
    stored = np.zeros((20, 30), np.uint8)
    stored[2, 25] = 9
    tifffile.imwrite(tmp_path / "a.tif", stored, extratags=[(274, "H", 1, orientation)])
    raster = open_lazily(tmp_path / "a.tif").rasters[0]
    assert places(region("POINT", [[25, 2]]), raster).tolist() == np.argwhere(raster[()][..., 0]).tolist()


@pytest.mark.parametrize(
    "roi",
    [
        region("POLYLINE", [[10, 10], [60, 12]], float_stroke_width=1e30),
        region("POLYLINE", [[10, 10], [60, 12]], stroke_width=30000),
        region("LINE", x1=1e30, x2=5),
        region("LINE", x1=np.nan, x2=5),
        region("OVAL", xd=1, yd=1, widthd=np.inf, heightd=4, options=128),
        region("RECT", path=[0, 1, 1, 7, 5, 5]),
        region("RECT", path=[0, 1, 1, 3, 5, 5]),
        region("NOROI"),
    ],
)
def test_a_damaged_region_is_refused(places, roi):
    with pytest.raises(InpaintError, match="is damaged"):
        places(roi)


def test_other_files_in_a_zip_are_passed_over(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("notes.txt", "cells")
        archive.writestr("__MACOSX/set/._a.roi", "attributes")
    with pytest.raises(InpaintError, match="holds no regions"):
        read_rois(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("set/a.roi", region("POINT", [[4, 2]]).tobytes())
    assert len(read_rois(path)) == 1
