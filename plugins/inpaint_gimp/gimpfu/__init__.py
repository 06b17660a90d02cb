"""GIMP 2.10's `gimpfu` API over GIMP 3's `gi.repository.Gimp`, as far as the plug-in uses it.

Whatever it lacks raises an error that names it. It adds what GIMP 2.10 has no words for:

- a layer's `filters`, `append_filters_of` and `rendered_from`, and whether an image or an item still exists;
- `gimp.is_run_by_user`;
- a sixth element in a parameter's tuple, with hints for the dialog (see `parameters.Parameter`);
- a registered function's attribute `interact(open_dialog, image, drawable)`, which a menu or a key calls instead.
"""

from typing import Any

from .loading import without_asyncio

with without_asyncio():
    import gi

    gi.require_version("Gimp", "3.0")
    gi.require_version("Gegl", "0.4")
    gi.require_version("Babl", "0.1")

    from gi.repository import Gimp

from . import gimp
from .errors import CancelError, error, fail, lacking
from .parameters import (
    PF_BOOL,
    PF_CHANNEL,
    PF_DRAWABLE,
    PF_FLOAT,
    PF_IMAGE,
    PF_INT,
    PF_LAYER,
    PF_OPTION,
    PF_RADIO,
    PF_SLIDER,
    PF_SPINNER,
    PF_STRING,
    PF_TOGGLE,
)
from .procedure_database import pdb
from .registration import main, register

READS_HINTS = True

ADD_MASK_WHITE = Gimp.AddMaskType.WHITE
CHANNEL_OP_ADD = Gimp.ChannelOps.ADD
CHANNEL_OP_REPLACE = Gimp.ChannelOps.REPLACE
GRAYA_IMAGE = Gimp.ImageType.GRAYA_IMAGE
RGBA_IMAGE = Gimp.ImageType.RGBA_IMAGE
LAYER_MODE_NORMAL = Gimp.LayerMode.NORMAL
LAYER_MODE_NORMAL_LEGACY = Gimp.LayerMode.NORMAL_LEGACY
PARASITE_PERSISTENT = Gimp.PARASITE_PERSISTENT
PARASITE_UNDOABLE = Gimp.PARASITE_UNDOABLE


def __getattr__(name: str) -> Any:
    raise lacking("gimpfu", name)
