"""`inpaint fill` for Python and the command. Small files go side by side; a bad one is reported, and the rest go on."""

import os
import queue
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from ..core.errors import InpaintError
from ..core.progress import Report, check_callable, ignore_progress
from ..core.workers import usable_cores
from .mask_files import MaskFiles
from .one_file import fill_one
from .options import FileOptions, read_options
from .outputs import FileResult
from .plan import Task, passed_over, plan
from .quiet import quiet_libraries
from .record import repeating
from .review_updates import BatchReview

# Filling many files, the small ones side by side. A bad file is reported, and the rest go on.

_MOST_AT_ONCE = 8
_LARGE_FILE_BYTES = 30_000_000  # Such files go one at a time, each on every core, to bound the memory.
_POLL_SECONDS = 0.1


class _Stopped(BaseException):
    """Ends a file's fill after the caller has stopped the batch."""


class Batch:
    """A batch of files to fill. `tasks` are known at once, and `run` does them."""

    def __init__(self, names: tuple[Path, ...], options: FileOptions) -> None:
        self._options = options = repeating(options, options.repeat) if options.repeat else options
        self._review = BatchReview(options.review, options) if options.review else None
        self.tasks = self._review.plan(names) if self._review else plan(names, options)
        if options.repeat and len(self.tasks) > 1:
            raise InpaintError("A record belongs to one image: give --repeat just that one.")
        self._passed_over = passed_over(names, options)
        self._mask_files = MaskFiles(options, shared=len(self.tasks) > 1)
        self._outputs = {task.image.absolute(): task.output for task in self.tasks}
        self._results: dict[Task, FileResult] = {}
        self._running: dict[Task, float] = {}
        self._stopping = threading.Event()

    def run(self, progress: Report, on_result: Callable[[FileResult], object]) -> list[FileResult]:
        """Fill all the files. Both functions are called on this thread, and an exception in either stops the work."""
        check_callable(progress)
        self._progress, self._on_result, self._thread, self._shown = progress, on_result, threading.get_ident(), 0.0
        others = [FileResult(path, None, warnings=(reason,)) for path, reason in self._passed_over.items()]
        for result in others:
            on_result(result)
        threads = self._options.threads or usable_cores()
        with quiet_libraries(), self._review.running(self.tasks, others) if self._review else nullcontext():
            if threads > 1 and len(self.tasks) > 1:
                self._side_by_side(list(filter(_is_small, self.tasks)), threads)
            for task in self.tasks:
                if task not in self._results:
                    self._finish(task, self._fill(task, threads))
        return [*(self._results[task] for task in self.tasks), *others]

    def _side_by_side(self, tasks: list[Task], threads: int) -> None:
        at_once = max(min(threads, len(tasks), _MOST_AT_ONCE), 1)
        finished: queue.SimpleQueue[tuple[Task, Future[FileResult]]] = queue.SimpleQueue()
        pool = ThreadPoolExecutor(at_once)
        try:
            for task in tasks:
                future = pool.submit(self._fill, task, threads // at_once)
                future.add_done_callback(lambda done, task=task: finished.put((task, done)))  # type: ignore[misc]
            while len(self._results) < len(tasks):
                self._report()
                with suppress(queue.Empty):
                    task, future = finished.get(timeout=_POLL_SECONDS)
                    self._finish(task, future.result())
        except BaseException:
            self._stopping.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def _fill(self, task: Task, threads: int) -> FileResult:
        def advance(done: float) -> None:
            self._running[task] = done
            if threading.get_ident() == self._thread:
                self._report()
            if self._stopping.is_set():
                raise _Stopped

        try:
            return fill_one(task, self._options, self._mask_files, self._outputs, threads, advance)
        except Exception as error:
            if self._stopping.is_set() or (len(self.tasks) == 1 and not isinstance(error, InpaintError | MemoryError)):
                raise
            return FileResult(task.image, task.output, error=_in_words(error, task))

    def _finish(self, task: Task, result: FileResult) -> None:
        self._running.pop(task, None)
        self._results[task] = result
        if self._review:
            self._review.add(task, result)
        self._on_result(result)
        self._report()

    def _report(self) -> None:
        self._shown = max(
            self._shown, min((len(self._results) + sum(list(self._running.values()))) / len(self.tasks), 1)
        )
        try:
            self._progress(self._shown)
        except BaseException:
            self._stopping.set()  # So that it is not taken for the fault of one file
            raise


def _is_small(task: Task) -> bool:
    return os.path.isfile(task.image) and os.path.getsize(task.image) < _LARGE_FILE_BYTES


def _in_words(error: Exception, task: Task) -> str:
    if isinstance(error, MemoryError):
        return f"There is not enough memory to fill {task.image}: close other programs, or fill a smaller hole."
    text = str(error) if isinstance(error, InpaintError) else f"Unexpected {error!r}. Fill it alone to see more."
    return text if str(task.image) in text else f"{task.image}: {text}"


# `inpaint fill` from Python.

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
        `mask`, `source`, `guide`, `avoid` and `draft` may also be arrays.

    Returns
    -------
    result
        With the attributes `image`, `output`, `filled_pixels`, `written` (paths), `warnings` (texts),
        `already_done`, `error`, `searched_for`, `change` and `kept_own_settings`.

    Raises
    ------
    InpaintError
        For bad input, with the cause and the cure.
    """
    batch = Batch((Path(image),), read_options({**options, "output": output}))
    if [task.image for task in batch.tasks] != [Path(image)]:
        raise InpaintError(f"{image} is a folder of images: use fill_files.")
    (result,) = batch.run(ignore_progress if progress is None else progress, lambda _: None)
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
    return Batch(names, checked).run(ignore_progress if progress is None else progress, lambda _: None)
