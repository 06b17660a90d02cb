"""Filling every task under one progress bar. A bad file is reported, and the rest go on."""

import contextlib
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import click
from tqdm import tqdm

from ...errors import InpaintError
from ...files.opening import read_record
from ...workers import usable_cores
from ..terminal import progress_bar
from .layers import Layers
from .one_file import fill_file
from .records import has_settings
from .request import Request, Task

_MOST_AT_ONCE = 8
_LARGE_FILE = 30_000_000  # Such files go one at a time, each on every core, to bound the memory.
_POLL_SECONDS = 0.1


class _Stopped(BaseException):
    """Ends a file's fill after the user has stopped the batch."""


def fill_all(tasks: list[Task], request: Request) -> int:
    """Returns the exit status."""
    label = "Filling" if len(tasks) == 1 else f"Filling {len(tasks)} images"
    with _quiet_libraries(), _stopping_cleanly(), progress_bar(label) as show:
        batch = _Batch(tasks, request, show)
        batch.run()
    if len(tasks) > 1:
        counts = {
            "filled": len(tasks) - batch.failed - batch.skipped,
            "already done": batch.skipped,
            "failed": batch.failed,
        }
        click.echo(f"{len(tasks)} images: {', '.join(f'{n} {state}' for state, n in counts.items() if n)}.")
    return 1 if batch.failed else 0


class _Batch:
    def __init__(self, tasks: list[Task], request: Request, show: Callable[[float], None]) -> None:
        self._tasks, self._request, self._show = tasks, request, show
        self._layers = Layers(request, shared=len(tasks) > 1)
        self._done = dict.fromkeys(tasks, 0.0)
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._thread = threading.get_ident()
        self.failed = self.skipped = 0

    def run(self) -> None:
        threads = self._request.threads or usable_cores()
        small = [task for task in self._tasks if _is_small(task)] if threads > 1 and len(self._tasks) > 1 else []
        if small:
            self._side_by_side(small, threads)
        for task in self._tasks:
            if self._done[task] < 1:
                self._fill(task, threads)

    def _side_by_side(self, tasks: list[Task], threads: int) -> None:
        at_once = min(threads, len(tasks), _MOST_AT_ONCE)
        pool = ThreadPoolExecutor(at_once)
        try:
            pending = {pool.submit(self._fill, task, threads // at_once) for task in tasks}
            while pending:
                finished, pending = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
                for future in finished:
                    future.result()
                self._draw()
        except BaseException:
            self._stopping.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def _fill(self, task: Task, threads: int) -> None:
        try:
            if self._request.resume and _is_done(task, self._request):
                with self._lock:
                    self.skipped += 1
                if len(self._tasks) == 1:
                    _say(f"{task.output} is already done.")
            else:
                result = fill_file(task, self._request, self._layers, threads, lambda done: self._advance(task, done))
                for note in dict.fromkeys(result.notes):
                    _say(f"Warning: {task.image}: {note}", error=True)
                _say(f"Filled {result.filled_pixels:,} pixels: {task.output}")
        except Exception as error:
            if len(self._tasks) == 1 and not isinstance(error, InpaintError | MemoryError):
                raise
            with self._lock:
                self.failed += 1
            _say(f"Error: {_in_words(error, task)}", error=True)
        self._advance(task, 1.0)

    def _advance(self, task: Task, done: float) -> None:
        if self._stopping.is_set():
            raise _Stopped
        self._done[task] = done
        if threading.get_ident() == self._thread:
            self._draw()

    def _draw(self) -> None:
        self._show(min(sum(self._done.values()) / len(self._done), 1.0))


def _is_small(task: Task) -> bool:
    return os.path.isfile(task.image) and os.path.getsize(task.image) < _LARGE_FILE


def _is_done(task: Task, request: Request) -> bool:
    """Outputs appear whole and last, so one with a record is finished."""
    record = read_record(task.output) if os.path.exists(task.output) else None
    if record is None:
        return False
    if not has_settings(record, request) and not request.overwrite:
        raise InpaintError(f"{task.output} was filled with other settings: choose another -o, or pass --overwrite.")
    return has_settings(record, request)


def _in_words(error: Exception, task: Task) -> str:
    if isinstance(error, MemoryError):
        return f"There is not enough memory to fill {task.image}: close other programs, or fill a smaller hole."
    text = str(error) if isinstance(error, InpaintError) else f"Unexpected {error!r}. Fill it alone to see more."
    return text if str(task.image) in text else f"{task.image}: {text}"


def _say(line: str, error: bool = False) -> None:
    """One line, whatever a file's name holds."""
    stream = sys.stderr if error else sys.stdout
    line = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    tqdm.write(line.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextlib.contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Decoders grumble about oddities that they then cope with. Real faults raise."""
    loggers = [logging.getLogger(name) for name in ("tifffile", "imagecodecs", "PIL")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.|tifffile")
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


@contextlib.contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A polite kill acts like Ctrl-C, so that temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
