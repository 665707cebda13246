"""A plot that shows a Picture. `InteractivePlot` adds the mouse."""

from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPen, QPixmap
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsView

from widgets.annotations import place_captions
from widgets.controls import with_quotes
from widgets.frame import OVERHANG, Frame
from widgets.labels import Placed, paint_labels, place_labels
from widgets.lettering import Legend, Phrase, key_appearance
from widgets.look import Look
from widgets.painting import paint_layer
from widgets.picture import Axis, Picture, with_equal_scales
from widgets.renderer import Drawing, Renderer, Rule
from widgets.ticks import TickAxis

FADED = 0.3  # the opacity of curves that are out of date
MARK_OVERHANG = 16  # pixels by which a mark on an axis may reach beyond it, at scale 1
NEAR_AXIS = 0.02  # of the frame; a line of the grid nearer than this would double the axis
TITLE = 21  # the room for an axis title, at scale 1
EMPTY = Picture(Axis((0, 1)), Axis((0, 1)))


def _strips_round(inside: QRect, whole: QRect) -> list[QRect]:
    strips = (
        QRect(0, 0, whole.width(), inside.top()),
        QRect(0, inside.top(), inside.left(), inside.height()),
        QRect(inside.right() + 1, inside.top(), whole.right() - inside.right(), inside.height()),
        QRect(0, inside.bottom() + 1, whole.width(), whole.bottom() - inside.bottom()),
    )
    return [strip for strip in strips if not strip.isEmpty()]


class _Canvas(QGraphicsItem):
    """Covers the whole plot, and leaves the painting to it."""

    def __init__(self, plot: "Plot") -> None:
        super().__init__()
        self._plot = plot
        self.area = QRectF()

    def boundingRect(self) -> QRectF:
        return self.area

    def paint(self, painter: QPainter, *_: Any) -> None:
        self._plot.paint_picture(painter)


