"""Form fields, made from the engine's own descriptions of its options."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Container, FloatSpinBox, Label, LineEdit, PushButton, SpinBox, Widget
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QComboBox, QFrame, QLabel, QScrollArea, QWidget

from inpaint_engine import InpaintError
from inpaint_engine.methods import METHODS, make_method
from inpaint_engine.methods.base import Method
from inpaint_engine.methods.options import Option, options_of

from .viewer import share_place

_LARGEST_INTEGER = 2**31 - 1  # That Qt's spin boxes hold
_LONGEST_LIST = 51
_DOCK_WIDTH = 340
_DOCK_NAME = "inpaint-engine-dock"


def field(option: Option) -> Any:
    label = option.name.replace("_", " ").capitalize()
    common: dict[str, Any] = {"name": option.name, "label": label, "tooltip": option.help}
    if option.choices:
        return ComboBox(value=option.default, choices=option.choices, **common)
    if option.is_path:
        return LineEdit(value=option.default, **common)
    if option.type is bool:
        return CheckBox(value=option.default, **common)
    low, high = option.low or 0, _LARGEST_INTEGER if option.high is None else option.high
    if option.odd and high <= _LONGEST_LIST:
        sizes = [size for size in range(int(low), int(high) + 1) if size == 0 or (size % 2 and size >= 3)]
        return ComboBox(value=option.default, choices=[(str(size or "automatic"), size) for size in sizes], **common)
    if option.type is int:
        whole = SpinBox(value=option.default, min=int(low), max=int(high), step=2 if option.odd else 1, **common)
        if option.odd:
            whole.native.setKeyboardTracking(False)
            whole.changed.connect(lambda size: setattr(whole, "value", 0 if size < 2 else size | 1))
        return whole
    box = FloatSpinBox(min=low, max=high, step=0.05 if high - low <= 2 else 0.5, **common)
    box.native.setDecimals(max(len(f"{option.default:.8f}".rstrip("0").partition(".")[2]), 2))
    box.value = option.default
    return box


def row(*widgets: Widget, label: str = "", stretch: bool = True) -> Container:
    """Return widgets in a row. The first widget takes the spare width, or with `stretch` off none does."""
    container = Container(widgets=widgets, layout="horizontal", labels=False, label=label)
    container.margins = (0, 0, 0, 0)
    if stretch:
        container.native.layout().setStretch(0, 1)
    else:
        container.native.layout().addStretch()
    return container


def column(*widgets: Widget) -> Container:
    container = Container(widgets=widgets, labels=False)
    container.margins = (0, 0, 0, 0)
    return container


def heading(text: str) -> Label:
    label = Label(value=text)
    label.native.setStyleSheet("font-weight: bold; padding-top: 4px")
    return label


def later(owner: Widget, function: Callable[[], None]) -> None:
    """Call a function soon. Unlike `QTimer.singleShot`, this never fires once the widget is gone."""
    timer = QTimer(owner.native)
    timer.timeout.connect(timer.deleteLater)
    timer.timeout.connect(function)
    timer.setSingleShot(True)
    timer.start(0)


def form(*widgets: Widget) -> Container:
    container: Container = Container()
    container.extend(widgets)  # Unlike the constructor, this lines the labels up.
    for label in container.native.findChildren(QLabel):
        label.setMinimumWidth(label.minimumWidth() * 6 // 5)  # They were measured without napari's larger font.
    for box in container.native.findChildren(QComboBox):  # Or a long file name would set the dock's width.
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(6)
    container.margins = (0, 0, 0, 0)
    return container


class Dock(Container):
    """A dock that scrolls, since a long form would push the window off a small screen."""

    def __init__(self) -> None:
        super().__init__(labels=False)
        self.margins = (0, 0, 0, 0)
        self._content: Container = Container(labels=False)
        self.append(self._content)
        area = QScrollArea()  # napari docks a `scrollable` container without its scroll area.
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setMinimumWidth(_DOCK_WIDTH)
        area.setWidget(self._content.native)
        self.native.layout().addWidget(area, stretch=1)
        self.native.setObjectName(_DOCK_NAME)
        later(self, self._share_place)

    def fill_with(self, *widgets: Widget, pinned: Widget) -> None:
        """Put widgets into the dock. `pinned` stays in sight below the rest."""
        self._content.extend(widgets)
        self._content.native.layout().addStretch()
        self.append(pinned)
        self.native.layout().addWidget(pinned.native)
        pinned.native.layout().setContentsMargins(9, 0, 9, 4)

    def _share_place(self) -> None:
        docks = self.native.window().findChildren(QWidget, _DOCK_NAME)
        share_place(self.native, [dock for dock in docks if dock is not self.native])


class Folded(Container):
    """A section that starts closed."""

    def __init__(self, title: str, content: Widget) -> None:
        self.opener = PushButton(text=f"▸ {title}")
        self.opener.native.setStyleSheet("text-align: left; background: transparent; padding: 2px 0")
        self._title, self._content = title, content
        super().__init__(widgets=[self.opener, content], labels=False)
        self.margins = (0, 0, 0, 0)
        content.native.layout().setContentsMargins(10, 0, 0, 0)
        content.visible = False
        self.opener.clicked.connect(self._toggle)

    def _toggle(self) -> None:
        self._content.visible = is_open = self._content.native.isHidden()
        self.opener.text = f"{'▾' if is_open else '▸'} {self._title}"


class MethodForm:
    """The choice of method, and each method's options, which keep their values while another is chosen."""

    def __init__(self) -> None:
        self.choice = ComboBox(value="auto", choices=list(METHODS), name="method", label="Method")
        self.options: dict[str, Container] = {}
        self.pages: Container = Container(labels=False)
        self.pages.margins = (0, 0, 0, 0)
        self.folded = Folded("Method options", self.pages)
        self.choice.changed.connect(self.show_chosen)

    @property
    def method(self) -> Method:
        name = self.choice.value
        return make_method(name, {widget.name: widget.value for widget in self.options.get(name, ())})

    @property
    def is_random(self) -> bool:
        try:
            return self.method.is_random
        except InpaintError:  # Options that do not go together are reported when the fill starts.
            return False

    def show_chosen(self) -> None:
        """Call this once the form has a parent: a widget without one that is shown becomes a window."""
        name = self.choice.value
        if name not in self.options:
            self.options[name] = form(*map(field, options_of(METHODS[name])))
            self.pages.append(self.options[name])
        for other, page in self.options.items():
            page.visible = other == name
        self.choice.tooltip = METHODS[name].summary
        self.folded.visible = len(self.options[name]) > 0
