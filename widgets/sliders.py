"""A slider, a typed value and a menu for each parameter."""

import math
from collections.abc import Collection, Sequence

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QPushButton, QSizePolicy, QSlider, QWidget

from dynamics.language.latex import name_latex, name_text
from dynamics.language.model import Parameter
from widgets.controls import ElidedText, NumberBox, Text, box, button, tip
from widgets.formula_view import FormulaView
from widgets.look import Look
from widgets.ticks import round_step

MOST_STOPS = 250  # each a round number
ROW_GAP = 8  # pixels. A meaning touches its own row, so this tells whose it is.


def _roundness(value: float) -> tuple[int, bool]:
    digits, _, exponent = f"{abs(value):.12e}".partition("e")
    digits = digits.replace(".", "").rstrip("0")
    return (int(exponent) - len(digits) if value else 999), digits.endswith("5")


class _Slider(QSlider):
    """Goes to the roundest number under the pointer, so that 0.15 can be hit with fewer pixels than stops.

    It leaves the wheel to the panel unless it has the focus.
    """

    step, first = 1.0, 0

    def number(self, stop: int) -> float:
        return float(f"{(self.first + stop) * self.step:.14g}")

    def _stops(self, event: QMouseEvent, reach: float) -> range:
        handle = self.height() * 0.85
        ends = (
            (event.position().x() + side - handle / 2) / max(self.width() - handle, 1) for side in (-reach, reach)
        )
        low, high = (round(min(max(end, 0), 1) * self.maximum()) for end in ends)
        return range(low, high + 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            if self.value() not in self._stops(event, self.height() / 2):
                self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            self.setValue(max(self._stops(event, 0.5), key=lambda stop: _roundness(self.number(stop))))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class ParameterRow(QWidget):
    def __init__(self, panel: "Sliders", look: Look, name: str) -> None:
        super().__init__()
        self._panel, self.name = panel, name
        self._shown: object = None
        self.symbol = FormulaView(look, name=name)
        self.symbol.show_lines([[name_latex(name)]])
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(f"Slider for {name}")
        self.slider.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.value = NumberBox(f"Value of {name}")
        self.more = button("⋯", self._open_menu, f"Range and more for {name_text(name)}")
        self.more.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)  # as low as the value box
        self.meaning = ElidedText(role="muted")
        self.meaning.hide()
        self.setLayout(
            box(
                "column",
                box("row", self.symbol, self.slider, self.value, self.more, spacing=4),
                self.meaning,
                spacing=0,
            )
        )
        self.slider.valueChanged.connect(self._on_slid)
        self.slider.sliderReleased.connect(panel.released)
        self.value.entered.connect(self._on_typed)
        self.value.refused.connect(panel.refused)
        self.menu: _Menu | None = None

    def show_parameter(
        self, parameter: Parameter, is_whole: bool, is_pinned: bool, is_playing: bool, scale: float
    ) -> None:
        if (shown := (parameter, is_whole, is_pinned, is_playing, scale)) == self._shown:
            return
        self._shown, self.parameter, self.is_pinned, self.is_playing = shown, parameter, is_pinned, is_playing
        step = self.slider.step = max(
            round_step(max(parameter.high / MOST_STOPS - parameter.low / MOST_STOPS, 1e-300)), is_whole
        )
        first = self.slider.first = math.ceil(parameter.low / step - 1e-9)
        self.slider.blockSignals(True)
        self.slider.setRange(0, max(math.floor(parameter.high / step + 1e-9) - first, 0))
        self.slider.setValue(round(parameter.value / step) - first)
        self.slider.blockSignals(False)
        self.value.setFixedWidth(round(58 * scale))
        self.value.show_value(parameter.value)
        self.more.setText("■" if is_playing else "★" if is_pinned else "⋯")
        state = "Playing: click to stop. " if is_playing else "Pinned for presenting. " * is_pinned
        self.more.setToolTip(tip(f"{state}Range and more for {name_text(self.name)}"))
        meaning = f"{name_text(self.name)}: {parameter.about or 'a parameter'}"
        self.setToolTip(tip(f"{meaning}\nfrom {parameter.low:g} to {parameter.high:g}"))
        self.meaning.setText(parameter.about)
        self.slider.setAccessibleDescription(parameter.about)
        if self.menu is not None:
            self.menu.refresh()

    def _on_slid(self, position: int) -> None:
        self._panel.moved.emit(self.name, self.slider.number(position))

    def _on_typed(self, value: float) -> None:
        self._panel.released.emit()
        self._panel.moved.emit(self.name, value)
        self._panel.released.emit()

    def _open_menu(self) -> None:
        if self.is_playing:
            self._panel.played.emit(self.name)
            return
        self.menu = self.menu or _Menu(self, self._panel)
        self.menu.refresh()
        self.menu.adjustSize()
        below = self.mapToGlobal(QPoint(0, self.height()))
        self.menu.move(below.x(), min(below.y(), self.screen().geometry().bottom() - self.menu.height()))
        self.menu.show()
        self.menu.low.setFocus()


