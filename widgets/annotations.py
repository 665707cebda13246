"""What a plot adds at sizes of its own: captions beside points, and pointers to what is out of view."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPolygonF

from widgets.frame import Frame
from widgets.lettering import Phrase
from widgets.look import Look
from widgets.painting import ARROW_OUTLINES, draw_mark
from widgets.picture import Caption, Pointer
from widgets.theme import Style

# In pixels at scale 1.
CAPTION_GAP, CAPTION_HEIGHT = 3, 13
INSET = 24  # from the edge to a pointer's mark
MARK, HEAD, HEAD_DISTANCE = 9, 10, 14
PADDING = 10  # from the mark's middle to the edge of its backing

MOST_POINTERS = 8


class PlacedPointer(NamedTuple):
    """`number` is its place among the picture's pointers. `heading` has length 1, and `box` holds mark and text."""

    number: int
    at: QPointF
    heading: complex
    box: QRectF


def place_captions(captions: Sequence[Caption], frame: Frame, look: Look) -> list[tuple[Phrase, QRectF]]:
    """One whose point is out of view, or that would touch an earlier one, is left out."""
    scale, placed = look.style.scale, list[tuple[Phrase, QRectF]]()
    for caption in captions:
        phrase = Phrase(look, caption.latex, caption.text, 1.0 if caption.latex else 0.93)
        x, y = frame.pixels(np.array([caption.point]))[0].tolist()
        right, up = caption.away
        box = QRectF(0, 0, phrase.width, CAPTION_HEIGHT * scale)
        gap = CAPTION_GAP * scale
        box.moveCenter(QPointF(x + right * (box.width() / 2 + gap), y - up * (box.height() / 2 + gap)))
        box.moveLeft(min(max(box.left(), 0), frame.width - box.width()))
        box.moveTop(min(max(box.top(), 0), frame.height - box.height() - gap))
        if frame.holds(np.array([x, y]), CAPTION_HEIGHT * scale) and not any(
            box.intersects(other) for _, other in placed
        ):
            placed.append((phrase, box))
    return placed


def place_pointers(pointers: Sequence[Pointer], frame: Frame, style: Style) -> list[PlacedPointer]:
    """Those whose points are out of view, the nearest first. One that a nearer one would cover is left out."""
    (left, right), (bottom, top) = frame.view
    if all(left <= x <= right and bottom <= y <= top for x, y in (pointer.point for pointer in pointers)):
        return []
    scale, metrics = style.scale, QFontMetricsF(style.font(0.9))
    pixels = frame.pixels(np.array([pointer.point for pointer in pointers]).reshape(-1, 2))
    places = np.clip(pixels, INSET * scale, [frame.width - INSET * scale, frame.height - INSET * scale])
    beyond = (pixels - np.clip(pixels, 0, [frame.width, frame.height])) @ [1, 1j]
    placed: list[PlacedPointer] = []
    for number in np.argsort(np.abs(beyond)).tolist():
        if not abs(beyond[number]) > 1 or len(placed) == MOST_POINTERS:
            continue
        at, padding = QPointF(*places[number]), PADDING * scale
        box = QRectF(at, at).adjusted(-padding, -padding, padding, padding)
        width = metrics.horizontalAdvance(pointers[number].text) + padding / 2
        if at.x() > frame.width / 2:
            box.setLeft(box.left() - width)
        else:
            box.setRight(box.right() + width)
        if not any(box.intersects(other.box) for other in placed):
            placed.append(PlacedPointer(number, at, beyond[number] / abs(beyond[number]), box))
    return placed


def paint_pointers(
    painter: QPainter, pointers: Sequence[Pointer], placed: Sequence[PlacedPointer], style: Style
) -> None:
    scale, padding = style.scale, PADDING * style.scale
    for number, at, heading, box in placed:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(style.colour("wash"))
        painter.drawRoundedRect(box, padding, padding)
        corners = (ARROW_OUTLINES["head"] @ [1, 1j] * HEAD + HEAD_DISTANCE + 2) * scale * heading
        painter.setBrush(style.colour("accent"))
        painter.drawPolygon(QPolygonF([at + QPointF(corner.real, corner.imag) for corner in corners]))
        draw_mark(painter, at, pointers[number].shape, "ink", MARK * scale, style)
        painter.setFont(style.font(0.9))
        painter.setPen(style.colour("ink"))
        is_left_of_mark = box.center().x() < at.x()
        words = box.adjusted(0, 0, -1.5 * padding, 0) if is_left_of_mark else box.adjusted(1.5 * padding, 0, 0, 0)
        painter.drawText(words, Qt.AlignmentFlag.AlignCenter, pointers[number].text)
