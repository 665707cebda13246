"""Labels beside points, kept out of one another's way and, as far as may be, off the curves."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from widgets.frame import Frame
from widgets.picture import NOTHING, Label, Lines, Picture
from widgets.theme import Style

REACHES = (10, 22, 36, 55, 80, 115, 160, 220)  # pixels from a point to its label, at scale 1
CELL = 8  # pixels; curves are known to the labels only by the cells that they pass through
MOST_SEGMENTS = 4000
MOST_SAMPLES = 60  # along one segment
CELL_COST = 7.0  # a label goes so many pixels farther to uncover one cell...
SMALL_PLOT = 520  # ...and in a plot with a side of fewer pixels than this, where a curve is soon hidden whole,...
COVERING_COST = 250.0  # ...so much farther to cover none at all
MISLEADING_COST = 1000.0  # of a place nearer to another point than to its own, which is the last resort
BACKING, SHEER_BACKING = 0.93, 0.62  # opacities; the second lets a curve that must be covered show through
_REACH, _ACROSS, _UP = np.array(list(itertools.product(REACHES, (1, -1, 0), (1, -1, 0)))).T


class Placed(NamedTuple):
    label: Label
    anchor: QPointF
    box: QRectF
    covers_curves: bool


def _inked(picture: Picture, frame: Frame, cell: float) -> np.ndarray:
    """A table of sums: entry (i, j) counts the cells with a curve left of column i and above row j."""
    points = np.concatenate(
        [NOTHING, *(layer.points for layer in (*picture.ground, *picture.layers) if isinstance(layer, Lines))]
    )
    stride = len(points) // MOST_SEGMENTS + 1
    first, second = (
        frame.pixels(ends).view(complex)[:, 0] / cell for ends in (points[:-1:stride], points[1::stride])
    )
    moves = second - first
    counts = np.fmin(np.fmax(np.abs(moves), 0) + 1, MOST_SAMPLES).astype(int)
    ranks = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    places = first.repeat(counts) + ranks * (moves / counts).repeat(counts)
    x, y = places.real, places.imag
    places = places[(x >= 0) & (x <= frame.width / cell) & (y >= 0) & (y <= frame.height / cell)]
    cells = np.zeros((int(frame.width / cell) + 3, int(frame.height / cell) + 3), np.int32)
    cells[places.real.astype(int) + 1, places.imag.astype(int) + 1] = 1
    return cells.cumsum(axis=0, out=cells).cumsum(axis=1, out=cells)


def _choices(boxes: np.ndarray, inked: np.ndarray, frame: Frame, scale: float) -> tuple[np.ndarray, ...]:
    """For each row of anchor, width and height, and each place tried: left, top, cost and the cells covered."""
    (x, y, width, height), cell = boxes.T[:, :, None], CELL * scale
    lefts = np.maximum(
        np.minimum(x + _ACROSS * _REACH * scale + (_ACROSS - 1) * width / 2, frame.width - width), 0
    )
    tops = np.maximum(np.minimum(y - _UP * _REACH * scale - (_UP + 1) * height / 2, frame.height - height), 0)
    rights, bottoms = np.minimum(lefts + width, frame.width), np.minimum(tops + height, frame.height)
    i, j, k, m = (np.array([lefts, tops, rights + cell, bottoms + cell]) / cell).astype(int)
    covered = inked[k, m] - inked[i, m] - inked[k, j] + inked[i, j]
    all_x, all_y = x[:, None], y[:, None]
    to_all = np.hypot(
        np.minimum(np.maximum(all_x, lefts), rights) - all_x, np.minimum(np.maximum(all_y, tops), bottoms) - all_y
    )
    gaps = to_all.diagonal().T
    is_misleading = to_all.min(axis=0, initial=np.inf) < gaps
    covering_cost = COVERING_COST if min(frame.width, frame.height) < SMALL_PLOT * scale else 0.0
    costs = gaps / scale + CELL_COST * covered + covering_cost * (covered > 0) + MISLEADING_COST * is_misleading
    return lefts, tops, costs, covered


def place_labels(picture: Picture, frame: Frame, style: Style, captions: Sequence[QRectF] = ()) -> list[Placed]:
    """Each label's anchor and box: inside the frame, clear of every anchor, of the `captions` and of the other boxes.

    A label for which there is no such place is left out.
    """
    if not picture.labels:
        return []
    metrics, scale = QFontMetricsF(style.font(0.95)), style.scale
    cell, pixels = CELL * scale, frame.pixels(np.array([label.point for label in picture.labels]))
    shown = list(itertools.compress(zip(picture.labels, pixels.tolist(), strict=True), frame.holds(pixels, 1)))
    taken = [QRectF(x - 8 * scale, y - 8 * scale, 16 * scale, 16 * scale) for _, (x, y) in shown]
    taken += [box.adjusted(-2 * scale, -2 * scale, 2 * scale, 2 * scale) for box in captions]
    sizes = [(at, metrics.size(0, label.text)) for label, at in shown]
    boxes = np.array([(*at, size.width() + 10 * scale, size.height() + 4 * scale) for at, size in sizes]).reshape(
        -1, 4
    )
    lefts, tops, costs, covered = _choices(boxes, _inked(picture, frame, cell), frame, scale)
    placed = []
    for row, (x, y, width, height) in enumerate(boxes.tolist()):
        fits = width <= frame.width and height <= frame.height
        for choice in costs[row].argsort(kind="stable").tolist() if fits else ():
            box = QRectF(lefts[row, choice], tops[row, choice], width, height)
            if not any(box.intersects(other) for other in taken):
                taken.append(box.adjusted(-2, -2, 2, 2))
                placed.append(Placed(shown[row][0], QPointF(x, y), box, bool(covered[row, choice])))
                break
    return placed


def paint_labels(painter: QPainter, placed: list[Placed], style: Style) -> None:
    backing = style.colour("paper")
    painter.setFont(style.font(0.95))
    painter.setPen(QPen(style.colour("muted"), 0.8 * style.scale))
    for _, at, box, _ in placed:
        nearest = QPointF(min(max(at.x(), box.left()), box.right()), min(max(at.y(), box.top()), box.bottom()))
        painter.drawLine(at, nearest)
    for label, _, box, covers_curves in placed:
        backing.setAlphaF(SHEER_BACKING if covers_curves else BACKING)
        painter.setPen(QPen(style.colour("rule"), 0.8 * style.scale))
        painter.setBrush(backing)
        painter.drawRoundedRect(box, 4 * style.scale, 4 * style.scale)
        painter.setPen(style.colour("ink"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label.text)
    painter.setBrush(Qt.BrushStyle.NoBrush)
