"""The controls of the time series: play, the clock's position, the time span, and what is plotted."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QSlider, QToolButton, QWidget

from dynamics.language.latex import name_text
from ui.document import edits
from ui.document.document import MOST_SERIES
from ui.tools.curves import reach_of
from ui.tools.plane.orbits import series_names
from ui.workspace.motion import Motion
from ui.workspace.workspace import Workspace
from widgets.controls import NumberBox, Text, box, button

SCRUB_STOPS = 1000
SCRUBBER_WIDTHS = (36, 110)
MOST_HELPERS = 50  # in the menu


class ClockControls(QWidget):
    def __init__(self, workspace: Workspace, motion: Motion) -> None:
        super().__init__()
        self._workspace, self._motion = workspace, motion
        self.play = button("▶", motion.toggle, "Play or pause the orbits (Space)")
        self.scrubber = QSlider(Qt.Orientation.Horizontal)
        self.scrubber.setMaximum(SCRUB_STOPS)
        self.scrubber.setMinimumWidth(SCRUBBER_WIDTHS[0])
        self.scrubber.setMaximumWidth(SCRUBBER_WIDTHS[1])
        self.scrubber.setAccessibleName("Time")
        self._span_label, self.span = Text("span", "muted", False), NumberBox("Span")
        self.series = button("Show", hint="Choose what is plotted here")
        self.series.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.series.setMenu(QMenu(self.series))
        self.setLayout(box("row", self.play, self.scrubber, self._span_label, self.span, self.series, spacing=4))
        self.scrubber.valueChanged.connect(self._on_scrub)
        self.span.entered.connect(self._on_span)
        self.span.refused.connect(workspace.told)
        self.series.menu().aboutToShow.connect(self._list_series)
        self.series.menu().triggered.connect(self._on_series)
        workspace.changed.connect(self._show_span)
        workspace.moved.connect(self._show_clock)
        motion.changed.connect(self._show_clock)
        self._show_span()
        self._show_clock()

    def set_roomy(self, is_roomy: bool) -> None:
        """Without room the scrubber goes, since the time series itself can be scrubbed."""
        self.scrubber.setVisible(is_roomy)
        has_span = reach_of(self._workspace.document.model, self._workspace.context.projection) is None
        self.span.setVisible(has_span)  # solutions of dy/dx span the view
        self._span_label.setVisible(is_roomy and has_span)

    def _show_span(self) -> None:
        self.span.show_value(self._workspace.document.model.duration)

    def _show_clock(self) -> None:
        clock, duration = self._workspace.moment.clock, self._workspace.document.model.duration
        share = 1.0 if clock is None else min(max(clock / duration, 0), 1)
        self.play.setText("❚❚" if self._motion.is_running else "▶")
        self.scrubber.blockSignals(True)
        self.scrubber.setValue(round(SCRUB_STOPS * share))
        self.scrubber.blockSignals(False)

    def _on_scrub(self, position: int) -> None:
        self._motion.scrub(position / SCRUB_STOPS * self._workspace.document.model.duration)

    def _on_span(self, duration: float) -> None:
        self._workspace.apply(edits.with_duration, duration)

    def _list_series(self) -> None:
        document, menu = self._workspace.document, self.series.menu()
        equations = document.model.equations
        menu.clear()
        for name in (*equations.variables, *list(equations.helpers)[:MOST_HELPERS]):
            action = menu.addAction(name_text(name))
            action.setData(name)
            action.setCheckable(True)
            action.setChecked(name in series_names(document))

    def _on_series(self, action: QAction) -> None:
        names = [name for name in series_names(self._workspace.document) if name != action.data()]
        if action.isChecked():
            names.append(action.data())
        self._workspace.apply(edits.on_screen, series=tuple(names[-MOST_SERIES:]))
