"""Running tasks off the UI thread, one after another, with a progress bar and a Cancel button."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

from magicgui.widgets import Container, Label, ProgressBar, PushButton
from napari.utils import cancelable_progress
from napari.utils.notifications import notification_manager, show_warning
from qtpy.QtCore import QCoreApplication, Qt, QTimer
from qtpy.QtWidgets import QFrame, QScrollArea, QSizePolicy

from inpaint_engine import InpaintError
from inpaint_engine.compiling import announcing_compilation
from inpaint_engine.core.progress import hearing_announcements

from .. import warm_up
from .forms import row
from .viewer import pause_activity_icon

_POLL_MILLISECONDS = 5
_STATUS_HEIGHT = 76
_REPORT_SECONDS = 0.4  # Also how long work runs before napari's bar appears, so that quick work does not flash it


@dataclass(frozen=True)
class Work:
    """A piece of background work.

    `function` runs on another thread, and gets a progress callback. It stops if one of `layers` is deleted.
    """

    label: str
    function: Callable[[Callable[[float], None]], Any]
    layers: list[Any]


# A task runs on the UI thread. It yields work and gets its result, or yields None to let the window redraw.
# It returns the line to show when it is done.
Task = Generator[Work | None, Any, str]


class Cancelled(Exception):
    pass


class _Thread(threading.Thread):
    """A thread for one piece of work. It touches nothing of Qt's or napari's, so it can outlive the window."""

    def __init__(self, work: Work) -> None:
        super().__init__(name="inpaint-napari", daemon=True)
        self.work = work
        self.share = 0.0
        self.cancelled = False
        self.compiled = threading.Event()
        self.announcements: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            with announcing_compilation(self.compiled.set), hearing_announcements(self.announcements.append):
                self.result = self.work.function(self._progress)
        except Exception as error:
            self.error = error

    def _progress(self, share: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.share = share


# A widget that is closed while busy lives on until it has shown its result.
_busy_runners: list["Runner"] = []


class Runner(Container):
    def __init__(
        self, viewer: Any, on_busy_changed: Callable[[], None], before_each: Callable[[], object] = lambda: None
    ) -> None:
        self._bar = ProgressBar(max=100)
        self._bar.native.setTextVisible(False)
        self.cancel_button = PushButton(text="Cancel", enabled=False)
        self.status = Label()
        self.status.native.setWordWrap(True)
        self.status.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        self.status.native.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.status.native.setTextFormat(Qt.TextFormat.PlainText)
        super().__init__(widgets=[row(self._bar, self.cancel_button)], labels=False)
        area = QScrollArea()  # Its height is fixed, so that no button moves when the status changes.
        area.setWidget(self.status.native)
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFixedHeight(_STATUS_HEIGHT)
        self.native.layout().addWidget(area)
        self.margins = (0, 0, 0, 0)
        self._viewer, self._on_busy_changed, self._before_each = viewer, on_busy_changed, before_each
        self._tasks: deque[Task] = deque()
        self._thread: _Thread | None = None
        self._activity: Any = None
        self._next_report = 0.0
        self._inside_step = False
        self._timer = QTimer(self.native)
        self._timer.timeout.connect(self._poll)
        self.cancel_button.clicked.connect(self.cancel)
        viewer.layers.events.removed.connect(self._layer_removed)

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def start(self, task: Task) -> None:
        self._before_each()
        self._tasks.append(task)
        if len(self._tasks) == 1:
            self._show_busy(True)
            self._poll()

    def say(self, message: str) -> None:
        self.status.value = message

    def cancel(self) -> None:
        if self._thread is not None:
            self._thread.cancelled = True

    def _layer_removed(self, event: Any) -> None:
        if self._thread is not None and event.value in self._thread.work.layers:
            self.cancel()
            if not self._inside_step:  # The window may be closing, and then the timer never fires again.
                self._close_activity()

    def _poll(self) -> None:
        if self._inside_step or not self._tasks:  # napari's progress bar runs the event loop.
            return
        self._inside_step = True
        try:
            self._step()
        finally:
            self._inside_step = False

    def _step(self) -> None:
        thread = self._thread
        if thread is not None and self._activity is not None and self._activity.is_canceled:
            thread.cancelled = True
        if thread is not None and thread.is_alive() and not thread.cancelled:
            self._report(thread)
            return
        self._thread = None
        self._close_activity()
        try:
            self._resume(thread)
        except StopIteration as done:
            self._finish(done.value)
        except Cancelled:
            self._finish("Cancelled.")
        except InpaintError as error:
            self._refuse(str(error))
        except MemoryError:
            self._refuse("There is not enough memory: work on a smaller part, or open the image lazily.")
        except Exception as error:
            self._finish(f"Failed: {error}")
            notification_manager.receive_error(type(error), error, error.__traceback__)

    def _resume(self, thread: _Thread | None) -> None:
        task = self._tasks[0]
        if thread is not None and (thread.cancelled or thread.error):
            task.close()
            raise Cancelled if thread.cancelled or thread.error is None else thread.error
        work = task.send(None if thread is None else thread.result)
        if work is not None:
            self._thread = _Thread(work)
            self._thread.cancelled = any(layer not in self._viewer.layers for layer in work.layers)
            self._next_report = time.monotonic() + _REPORT_SECONDS
            self.say(f"{work.label}…")
            self._thread.start()

    def _report(self, thread: _Thread) -> None:
        if time.monotonic() < self._next_report:
            return
        self._next_report = time.monotonic() + _REPORT_SECONDS
        if thread.compiled.is_set() or warm_up.compiling.is_set():
            self.say(f"{thread.work.label}… Code is being compiled for this computer, which happens once.")
        elif thread.announcements:
            self.say(f"{thread.work.label}… {thread.announcements[-1]}")
        self._bar.value = percent = int(thread.share * 100)
        if self._activity is None:
            self._activity = cancelable_progress(total=100, desc=thread.work.label)
            pause_activity_icon(self._viewer)
        elif percent > self._activity.n:
            self._activity.update(percent - self._activity.n)

    def _close_activity(self) -> None:
        if self._activity is not None:
            self._activity.close()
            self._activity = None

    def _refuse(self, message: str) -> None:
        self._finish(message)
        show_warning(message)

    def _finish(self, message: str) -> None:
        self._tasks.popleft()
        self.say(message)
        self._bar.value = 0
        if not self._tasks:
            self._show_busy(False)

    def _show_busy(self, busy: bool) -> None:
        self.cancel_button.enabled = busy
        self._on_busy_changed()
        # Connected only while busy: the garbage collector can clear a slot before Qt calls it, which crashes.
        application: Any = QCoreApplication.instance()
        for ending in (self.native.destroyed, application.aboutToQuit):
            (ending.connect if busy else ending.disconnect)(self._abandon)
        if busy:
            _busy_runners.append(self)
            self._timer.start(_POLL_MILLISECONDS)
        else:
            self._release()
            self._timer.stop()

    def _abandon(self, *_: object) -> None:
        self.cancel()
        self._release()

    def _release(self) -> None:
        _busy_runners[:] = [runner for runner in _busy_runners if runner is not self]