class _Menu(QFrame):
    def __init__(self, row: ParameterRow, panel: "Sliders") -> None:
        super().__init__(row, Qt.WindowType.Popup)
        self._row, self._panel = row, panel
        self.setProperty("role", "popup")
        self.about = Text(role="muted")
        self.low, self.high = NumberBox("Lowest value", 72), NumberBox("Highest value", 72)
        self.pin = QCheckBox("Pin for presenting")
        self.play, self.diagram = QPushButton("Play back and forth"), QPushButton("Bifurcation diagram")
        self.film = QPushButton("Save the sweep as a GIF…")
        ends = box("row", Text("Range", wraps=False), self.low, Text("to", wraps=False), self.high)
        self.setLayout(box("column", self.about, ends, self.pin, self.play, self.diagram, self.film, margin=10))
        for end in (self.low, self.high):
            end.entered.connect(self._on_range)
            end.refused.connect(panel.refused)
        for control in (self.pin, self.play, self.diagram, self.film):
            control.clicked.connect(self._on_clicked)

    def refresh(self) -> None:
        self.about.say(self._row.parameter.about)
        self.low.show_value(self._row.parameter.low)
        self.high.show_value(self._row.parameter.high)
        self.pin.setChecked(self._row.is_pinned)

    def _on_range(self, value: float) -> None:
        parameter = self._row.parameter
        ends = (value, parameter.high) if self.sender() is self.low else (parameter.low, value)
        self._panel.range_changed.emit(parameter.name, *ends)

    def _on_clicked(self) -> None:
        panel, sender = self._panel, self.sender()
        if sender is not self.pin:
            self.hide()
        signals = {
            self.pin: panel.pinned,
            self.play: panel.played,
            self.diagram: panel.varied,
            self.film: panel.filmed,
        }
        next(signal for control, signal in signals.items() if control is sender).emit(self._row.name)


class Sliders(QWidget):
    """`moved` comes many times in a drag, and `released` once at its end."""

    moved = Signal(str, float)
    released = Signal()
    range_changed = Signal(str, float, float)
    pinned = Signal(str)
    played = Signal(str)
    varied = Signal(str)
    filmed = Signal(str)
    refused = Signal(str)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.rows: dict[str, ParameterRow] = {}
        self._layout = box("column", spacing=ROW_GAP)
        self.setLayout(self._layout)
        look.changed.connect(self._align)

    def show_parameters(
        self, parameters: Sequence[Parameter], whole: Collection[str], pinned: Collection[str], playing: str | None
    ) -> None:
        names = [parameter.name for parameter in parameters]
        if names != list(self.rows):
            old, self.rows = self.rows, {}
            for name in names:
                self.rows[name] = old.pop(name) if name in old else ParameterRow(self, self._look, name)
                self._layout.addWidget(self.rows[name])
            for row in old.values():
                row.hide()
                row.deleteLater()
            for before, after in zip(list(self.rows.values())[:-1], list(self.rows.values())[1:], strict=True):
                self.setTabOrder(before.more, after.slider)
            self._align()
        for p in parameters:
            self.rows[p.name].show_parameter(
                p, p.name in whole, p.name in pinned, p.name == playing, self._look.style.scale
            )

    @property
    def is_held(self) -> bool:
        """While it is, no row may move."""
        return any(row.slider.isSliderDown() for row in self.rows.values())

    def _align(self) -> None:
        scale = self._look.style.scale
        formulas = [self._look.typesetter.get(name_latex(name)) for name in self.rows]
        widest = max((formula.width for formula in formulas if formula), default=0)
        for row in self.rows.values():
            row.symbol.setFixedWidth(round(scale * min(max(17 * widest + 2, 22), 70)))
            row.meaning.setIndent(row.symbol.width() + 4)

    def show_meanings(self, spare: int) -> None:
        """Under each slider, if all fit: `spare` is the height that is free as things stand."""
        known = [row.meaning for row in self.rows.values() if row.meaning.text()]
        fits = spare >= sum(meaning.sizeHint().height() for meaning in known if meaning.isHidden())
        for row in self.rows.values():
            row.meaning.setVisible(fits and row.meaning in known)
