"""The words on a plot: axis titles and the legend."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QFontMetricsF, QPainter, QPen

from widgets.controls import with_quotes
from widgets.frame import Frame
from widgets.look import Look
from widgets.painting import paint_layer
from widgets.picture import Key, Lines, Marks, Tint
from widgets.typeset import Typeset

MATH = 16.5  # pixels to the em at scale 1, which matches the text's height
ROW = 21  # the height of a row of the legend
GAP = 14  # between its keys
SAMPLE = 26  # the width of a legend's sample of a line


class Phrase:
    """A typeset formula and plain words on one baseline, in either order."""

    def __init__(self, look: Look, latex: str, text: str, size: float = 1.0, words_first: bool = False) -> None:
        text = with_quotes(text)
        self.style, self.text, self.words_first = look.style, text, words_first
        self.formula = look.typesetter.get(latex) or Typeset()
        self.font, self.em = self.style.font(0.93 * size), MATH * size * self.style.scale
        self.text_width = QFontMetricsF(self.font).horizontalAdvance(text)
        self.gap = (0.1 if latex.endswith("=") else 0.35) * self.em * bool(text and latex)
        self.width = self.formula.width * self.em + self.gap + self.text_width

    def paint(self, painter: QPainter, left: float, middle: float) -> None:
        baseline = middle + 0.27 * self.em
        math_left = left + (self.text_width + self.gap) * self.words_first
        self.formula.paint(painter, QPointF(math_left, baseline), self.em, self.style.colour("ink"))
        painter.setFont(self.font)
        painter.setPen(self.style.colour("muted"))
        painter.drawText(
            QPointF(left + (self.width - self.text_width) * (not self.words_first), baseline), self.text
        )


def key_appearance(key: Key) -> object:
    """Equal for keys that are drawn alike, though their layers hold other points."""
    layer = key.layer
    if isinstance(layer, Lines):
        return key.latex, key.text, layer.colour, layer.width, layer.dash
    if isinstance(layer, Marks):
        return key.latex, key.text, layer.colour, layer.size, layer.shape
    return key


def _is_note(key: Key) -> bool:
    return key.layer is None and not key.latex


class Legend:
    """Rows of keys above a plot, where they hide nothing.

    With `folds`, notes that would take more than a line are cut to the last, with a count. `notes` has them all.
    """

    def __init__(self, look: Look, keys: Sequence[Key], width: float, folds: bool = False) -> None:
        self.notes = [key.text for key in keys if _is_note(key)]
        self.can_fold = (
            sum(Phrase(look, "", note, 0.95).width + GAP * look.style.scale for note in self.notes)
            > width + GAP * look.style.scale
        )
        if folds and self.can_fold:
            keys = [*(key for key in keys if not _is_note(key)), self._folded(look, width)]
        self.style = look.style
        self.entries: list[tuple[Key, Phrase, float, int]] = []
        scale, left, row = self.style.scale, 0.0, 0
        for key in keys:
            for text in self._wrapped(look, key, width):
                phrase = Phrase(look, key.latex, text, 0.95)
                length = self._indent(key) + phrase.width
                if left and left + length > width:
                    left, row = 0.0, row + 1
                self.entries.append((key, phrase, left, row))
                left += length + GAP * scale
        self.height = (row + 1) * ROW * scale if keys else 0.0

    def _folded(self, look: Look, width: float) -> Key:
        others = len(self.notes) - 1
        more = f"  ▸ {others} more {'note' if others == 1 else 'notes'}" if others else "  ▸ more"
        metrics = QFontMetricsF(Phrase(look, "", "", 0.95).font)
        room = width - metrics.horizontalAdvance(more) - 2
        return Key(None, text=metrics.elidedText(self.notes[-1], Qt.TextElideMode.ElideRight, room) + more)

    @staticmethod
    def _wrapped(look: Look, key: Key, width: float) -> list[str]:
        if key.layer is not None:
            room = round(width - (SAMPLE + 10) * look.style.scale)
            return [
                QFontMetrics(Phrase(look, "", "", 0.95).font).elidedText(
                    key.text, Qt.TextElideMode.ElideRight, room
                )
            ]
        lines = [""]
        for word in [key.text] if key.latex else key.text.split(" "):
            longer = f"{lines[-1]} {word}".strip()
            lines[-1:] = (
                [lines[-1], word] if lines[-1] and Phrase(look, "", longer, 0.95).width > width else [longer]
            )
        return lines

    def _indent(self, key: Key) -> float:
        return self.style.scale * (0 if key.layer is None else SAMPLE + 5 if isinstance(key.layer, Lines) else 19)

    def paint(self, painter: QPainter) -> None:
        scale = self.style.scale
        for key, phrase, left, row in self.entries:
            middle = (row + 0.5) * ROW * scale
            phrase.paint(painter, left + self._indent(key), middle)
            painter.save()
            painter.translate(left, middle - 7 * scale)
            frame = Frame(((0, 1), (0, 1)), self._indent(key) - 5 * scale, 14 * scale)
            if isinstance(key.layer, Lines):
                paint_layer(painter, frame, replace(key.layer, points=np.array([[0, 0.5], [1, 0.5]])), self.style)
            elif isinstance(key.layer, Marks):
                paint_layer(painter, frame, replace(key.layer, points=np.array([[0.5, 0.5]])), self.style)
            elif isinstance(key.layer, Tint):
                paint_layer(painter, frame, replace(key.layer, view=frame.view), self.style)
                painter.setPen(QPen(self.style.colour("field"), 0.8 * scale))
                painter.drawRect(QRectF(0, 0, frame.width, frame.height))
            painter.restore()
