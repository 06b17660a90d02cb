"""Reading and writing images with their metadata.

    picture = read_image(path)                 # .pixels, .channel_axis, .channels, .axes, .spacing
    mask = read_mask(path, picture.spatial_shape)
    save_mask(path, mask, overwrite=False)
    save_image(path, pixels, overwrite=False)  # a new picture, with no metadata
    with atomic_write(path, overwrite=False) as temporary: ...

To change a file and keep the rest of it: `opening.open_lazily`, then `Raster.store`, then `saving.save_filled`.
Each name loads its libraries when it is first used, so that `--help` waits for none.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .atomic import atomic_write, check_writable
    from .masks import read_mask, save_mask
    from .opening import read_image
    from .picture import Picture
    from .saving import save_image

__all__ = ["Picture", "atomic_write", "check_writable", "read_image", "read_mask", "save_image", "save_mask"]

_HOMES = {
    "Picture": ".picture",
    "atomic_write": ".atomic",
    "check_writable": ".atomic",
    "read_image": ".opening",
    "read_mask": ".masks",
    "save_image": ".saving",
    "save_mask": ".masks",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
