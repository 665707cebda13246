"""Axes with round numbers, spaced by the size of their type."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from dynamics.language.numerals import show_number
from widgets.picture import Axis
from widgets.theme import Style

NEARLY_LINEAR, WITHIN_DECADES = 0.1, 0.3  # decades between ticks, below which they are even, or at 1, 2 and 5
MOST_ZEROS = 4  # past which powers of ten are written as such
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least * (1 - 1e-9))


def _logarithmic_ticks(axis: Axis, length: float, spacing: float, step: float) -> list[tuple[float, str]]:
    """`step` is the spacing in decades, as a round number."""
    low, high = axis.span
    if step < NEARLY_LINEAR:
        linear = ticks(Axis(axis.limits), length, 1.5 * spacing)
        return [(math.log10(value), text) for value, text in linear if value > 0]
    stride = max(min(math.ceil(step), math.ceil((high - low) * spacing / max(length, 1))), 1)
    decades = range(math.floor(low / stride) * stride, math.ceil(high) + 1, stride)
    multiples = (1, 2, 5) if step < WITHIN_DECADES or math.floor(high) <= math.ceil(low) else (1,)
    places = [decade + math.log10(multiple) for decade in decades for multiple in multiples]
    places = [place for place in places if low - 1e-9 <= place <= high + 1e-9]
    if len(multiples) == 1 and max(abs(low), abs(high)) > MOST_ZEROS + 1:
        return [(place, "10" + str(round(place)).translate(_RAISED)) for place in places]
    return [(place, show_number(10**place)) for place in places]


def ticks(axis: Axis, length: float, spacing: float) -> list[tuple[float, str]]:
    """Positions and their text, about `spacing` pixels apart or more."""
    low, high = axis.span
    step = round_step((high - low) / max(length / spacing, 2.2))
    if math.floor(high / step) - math.ceil(low / step) < 1:  # one number alone gives no scale
        step = round_step(step / 2.6)
    if axis.logarithmic:
        return _logarithmic_ticks(axis, length, spacing, step)
    digits = min(max(math.ceil(math.log10(max(abs(low), abs(high)) / step)) + 1, 3), 16)
    indices = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(index * step, show_number(index * step, digits)) for index in indices]


class TickAxis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side)
        self._shown: object = None
        self.positions: list[float] = []
        self.thickness = 0.0
        self.setStyle(
            hideOverlappingLabels=False, autoExpandTextSpace=False, textFillLimits=[(0, 1.0)], tickAlpha=255
        )

    def show_axis(self, axis: Axis, length: float, style: Style) -> None:
        key = (axis.span, axis.logarithmic, round(length), style)
        if key == self._shown:
            return
        self._shown, scale, font = key, style.scale, style.font(0.9)
        metrics, is_upright = QFontMetricsF(font), self.orientation == "left"
        marks = ticks(axis, length, (38 if is_upright else 60) * scale)
        widest = max((metrics.horizontalAdvance(text) for _, text in marks), default=0)
        if not is_upright and widest > 45 * scale:
            marks = ticks(axis, length, widest + 15 * scale)
        room = 1.1 * metrics.height() if is_upright else widest + 8 * scale
        if (
            len(marks) > 2
            and (marks[-1][0] - marks[0][0]) / (len(marks) - 1) / (axis.span[1] - axis.span[0]) * length < room
        ):
            marks = marks[::2]
        self.positions = [position for position, _ in marks]
        self.setRange(*axis.span)
        self.setTicks([marks])
        self.setStyle(tickFont=font, tickLength=round(4 * scale), tickTextOffset=round(3 * scale))
        self.setTextPen(style.colour("muted"))
        self.setPen(QPen(style.colour("rule"), scale))
        self.setTickPen(QPen(style.colour("rule"), scale))
        if is_upright:  # in steps, so that the plot does not shiver while it is panned
            self.thickness = math.ceil(max(widest / scale, 28) / 10) * 10 * scale + 8 * scale
        else:
            self.thickness = metrics.height() + 7 * scale

    def drawPicture(self, painter: QPainter, line: Any, ticks: Any, texts: Any) -> None:
        """As pyqtgraph's, but with pens that scale with a figure and with no clip path."""
        painter.setRenderHint(QPainter.RenderHint.TextAntialiasing)
        for pen, start, end in (line, *ticks):
            painter.setPen(QPen(pen.color(), pen.widthF()))
            painter.drawLine(start, end)
        painter.setFont(self.style["tickFont"])
        painter.setPen(self.textPen())
        for box, flags, text in texts:
            painter.drawText(box, int(flags), text)

    def _updateLabel(self) -> None:
        """The plot draws the titles, so pyqtgraph need not lay out an empty one at each change of range."""
        self.picture = None
        self.update()

    def _updateWidth(self) -> None:
        """The plot sets the geometry. pyqtgraph would fix that of a hidden axis at zero, and it would stay so."""
        self.picture = None

    _updateHeight = _updateWidth

    def wheelEvent(self, event: Any) -> None:
        event.ignore()
