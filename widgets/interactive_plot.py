"""A plot under the mouse, the keyboard and the fingers. It changes nothing itself: it tells what was meant."""

import sys

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QNativeGestureEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication, QGestureEvent, QPinchGesture, QToolTip

from widgets.annotations import PlacedPointer, paint_pointers, place_pointers
from widgets.controls import tip
from widgets.look import Look
from widgets.picture import View
from widgets.plot import Plot

GRAB = 9  # pixels from a handle, at scale 1
ZOOM = 1.2  # for one notch of the wheel
LEAST_PINCH = 0.2  # the smallest factor that one event of a pinch may zoom by
TURN = 0.4  # degrees for a pixel of a drag, at scale 1
KEY_TURN = 10.0  # degrees
HALO = 17  # radius at scale 1
_PAN_KEYS = {Qt.Key.Key_Left: (1, 0), Qt.Key.Key_Right: (-1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class InteractivePlot(Plot):
    """Points are (x, y) in the picture's coordinates. With `traces`, a drag draws or points instead of panning.

    With `turns`, a drag turns a box.
    """

    clicked = Signal(object, bool)  # the point, and whether Shift was held
    double_clicked = Signal()  # after `clicked`, for its first half
    menu_wanted = Signal(object)  # where on the screen
    pointer_clicked = Signal(int)
    turned = Signal(float, float)  # degrees to the right and down, since the last time
    handle_clicked = Signal(int)
    handle_dragged = Signal(int, object)
    handle_removed = Signal(int)
    traced = Signal(object)
    released = Signal()
    view_changed = Signal(object)
    hovered = Signal(object)  # the point, or None

    def __init__(self, look: Look, name: str, compact: bool = False, traces: bool = False) -> None:
        super().__init__(look, name, compact)
        self.traces, self.turns, self.has_halo = traces, False, False
        self._turned_to = QPointF()
        self.folds_notes = True
        self._pressed: tuple[QPointF, View, int | None] | None = None
        self._pointer: QPointF | None = None
        self._is_dragging = self._was_on_pointer = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        self.viewport().grabGesture(Qt.GestureType.PinchGesture)

    def point_at(self, position: QPointF) -> tuple[float, float]:
        return self.frame.point(position.x() - self.area.left(), position.y() - self.area.top())

    def position_of(self, point: tuple[float, float]) -> QPointF:
        return QPointF(*self.frame.pixels(np.array([point]))[0]) + self.area.topLeft()

    def _is_near(self, position: QPointF) -> bool:
        return self.area.adjusted(-GRAB, -GRAB, GRAB, GRAB).contains(position) and not self.picture.message

    def _is_on_notes(self, position: QPointF) -> bool:
        return self._legend.can_fold and position.y() < self._legend.height and not self.picture.message

    def _handle_at(self, position: QPointF) -> int | None:
        if self.picture.handles is None or not len(self.picture.handles):
            return None
        inside = position - self.area.topLeft()
        distances = np.nan_to_num(
            np.hypot(*(self.frame.pixels(self.picture.handles) - [inside.x(), inside.y()]).T), nan=np.inf
        )
        return int(distances.argmin()) if distances.min() <= GRAB * self._look.style.scale else None

    def placed_pointers(self) -> list[PlacedPointer]:
        return place_pointers(self.picture.pointers, self.frame, self._look.style)

    def _pointer_at(self, position: QPointF) -> int | None:
        inside = position - self.area.topLeft()
        return next((placed.number for placed in self.placed_pointers() if placed.box.contains(inside)), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        position = event.position()
        if self._is_on_notes(position):
            self.folds_notes = not self.folds_notes
            self._arrange()
            return
        if not self._is_near(position):
            return
        handle = self._handle_at(position)
        if event.button() == Qt.MouseButton.RightButton and handle is not None:
            self.handle_removed.emit(handle)
        elif event.button() == Qt.MouseButton.RightButton:
            self.menu_wanted.emit(event.globalPosition().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._is_dragging = (position, self.picture.view, handle), False
            self._turned_to = position
            if self.traces:
                self.traced.emit(self.point_at(position))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.traces or event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
        elif self._is_near(event.position()) and not self._was_on_pointer:
            self.double_clicked.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position()
        self._move_halo(position)
        self.hovered.emit(self.point_at(position) if self._is_near(position) else None)
        if self._pressed is None:
            is_over = (self._handle_at(position), self._pointer_at(position)) != (None, None) and not self.traces
            is_over = is_over or self._is_on_notes(position)
            self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_over else Qt.CursorShape.CrossCursor)
            return
        origin, view, handle = self._pressed
        self._is_dragging |= (position - origin).manhattanLength() >= QApplication.startDragDistance() / 2
        if self.traces:
            self.traced.emit(self.point_at(position))
        elif self._is_dragging and handle is not None:
            self.handle_dragged.emit(handle, self.point_at(position))
        elif self._is_dragging and self.turns:
            degrees, self._turned_to = (position - self._turned_to) * TURN / self._look.style.scale, position
            self.turned.emit(degrees.x(), degrees.y())
        elif self._is_dragging:
            self._pan(view, position.x() - origin.x(), position.y() - origin.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        (origin, _, handle), self._pressed = self._pressed, None
        pointer = self._pointer_at(origin)
        self._was_on_pointer = pointer is not None
        if not self._is_dragging and not self.traces:
            if pointer is not None:
                self.pointer_clicked.emit(pointer)
            elif handle is None:
                self.clicked.emit(
                    self.point_at(origin), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
                )
            else:
                self.handle_clicked.emit(handle)
        self.released.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self._move_halo(None)
        self.hovered.emit(None)

    def _pan(self, view: View, across: float, down: float) -> None:
        shifts = -np.array([across, down]) / self.frame.scale
        self.view_changed.emit(
            tuple((low + s, high + s) for (low, high), s in zip(view, shifts.tolist(), strict=True))
        )

    def zoom(self, factor: float, position: QPointF | None = None) -> None:
        """By a factor above one to come nearer, about a position or else the middle."""
        centre = self.point_at(self.area.center() if position is None else position)
        spans = zip(self.picture.view, centre, strict=True)
        self.view_changed.emit(
            tuple((c + (low - c) / factor, c + (high - c) / factor) for (low, high), c in spans)
        )

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._pressed is None and not self.picture.message:
            self.zoom(ZOOM ** float(np.clip(event.angleDelta().y() / 120, -10, 10)), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _PAN_KEYS and self.turns:
            across, down = _PAN_KEYS[key]
            self.turned.emit(-across * KEY_TURN, -down * KEY_TURN)
        elif key in _PAN_KEYS and not self.traces:
            across, down = _PAN_KEYS[key]
            self._pan(self.picture.view, across * self.area.width() / 10, down * self.area.height() / 10)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clicked.emit(
                self.point_at(self.area.center()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            )
        else:
            event.ignore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._is_on_notes(QPointF(event.pos())):
            QToolTip.showText(event.globalPos(), tip("\n\n".join(self._legend.notes)), self)
            return True
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom(max(1 + event.value(), LEAST_PINCH), event.position())  # a touchpad
            return True
        if isinstance(event, QGestureEvent) and isinstance(
            pinch := event.gesture(Qt.GestureType.PinchGesture), QPinchGesture
        ):
            self._pressed = None  # on a touch screen the first finger looked like a click
            self._pinch(pinch)
            return True
        return bool(super().viewportEvent(event))

    def _pinch(self, pinch: QPinchGesture) -> None:
        """Qt sends the last scale factor again when the fingers only turn, and when they lift."""
        has_scaled = pinch.changeFlags() & QPinchGesture.ChangeFlag.ScaleFactorChanged
        if has_scaled and pinch.state() not in (Qt.GestureState.GestureFinished, Qt.GestureState.GestureCanceled):
            centre = pinch.centerPoint()
            is_local = sys.platform == "darwin"  # elsewhere it is on the screen
            self.zoom(max(pinch.scaleFactor(), LEAST_PINCH), centre if is_local else self.mapFromGlobal(centre))

    def _move_halo(self, position: QPointF | None) -> None:
        self._pointer = position
        if self.has_halo:
            self.viewport().update()

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        if placed := self.placed_pointers():
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.area.topLeft())
            paint_pointers(painter, self.picture.pointers, placed, self._look.style)
            painter.restore()
        if self.has_halo and self._pointer is not None:
            colour, radius = self._look.style.colour("nullcline 0"), HALO * self._look.style.scale
            colour.setAlphaF(0.4)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawEllipse(self._pointer, radius, radius)
