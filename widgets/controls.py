"""Small controls, made the same way everywhere."""

import html
import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QLabel,
    QLayout,
    QLineEdit,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from dynamics.language.errors import ModelError
from dynamics.language.numerals import read_number


def tip(text: str) -> str:
    """For a tooltip, which would otherwise take a user's angle brackets for markup."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def with_quotes(text: str) -> str:
    """Messages quote names as a terminal would."""
    return re.sub("`([^`]*)`", r"‘\1’", text) if "`" in text else text


def set_role(widget: QWidget, value: object, key: str = "role") -> None:
    """The style sheet picks a widget's colours by this."""
    if widget.property(key) != value:
        widget.setProperty(key, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Text(QLabel):
    """Always plain text. A wrapping one takes no room while it is empty."""

    def __init__(self, text: str = "", role: str = "", wraps: bool = True) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wraps)
        if wraps:
            self.setMinimumWidth(1)
            if not text:
                self.hide()

    def say(self, text: str, role: str | None = None) -> None:
        self.setText(with_quotes(text))
        if role is not None:
            set_role(self, role)
        if self.wordWrap() and self.isHidden() == bool(text):
            self.setVisible(bool(text))


class ElidedText(Text):
    """One line, which ends in an ellipsis where it does not fit."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role, wraps=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.rect().adjusted(max(self.indent(), 0), 0, 0, 0)
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        QStylePainter(self).drawItemText(
            area, Qt.AlignmentFlag.AlignTop, self.palette(), True, text, self.foregroundRole()
        )


def button(text: str, slot: Callable[..., object] | None = None, hint: str = "", role: str = "") -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setToolTip(tip(hint))
    made.setAccessibleName(hint if len(text) < 3 else text)
    made.setProperty("role", role)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if slot is not None:
        made.clicked.connect(slot)
    return made


def action_button(action: QAction) -> QToolButton:
    made = button("")
    made.setDefaultAction(action)
    made.setAccessibleName(action.text().replace("&", ""))
    return made


def box(direction: str, *parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """A "row" or a "column". None is a stretch."""
    layout = QBoxLayout(
        QBoxLayout.Direction.LeftToRight if direction == "row" else QBoxLayout.Direction.TopToBottom
    )
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setWidget(holding(layout))
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


class Choice(QComboBox):
    """`chosen` carries the key of what the user picked, and is not emitted for changes made by the program."""

    chosen = Signal(str)

    def __init__(self, name: str, characters: int = 0) -> None:
        super().__init__()
        self._options: Sequence[tuple[str, str]] = ()
        self.setAccessibleName(name)
        self.setToolTip(name)
        self.setMaxVisibleItems(24)
        self.setMinimumContentsLength(characters)
        policy = QComboBox.SizeAdjustPolicy
        self.setSizeAdjustPolicy(
            policy.AdjustToMinimumContentsLengthWithIcon if characters else policy.AdjustToContents
        )
        self.activated.connect(self._on_activated)

    def offer(self, options: Sequence[tuple[str, str]], current: str) -> None:
        """Options are (key, text)."""
        if options != self._options:
            self._options = options
            self.clear()
            for key, text in options:
                self.addItem(text, key)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        self.setCurrentIndex(self.findData(current))

    def paintEvent(self, event: QPaintEvent) -> None:
        """As Qt's, but a text that is too long ends in an ellipsis."""
        painter, option = QStylePainter(self), QStyleOptionComboBox()
        self.initStyleOption(option)
        text = option.currentText or self.placeholderText()
        option.currentText = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width() - 32)
        painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def _on_activated(self, index: int) -> None:
        self.chosen.emit(self.itemData(index))


class NumberBox(QLineEdit):
    """Takes a decimal point or comma, or a formula such as 1/3. Bad text stays, marked, with its reason."""

    entered = Signal(float)
    refused = Signal(str)

    def __init__(self, name: str, width: int = 58) -> None:
        super().__init__()
        self._value = 0.0
        self.setAccessibleName(name)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(width)
        self.setAcceptDrops(False)
        self.editingFinished.connect(self._commit)
        self.textEdited.connect(self._watch_clicks)

    def _watch_clicks(self) -> None:
        if application := QCoreApplication.instance():
            application.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A click elsewhere enters the value, even on a button that takes no focus."""
        if event.type() == QEvent.Type.MouseButtonPress and isinstance(watched, QWidget) and watched is not self:
            self._commit()
        return False

    def show_value(self, value: float) -> None:
        if not (self.hasFocus() and self.isModified() and value == self._value):
            self._value = value
            room, metrics = self.width() - 10, self.fontMetrics()
            texts = [f"{value:.{digits}g}" for digits in (12, 6, 5, 4, 3)]
            self.setText(next((text for text in texts if metrics.horizontalAdvance(text) <= room), texts[-1]))
            self.setCursorPosition(0)
            self._mark("")

    def _mark(self, problem: str) -> None:
        set_role(self, bool(problem), "invalid")
        self.setToolTip(tip(problem or f"{self.accessibleName()}: {self._value:.15g}"))

    def _commit(self) -> None:
        if application := QCoreApplication.instance():
            application.removeEventFilter(self)
        if not self.isModified():
            return
        self.setModified(False)
        try:
            value = read_number(self.text())
        except ModelError as error:
            self._mark(error.message)
            self.refused.emit(error.message)
        else:
            self.entered.emit(value)
            self.show_value(self._value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isModified():
            self.setModified(False)
            self.show_value(self._value)
        else:
            super().keyPressEvent(event)


class Section(QWidget):
    """A heading that folds its body away."""

    toggled = Signal(bool)

    def __init__(self, title: str, body: QWidget, is_open: bool = True) -> None:
        super().__init__()
        self.title, self.body = title, body
        self.heading = button(title, role="heading")
        self.heading.setCheckable(True)
        self.heading.toggled.connect(self._on_toggled)
        self.summary = Text(role="muted", wraps=False)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        top = box("row", self.heading)
        top.addWidget(self.summary, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(top)
        layout.addWidget(body)
        self.heading.setChecked(is_open)
        self._on_toggled(is_open)

    @property
    def is_open(self) -> bool:
        return self.heading.isChecked()

    def _on_toggled(self, is_open: bool) -> None:
        self.heading.setText(f"{'▾' if is_open else '▸'} {self.title}")
        self.body.setVisible(is_open)
        self.toggled.emit(is_open)
