"""Reading and writing images with their metadata.

    picture = read_image(path)                 # .pixels, .channel_axis, .channels, .axes, .spacing
    mask = read_mask(path, picture.spatial_shape)
    save_mask(path, mask, overwrite=False)
    save_image(path, pixels, overwrite=False)  # a new picture, with no metadata
    with atomic_write(path, overwrite=False) as temporary: ...

Importing this loads NumPy, but neither numba nor any image library.
"""

from .atomic import atomic_write, check_writable
from .masks import read_mask, save_mask
from .opening import read_image, save_image
from .picture import Picture

__all__ = ["Picture", "atomic_write", "check_writable", "read_image", "read_mask", "save_image", "save_mask"]
