"""Where the panels stand: at the desk, while editing, and on the stage. The desk's layout is remembered."""

import contextlib
import itertools
import math

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QScreen
from PySide6.QtWidgets import QMainWindow, QSplitter, QToolBar, QWidget

from ui.panels.lower import LowerPanel
from ui.panels.plane import PlanePanel
from ui.storage.user_data import Preferences
from ui.window.appearance import Appearance
from ui.window.split import SHARES, Split, excess_width, usual_split
from ui.workspace.workspace import Workspace

SIDES = (0.205, 0.225)  # of the window's width, within the limits below
SIDE_LIMITS = (232, 340)
FIRST_SIZE = (1640, 960)  # on a smaller screen the window starts maximised
ROOM_FOR_TWO = 900  # pixels; with less, the sides give way while the second plot is enlarged...
NARROW_SIDES = (232, 256)  # ...to these widths
MOST_WIDENING = 200  # pixels
EDITOR_WIDTH = 390
LEAST_BESIDE_EDITOR = 440  # pixels that the editor leaves to the plots
LEFT, RIGHT = 0, 1


def _share_key(is_beside: bool, is_enlarged: bool) -> str:
    return f"share/{'beside' if is_beside else 'under'}-{'enlarged' if is_enlarged else 'usual'}"


class WindowLayout(QObject):
    presenting_changed = Signal()
    folded_changed = Signal()

    def __init__(
        self,
        window: QMainWindow,
        workspace: Workspace,
        appearance: Appearance,
        preferences: Preferences,
        panels: tuple[QWidget, PlanePanel, LowerPanel, QWidget],
    ) -> None:
        super().__init__(window)
        self._window, self._workspace, self._appearance, self._preferences = (
            window,
            workspace,
            appearance,
            preferences,
        )
        self._left, self._plane, self._lower, self._right = panels
        self.columns, self.rows = QSplitter(handleWidth=1), QSplitter(Qt.Orientation.Vertical, handleWidth=1)
        for splitter, parts in ((self.rows, panels[1:3]), (self.columns, (self._left, self.rows, self._right))):
            for index, part in enumerate(parts):
                splitter.addWidget(part)
                splitter.setCollapsible(index, False)
        self.columns.setStretchFactor(1, 1)
        self.blank = QWidget(window)
        self.blank.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.blank.setStyleSheet("background: black")
        self.blank.hide()
        self.display: QScreen | None = None
        self._desk: QByteArray | None = None  # the geometry to go back to, while presenting
        self._widths = list(
            SIDE_LIMITS
        )  # of the side panels, when they are neither folded nor widened for the editor
        self._is_editing = self._is_cramped = self._has_own_widths = False
        self._widening = 0  # pixels that each side takes, so that the time series can stay under the plane
        self.folded = [False, False]  # the left and the right panel
        self._dragged: dict[tuple[bool, bool], float] = {}  # shares, by whether beside and whether enlarged
        self._split: Split | None = None
        self.rows.installEventFilter(self)
        self.columns.splitterMoved.connect(self._on_side_dragged)
        self.rows.splitterMoved.connect(self._on_dragged)
        workspace.changed.connect(self._follow)

    @property
    def is_presenting(self) -> bool:
        return self._desk is not None

    def restore(self) -> None:
        window, preferences = self._window, self._preferences
        room = window.screen().availableGeometry()
        geometry = preferences.value("geometry")
        if not (isinstance(geometry, QByteArray) and window.restoreGeometry(geometry)):
            window.resize(min(FIRST_SIZE[0], room.width()), min(FIRST_SIZE[1], room.height()))
            if room.width() <= FIRST_SIZE[0] or room.height() <= FIRST_SIZE[1]:
                window.setWindowState(Qt.WindowState.WindowMaximized)
        try:
            left, right = map(float, preferences.text("panels").split()[:2])
        except ValueError:
            left, right = (min(max(share * window.width(), SIDE_LIMITS[0]), SIDE_LIMITS[1]) for share in SIDES)
        for case in itertools.product((False, True), (False, True)):
            with contextlib.suppress(ValueError):
                self._dragged[case] = min(max(float(preferences.text(_share_key(*case))), 0.1), 0.9)
        self._widths = [max(round(left), self._left.minimumWidth()), max(round(right), self._right.minimumWidth())]
        self._place_sides()
        self._follow()

    def remember(self) -> None:
        self._preferences.setValue("geometry", self._desk or self._window.saveGeometry())
        self._preferences.setValue("panels", " ".join(map(str, self._widths)))
        for case, share in self._dragged.items():
            self._preferences.setValue(_share_key(*case), str(share))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._follow()
        return False

    def _follow(self) -> None:
        is_enlarged = self._workspace.document.screen.enlarged
        room = self._window.width() - sum(self._widths) - 2 * self.columns.handleWidth()
        is_cramped, widening = is_enlarged and room < ROOM_FOR_TWO, 0
        if not (is_enlarged or any(self.folded) or self._has_own_widths):
            excess = excess_width(room, self.rows.height())
            widening = math.ceil(excess / 2) if 0 < excess <= 2 * MOST_WIDENING else 0
        if (is_cramped, widening) != (self._is_cramped, self._widening):
            self._is_cramped, self._widening = is_cramped, widening
            self._place_sides()
        self._lower.setVisible(is_enlarged or not self.is_presenting)
        if self.is_presenting:
            is_beside, share = True, SHARES[is_enlarged]
        else:
            is_beside, share = usual_split(self.rows.width(), self.rows.height(), is_enlarged)
        split = Split(is_beside, self._dragged.get((is_beside, is_enlarged), share))
        if split != self._split:
            self._split = split
            self._lower.set_beside(is_beside)
            self.rows.setOrientation(Qt.Orientation.Horizontal if is_beside else Qt.Orientation.Vertical)
            self.rows.setSizes([round(10_000 * (1 - split.share)), round(10_000 * split.share)])

    def _on_dragged(self) -> None:
        is_beside, (first, second) = self.rows.orientation() == Qt.Orientation.Horizontal, self.rows.sizes()
        self._split = Split(is_beside, second / max(first + second, 1))
        self._dragged[is_beside, self._workspace.document.screen.enlarged] = self._split.share

    def _on_side_dragged(self) -> None:
        self._has_own_widths, self._widening = True, 0
        if self._is_cramped:
            return
        left, _, right = self.columns.sizes()
        if left and not self._is_editing:
            self._widths[LEFT] = left
        if right:
            self._widths[RIGHT] = right

    def _place_sides(self) -> None:
        for panel, is_folded in zip((self._left, self._right), self.folded, strict=True):
            panel.setVisible(not is_folded and not self.is_presenting)
        widths = NARROW_SIDES if self._is_cramped else [width + self._widening for width in self._widths]
        left, right = (0 if is_folded else width for width, is_folded in zip(widths, self.folded, strict=True))
        room = self._window.width() - right
        if self._is_editing:
            left = max(left, min(EDITOR_WIDTH, room - LEAST_BESIDE_EDITOR))
        self.columns.setSizes([left, max(room - left, 1), right])

    def set_folded(self, side: int, is_folded: bool) -> None:
        self.folded[side] = is_folded
        self._place_sides()
        self._follow()
        self.folded_changed.emit()

    def toggle_folded(self, side: int, *_: object) -> None:
        self.set_folded(side, not self.folded[side])

    def set_editing(self, is_editing: bool) -> None:
        self._is_editing = is_editing
        self.set_folded(LEFT, self.folded[LEFT] and not is_editing)

    def set_presenting(self, is_on: bool) -> None:
        window, desk = self._window, self._desk
        if is_on == self.is_presenting:
            return
        self._desk = window.saveGeometry() if is_on else None
        self.blank.hide()
        for part in (
            self._lower.header,
            window.menuBar(),
            window.statusBar(),
            *window.findChildren(QToolBar),
        ):
            part.setVisible(not is_on)
        self._plane.plot.has_halo = is_on
        self._workspace.set_moment(
            is_on_stage=is_on, hint="", hidden=frozenset() if desk else self._workspace.moment.hidden
        )
        display = self.display if self.display in QGuiApplication.screens() else window.screen()
        self._appearance.set_stage(
            min(display.size().height(), display.size().width() * 3 // 4) if is_on else None
        )
        if desk is None:
            if display is not window.screen():
                window.setScreen(display)
                window.setGeometry(display.geometry())
            window.showFullScreen()
        else:
            window.showNormal()
            window.restoreGeometry(desk)
        self._place_sides()
        self._plane.plot.setFocus()
        self._workspace.changed.emit()
        self._workspace.refreshed.emit()
        self.presenting_changed.emit()

    def toggle_blank(self) -> None:
        self.blank.setGeometry(self._window.rect())
        self.blank.setVisible(self.blank.isHidden() and self.is_presenting)
        self.blank.raise_()
