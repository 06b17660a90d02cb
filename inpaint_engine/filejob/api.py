"""`inpaint fill` from Python."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..errors import InpaintError
from .batch import Batch
from .fill import FileResult
from .options import read_options

Name = str | os.PathLike[str]


def fill_file(
    image: Name, output: Name | None = None, *, progress: Callable[[float], object] | None = None, **options: Any
) -> FileResult:
    """Fill the marked part of an image file, and save it with its metadata and a record of the fill.

    Parameters
    ----------
    image : path
        A file, or the folder of an OME-Zarr image.
    output : path, optional
        ``NAME-filled`` beside the image by default. Its ending chooses the format.
    progress : callable, optional
        Called on the calling thread with the share done, from 0 to 1. An exception raised in it stops the work,
        and leaves no half-written file.
    **options
        The flags of ``inpaint fill``, with ``_`` in place of ``-``: ``mask="mask.png"``, ``box=(120, 80, 40, 30)``,
        ``detect="dirt"``, ``method="patchmatch"``, ``patch_size=9``, ``save_mask=True``.
        `mask`, `source`, `guide` and `avoid` may also be arrays.

    Returns
    -------
    result
        With the attributes `image`, `output`, `filled_pixels`, `written` (paths), `warnings` (texts),
        `already_done`, `error`, `searched_for` and `change`.

    Raises
    ------
    InpaintError
        For bad input, with the cause and the cure.
    """
    batch = Batch((Path(image),), read_options({**options, "output": output}))
    if [task.image for task in batch.tasks] != [Path(image)]:
        raise InpaintError(f"{image} is a folder of images: use fill_files.")
    (result,) = batch.run(float if progress is None else progress, lambda _: None)
    if result.error:
        raise InpaintError(result.error)
    return result


def fill_files(
    images: Name | Iterable[Name],
    output: Name | None = None,
    *,
    progress: Callable[[float], object] | None = None,
    **options: Any,
) -> list[FileResult]:
    """Fill several files or folders of them, as `fill_file` does. `output` is a folder.

    A file that fails does not stop the others: its result has an `error`. The results are in the order of the images,
    followed by one without an `output` for each file of a folder that was passed over.
    """
    names = tuple(map(Path, [images] if isinstance(images, str | os.PathLike) else images))
    if not names:
        return []
    is_folder = output is not None and not Path(output).suffix
    checked = read_options({**options, "output": os.path.join(output or "", "") if is_folder else output})
    return Batch(names, checked).run(float if progress is None else progress, lambda _: None)
