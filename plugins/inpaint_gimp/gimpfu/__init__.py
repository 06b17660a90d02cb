"""GIMP 2.10's `gimpfu` API over GIMP 3's `gi.repository.Gimp`, as far as the plug-in uses it.

Whatever it lacks raises an error that names it. It adds two things: a layer's `filters`, and a sixth element in a
parameter's tuple, a dictionary of hints for the dialog (see `parameters.Parameter`).
"""

from typing import Any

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

CHANNEL_OP_REPLACE = Gimp.ChannelOps.REPLACE
GRAYA_IMAGE = Gimp.ImageType.GRAYA_IMAGE
RGBA_IMAGE = Gimp.ImageType.RGBA_IMAGE
LAYER_MODE_NORMAL = Gimp.LayerMode.NORMAL
LAYER_MODE_NORMAL_LEGACY = Gimp.LayerMode.NORMAL_LEGACY
PARASITE_PERSISTENT = Gimp.PARASITE_PERSISTENT


def __getattr__(name: str) -> Any:
    raise lacking("gimpfu", name)
