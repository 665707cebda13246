"""The widgets for a tool's controls, in a row."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ui.tools.controls import Input, Line, Link, Number, Select, Toggle, Words
from ui.workspace.workspace import Workspace
from widgets.controls import Choice, NumberBox, Text, box, button, tip

LINE_WIDTH, LEAST_CHOICE = 225, 56  # pixels


class ControlRow(QWidget):
    """A widget is made once for each kind and name, and hidden while no control asks for it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._widgets: dict[tuple[type, str], QWidget] = {}
        self._shown: dict[QWidget, Input] = {}
        self._row = box("row", spacing=6)
        self.setLayout(self._row)
        self.hide()

    def named(self, name: str) -> QWidget:
        return next(widget for widget, control in self._shown.items() if control.name == name)

    def show_controls(self, controls: Sequence[Input]) -> None:
        shown = {self._widget_for(control): control for control in controls}
        if list(shown) != list(self._shown):
            for widget in self._shown:
                self._row.removeWidget(widget)
                widget.setVisible(widget in shown)
            for widget in shown:
                self._row.addWidget(widget)
                widget.show()
            self.setVisible(bool(shown))
        self._shown = shown
        for widget, control in shown.items():
            if isinstance(control, Select) and isinstance(widget, Choice):
                widget.offer(control.options, control.current)
            elif isinstance(control, Toggle) and isinstance(widget, QCheckBox):
                widget.setChecked(control.is_on)
                widget.setToolTip(tip(control.hint))
            elif isinstance(control, Number) and isinstance(widget, NumberBox):
                widget.show_value(control.value)
            elif isinstance(control, Line) and isinstance(widget, QLineEdit):
                if widget.text().strip() != control.text:
                    widget.setText(control.text)
            elif isinstance(control, Link):
                widget.setToolTip(tip(control.hint))

    def _widget_for(self, control: Input) -> QWidget:
        key = (type(control), control.name)
        if key not in self._widgets:
            self._widgets[key] = self._made(control)
        return self._widgets[key]

    def _made(self, control: Input) -> QWidget:
        match control:
            case Words():
                return Text(control.name, "muted", wraps=False)
            case Select():
                choice = Choice(control.name)
                choice.setMinimumWidth(LEAST_CHOICE)
                choice.chosen.connect(self._on_value)
                return choice
            case Toggle():
                check_box = QCheckBox(control.name)
                check_box.clicked.connect(self._on_value)
                return check_box
            case Number():
                number = NumberBox(control.name)
                number.entered.connect(self._on_value)
                number.refused.connect(self._workspace.told)
                return number
            case Line():
                line = QLineEdit(placeholderText=control.placeholder)
                line.setAccessibleName(control.name)
                line.setAcceptDrops(False)
                line.setMinimumWidth(LINE_WIDTH)
                line.textEdited.connect(self._on_text)
                line.editingFinished.connect(self._workspace.end_gesture)
                return line
            case Link():
                return button(control.name.replace("&", "&&"), self._on_link, role="link")

    def _used(self) -> Input | None:
        widget = self.sender()
        return self._shown.get(widget) if isinstance(widget, QWidget) else None

    def _on_value(self, value: str | bool | float) -> None:
        if isinstance(control := self._used(), Select | Toggle | Number):
            self._workspace.apply(control.edit, value)

    def _on_text(self, text: str) -> None:
        if isinstance(control := self._used(), Line):
            self._workspace.apply(control.edit, text, gesture=control.name)

    def _on_link(self) -> None:
        if isinstance(control := self._used(), Link):
            self._workspace.apply(control.edit)