class Plot(pg.GraphicsView):
    """`for_file` draws everything directly, as vectors. `compact` puts the horizontal title beside the ticks."""

    resized = Signal()  # from the first paint on, so that nothing is computed while a window is being opened

    def __init__(self, look: Look, name: str, compact: bool = False, for_file: bool = False) -> None:
        self._canvas: _Canvas | None = None
        super().__init__()
        axes = {side: TickAxis(side) for side in ("left", "bottom")}
        self.area = QRectF()  # inside the axes, in the widget's pixels
        self.frame = Frame(EMPTY.view, 1, 1)
        self._grid: tuple[Rule, ...] = ()
        self._look, self._axes, self._compact, self._for_file = look, axes, compact, for_file
        self.picture = self._given = EMPTY  # they differ in their spans, if the scales are equal
        self.folds_notes = self.was_painted = False
        self._legend = Legend(look, (), 0)
        self._renderer = Renderer(look, self)
        self._renderer.caught_up.connect(self.viewport().update)
        self._arranged: object = None
        self._lettering: list[tuple[QRect, QPixmap]] | None = None
        self._margins: tuple[float, ...] = ()
        self._least_legend, self._is_faded = 0.0, False
        self._placed: tuple[object, list[Placed]] = (None, [])
        self._captions: tuple[object, list[tuple[Phrase, QRectF]]] = (None, [])
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.BoundingRectViewportUpdate)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewport().setAutoFillBackground(False)
        self._canvas = _Canvas(self)
        self._canvas.setZValue(10)
        for item in (*axes.values(), self._canvas):
            self.addItem(item)
        look.changed.connect(self._arrange)
        self._arrange()

    def sizeHint(self) -> QSize:
        return QSize(300, 150)

    def show_picture(self, picture: Picture) -> None:
        is_same = picture == self._given
        self._given, self.picture = picture, replace(picture, x=self.picture.x, y=self.picture.y)
        if self._surroundings() != self._arranged:
            self._arrange()
        elif not is_same:  # the axes, titles and legend stay as they are on the screen
            self._request_drawing()
            overhang = MARK_OVERHANG * self._look.style.scale
            self.viewport().update(self.area.adjusted(-overhang, -overhang, overhang, overhang).toAlignedRect())

    def _surroundings(self) -> object:
        """All that decides what is drawn outside the axes."""
        picture = self._given
        return (
            picture.has_axes,
            picture.has_equal_scales,
            picture.x,
            picture.y,
            picture.message,
            tuple(map(key_appearance, picture.legend)),
            self._least_legend,
        )

    def set_faded(self, is_faded: bool) -> None:
        if is_faded != self._is_faded:
            self._is_faded = is_faded
            self.viewport().update()

    def align_with(self, other: "Plot | None") -> None:
        """Takes as much room above as the other's legend, so that the two share their vertical axis."""
        self._least_legend = other._legend.height if other else 0.0

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._canvas is not None and not self.closed:
            self._canvas.prepareGeometryChange()
            self._canvas.area = QRectF(self.rect())
            self._arrange()
            if self.was_painted:
                self.resized.emit()

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        if not self.was_painted:
            self.was_painted = True
            QTimer.singleShot(0, self, self.resized.emit)

    def _arrange(self) -> None:
        style, picture = self._look.style, self._given
        scale = style.scale
        self._arranged, self._lettering = self._surroundings(), None
        self._legend = Legend(self._look, picture.legend, self.width() - 24 * scale, self.folds_notes)
        beside = Phrase(self._look, picture.x.latex, "" if picture.x.latex else picture.x.text).width + 16 * scale
        right, bottom = (max(beside, 14 * scale), 2) if self._compact else (16 * scale, TITLE * scale)
        margins = tuple(
            map(
                round,
                ((TITLE + 2) * scale, max(self._legend.height, self._least_legend) + 9 * scale, right, bottom),
            )
        )
        self._margins = margins if picture.has_axes else (0, margins[1], 0, 0)
        self._show_axes(picture)
        for _ in range(2 if picture.has_equal_scales else 0):  # the new numbers may need another margin
            across, up = with_equal_scales(picture.view, self.frame.width, self.frame.height)
            self._show_axes(replace(picture, x=replace(picture.x, span=across), y=replace(picture.y, span=up)))
        self._request_drawing()
        self.viewport().update()

    def _show_axes(self, picture: Picture) -> None:
        self.picture, style = picture, self._look.style
        left, top, right, bottom = self._margins
        upright, level = self._axes.values()
        upright.show_axis(picture.y, self.height() - top - bottom - 20 * style.scale, style)
        level.show_axis(picture.x, self.width() - left - right - 40 * style.scale, style)
        beside, under = (upright.thickness, level.thickness) if picture.has_axes else (0, 0)
        width, height = max(self.width() - left - right - beside, 0), max(self.height() - top - bottom - under, 0)
        upright.setGeometry(QRectF(left, top, beside, height))
        level.setGeometry(QRectF(left + beside, top + height, width, under))
        self.area = QRectF(QRectF(left + beside, top, width, height).toRect())
        size = max(self.area.width(), 1), max(self.area.height(), 1)
        self.frame = Frame(picture.view, *size, 0.01 if self._for_file else OVERHANG)
        self._grid = self._rules(self.frame)
        for axis in (upright, level):
            axis.setVisible(picture.has_axes and not picture.message)

    def _request_drawing(self) -> None:
        picture, frame = self.picture, self.frame
        if self.isVisible() and not self._for_file and not picture.message:
            stages = tuple(layers for layers in (picture.ground, picture.layers, picture.moving) if layers)
            ratio = self.devicePixelRatioF()
            self._renderer.request(Drawing(frame, self._look.style, ratio, self._grid, stages))

    def paint_file(self, painter: QPainter) -> None:
        """The axes and the picture, without going through the scene, which would clip."""
        for axis in self._axes.values() if self.picture.has_axes else ():
            painter.save()
            painter.translate(axis.scenePos())
            axis.drawPicture(painter, *axis.generateDrawSpecs(painter))
            painter.restore()
        self.paint_picture(painter)

    def drawBackground(self, painter: QPainter, _: QRectF) -> None:
        """Not where the image of the inside will hide it."""
        parts = [self.rect()]
        if not (self._is_faded or self.picture.message) and self._renderer.covers(self.frame):
            parts = _strips_round(self.area.toRect().adjusted(1, 1, -1, -1), self.rect())
        for part in parts:
            painter.fillRect(part, self._look.style.colour("paper"))

    def paint_picture(self, painter: QPainter) -> None:
        style, picture, area, frame = self._look.style, self.picture, self.area, self.frame
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if picture.message:
            painter.setFont(style.font())
            painter.setPen(style.colour("muted"))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(QRectF(self.rect()).adjusted(20, 4, -20, -4), flags, with_quotes(picture.message))
            return
        if self._for_file:
            self._paint_titles(painter, area)
        else:
            for strip, pixmap in self._lettered_strips():
                painter.drawPixmap(strip.topLeft(), pixmap)
        labels = self.placed_labels()  # while the inside is still being drawn
        painter.save()
        painter.translate(area.topLeft())
        painter.setOpacity(FADED if self._is_faded else 1)
        if self._for_file:  # Qt's SVG writer misplaces clip paths, so a file's curves are cut to size instead
            self._paint_grid(painter, frame)
            for layer in (*picture.ground, *picture.layers, *picture.moving):
                paint_layer(painter, frame, layer, style, is_vector=True)
        else:
            self._paint_inside(painter)
        for phrase, box in self.placed_captions():
            phrase.paint(painter, box.left(), box.center().y())
        paint_labels(painter, labels, style)
        for layer in picture.on_top:  # not clipped, so that an equilibrium on an axis is whole
            paint_layer(painter, frame, layer, style, self._for_file)
        painter.restore()

    def _paint_inside(self, painter: QPainter) -> None:
        self._request_drawing()  # the plot may have been hidden, or moved to another screen
        if image := self._renderer.image():
            painter.save()
            painter.setClipRect(QRectF(QPointF(), self.area.size()), Qt.ClipOperation.IntersectClip)
            painter.drawImage(0, 0, image)
            painter.restore()

    def _lettered_strips(self) -> list[tuple[QRect, QPixmap]]:
        """The margins with the titles and the legend, as pictures: a formula takes long to draw."""
        ratio, area = self.devicePixelRatioF(), self.area
        if self._lettering is None or any(pixmap.devicePixelRatio() != ratio for _, pixmap in self._lettering):
            self._lettering = []
            for strip in _strips_round(area.toRect(), self.rect()):
                pixmap = QPixmap(strip.size() * ratio)
                pixmap.setDevicePixelRatio(ratio)
                pixmap.fill(Qt.GlobalColor.transparent)
                with QPainter(pixmap) as painter:
                    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                    painter.translate(-strip.topLeft())
                    self._paint_titles(painter, area)
                self._lettering.append((strip, pixmap))
        return self._lettering

    def placed_captions(self) -> list[tuple[Phrase, QRectF]]:
        key = (self.picture.captions, self.frame, self._look.style)
        if key != self._captions[0]:
            self._captions = (key, place_captions(self.picture.captions, self.frame, self._look))
        return self._captions[1]

    def placed_labels(self) -> list[Placed]:
        key = (self.picture.labels, self.picture.layers, self.picture.captions, self.frame, self._look.style)
        if key != self._placed[0]:
            captions = [box for _, box in self.placed_captions()]
            self._placed = (key, place_labels(self.picture, self.frame, self._look.style, captions))
        return self._placed[1]

    def _rules(self, frame: Frame) -> tuple[Rule, ...]:
        if not self.picture.has_axes:
            return ()
        rules, at_zero = [], "rule" if self.picture.has_zero_rules else "grid"
        (left, right), (bottom, top) = frame.view
        for value in self._axes["bottom"].positions:
            if (share := (value - left) / (right - left)) >= NEAR_AXIS:
                rules.append(
                    Rule(True, share * frame.width, "grid" if value or self.picture.x.logarithmic else at_zero)
                )
        for value in self._axes["left"].positions:
            if (share := (value - bottom) / (top - bottom)) >= NEAR_AXIS:
                rules.append(
                    Rule(
                        False,
                        (1 - share) * frame.height,
                        "grid" if value or self.picture.y.logarithmic else at_zero,
                    )
                )
        return tuple(rules)

    def _paint_grid(self, painter: QPainter, frame: Frame) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for rule in self._grid:
            at = rule.position
            painter.setPen(QPen(self._look.style.colour(rule.colour), 1))
            painter.drawLine(
                QLineF(at, frame.height, at, 0) if rule.is_upright else QLineF(0, at, frame.width, at)
            )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _paint_titles(self, painter: QPainter, area: QRectF) -> None:
        look, picture, scale = self._look, self.picture, self._look.style.scale
        if self._compact:
            title = Phrase(look, picture.x.latex, "" if picture.x.latex else picture.x.text)
            title.paint(painter, area.right() + 9 * scale, area.bottom() - 4 * scale)
        else:
            title = Phrase(look, picture.x.latex, picture.x.text, words_first=True)
            title.paint(painter, area.center().x() - title.width / 2, self.height() - 0.58 * TITLE * scale)
        title = Phrase(look, picture.y.latex, picture.y.text, words_first=True)
        if title.width > area.height():
            title = Phrase(look, picture.y.latex, "", words_first=True)
        painter.save()
        painter.translate(0.62 * TITLE * scale, area.center().y())
        painter.rotate(-90 * (title.width > TITLE * scale))
        title.paint(painter, -title.width / 2, 0)
        painter.restore()
        painter.save()
        painter.translate(12 * scale, 3 * scale)
        self._legend.paint(painter)
        painter.restore()
