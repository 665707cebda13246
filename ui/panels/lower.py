"""Under the plane: a tab for each tool that has one, with its controls and its plots."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QSizePolicy, QTabBar

from ui.document import edits
from ui.panels.clock import ClockControls
from ui.panels.control_row import ControlRow
from ui.tools.lower.series import SERIES
from ui.tools.registry import TABS, current_tab
from ui.tools.tool import Point, TabTool
from ui.workspace.motion import Motion
from ui.workspace.workspace import Workspace
from widgets.controls import box, button, holding
from widgets.interactive_plot import InteractivePlot
from widgets.picture import View

TAB_WIDTH = 70  # pixels, on average
CLOCK_WIDTH = 330  # pixels that the header needs for all of the clock's controls
HEADER_GAPS = 16  # pixels
SETTINGS_MARGIN = 8  # pixels after the last control
LEAST_SIZE = (320, 130)


class LowerPanel(QFrame):
    def __init__(self, workspace: Workspace, motion: Motion) -> None:
        super().__init__()
        self._workspace, self._motion = workspace, motion
        self._offered: list[TabTool[Any]] = []
        self._drawn: object = None
        self.setProperty("role", "paper")
        self.tabs = QTabBar(
            drawBase=False, expanding=False, usesScrollButtons=False, elideMode=Qt.TextElideMode.ElideRight
        )
        self.tabs.setAccessibleName("Lower plot")
        self.clock, self.controls = ClockControls(workspace, motion), ControlRow(workspace)
        self.enlarge = button("⇕", self._on_enlarge, "Give this plot more room, or less")
        settings = box("row", self.clock, self.controls, spacing=4)
        settings.setContentsMargins(0, 0, SETTINGS_MARGIN, 0)
        self._settings = holding(settings)
        self._first_line, self._second_line = (
            box("row", self.tabs, None, self.enlarge, spacing=4),
            box("row", None),
        )
        self.header = holding(box("column", self._first_line, self._second_line, margin=2, spacing=0))
        self.header.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.plots: list[InteractivePlot] = []
        self._row = box("row", spacing=0)
        layout = box("column", self.header, self._row, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setMinimumSize(*LEAST_SIZE)
        self.tabs.currentChanged.connect(self._on_tab)
        workspace.changed.connect(self._show_controls)
        workspace.refreshed.connect(self.refresh)
        workspace.moved.connect(self._on_moment)
        self._show_controls()

    def _show_controls(self) -> None:
        if self._workspace.moment.is_on_stage:  # the stage hides the header
            return
        document = self._workspace.document
        current = current_tab(document)
        offered = [tool for tool in TABS.values() if tool is current or tool.is_offered(document)]
        self.tabs.blockSignals(True)
        titles = [tool.title_for(document) for tool in offered]
        if titles != [self.tabs.tabText(index) for index in range(self.tabs.count())]:
            # Hiding a tab instead makes Qt scroll the others.
            self._offered = offered
            while self.tabs.count():
                self.tabs.removeTab(0)
            for title in titles:
                self.tabs.addTab(title)
        self.tabs.setCurrentIndex(offered.index(current))
        self.tabs.blockSignals(False)
        self.clock.setVisible(current is SERIES)
        self.clock.set_roomy(self.width() >= CLOCK_WIDTH + TAB_WIDTH * len(offered))
        self.controls.show_controls(
            [*current.controls(document), *current.result_controls(self._workspace.context)]
        )
        self._place_settings()

    def _place_settings(self) -> None:
        """Beside the tabs, or on a line of their own where both do not fit."""
        needed = sum(part.sizeHint().width() for part in (self.tabs, self._settings, self.enlarge)) + HEADER_GAPS
        line = self._first_line if needed <= self.width() else self._second_line
        if line.indexOf(self._settings) < 0:
            line.insertWidget(line.count() - 1 if line is self._first_line else 1, self._settings)

    def set_beside(self, is_beside: bool) -> None:
        """Beside the plane, its plots stand one above the other."""
        self._row.setDirection(QBoxLayout.Direction.TopToBottom if is_beside else QBoxLayout.Direction.LeftToRight)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_controls()

    def _on_moment(self) -> None:
        moment = self._workspace.moment
        if (moment.clock, moment.hidden) != self._drawn:
            self.refresh()

    def refresh(self) -> None:
        workspace = self._workspace
        if self.isHidden():
            return
        self._drawn = (workspace.moment.clock, workspace.moment.hidden)
        pictures = current_tab(workspace.document).pictures(workspace.context)
        if current_tab(workspace.document).result_controls(workspace.context):
            self._show_controls()
        while len(self.plots) < len(pictures):
            plot = InteractivePlot(workspace.look, f"Lower plot {len(self.plots) + 1}", compact=True, traces=True)
            plot.traced.connect(self._on_point)
            plot.released.connect(workspace.end_gesture)
            plot.view_changed.connect(self._on_zoom)
            self._row.addWidget(plot, 1)
            self.plots.append(plot)
        for index, plot in enumerate(self.plots):
            plot.setVisible(index < len(pictures))
            if index < len(pictures):
                plot.show_picture(pictures[index])

    def _on_tab(self, index: int) -> None:
        tool = self._offered[index]
        self._workspace.apply(edits.on_screen, tab=tool.tab, enlarged=tool.is_enlarged)

    def _on_enlarge(self) -> None:
        self._workspace.apply(edits.on_screen, enlarged=not self._workspace.document.screen.enlarged)

    def _on_point(self, point: Point) -> None:
        workspace, plot = self._workspace, self.plots[0]
        tool = current_tab(workspace.document)
        if tool is SERIES:
            time = float(plot.picture.x.value(point[0]))
            self._motion.scrub(abs(time - workspace.document.model.start_time))
        else:
            width, height = (1 / abs(plot.frame.scale)).tolist()
            workspace.set_document(tool.pointed(workspace.context, plot.picture, point, (width, height)), "cursor")

    def _on_zoom(self, view: View) -> None:
        workspace = self._workspace
        workspace.apply(current_tab(workspace.document).zoomed, self.plots[0].picture, view, gesture="zoom")
        self.refresh()
