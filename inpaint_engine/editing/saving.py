"""Opening and saving files, filling folders, and correcting a review."""

from ..filejob.batch import Batch
from ..filejob.checks import check_numbers
from ..filejob.correcting import FILLED, OFFERED, Page, Scan
from ..filejob.edited import Step, save_edited
from ..filejob.methods_text import methods_text
from ..filejob.one_file import FileResult
from ..filejob.options import FileOptions, flag, read_options
from ..filejob.plan import saved_masks, split_name, usual_output
from ..filejob.review.page import entries_of
from ..files.atomic import atomic_write
from ..files.codings import Coding, Picture, meaning, white_of
from ..files.formats import is_zarr
from ..files.image_file import ImageFile, Metadata, NewImage
from ..files.limits import LARGE_BYTES
from ..files.metadata.units import Size, zarr_name
from ..files.opening import open_lazily, read_image, read_record, stamps
from ..files.raster import Raster
from ..files.rois import drawn_rois, is_roi_file, read_rois
from ..files.saving import save_pictures

__all__ = [
    "FILLED",
    "LARGE_BYTES",
    "OFFERED",
    "Batch",
    "Coding",
    "FileOptions",
    "FileResult",
    "ImageFile",
    "Metadata",
    "NewImage",
    "Page",
    "Picture",
    "Raster",
    "Scan",
    "Size",
    "Step",
    "atomic_write",
    "check_numbers",
    "drawn_rois",
    "entries_of",
    "flag",
    "is_roi_file",
    "is_zarr",
    "meaning",
    "methods_text",
    "open_lazily",
    "read_image",
    "read_options",
    "read_record",
    "read_rois",
    "save_edited",
    "save_pictures",
    "saved_masks",
    "split_name",
    "stamps",
    "usual_output",
    "white_of",
    "zarr_name",
]
