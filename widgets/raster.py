"""Layers as pixels, on any thread: lines, dots and arrows by compiled loops, and the rest by Qt.

Without compiled code Qt draws them all, more slowly, to the same picture.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QImage, QPainter

from dynamics.solvers import jit
from widgets import raster_loops
from widgets.frame import Frame
from widgets.painting import ARROW_OUTLINES, ARROW_WIDTH, line_width, paint_layer
from widgets.picture import Arrows, Layer, Lines, Marks
from widgets.theme import Style

_NO_DETAIL = np.empty(0)


class Backdrop(NamedTuple):
    """Row i of an image starts as `rows[sources[i]]`."""

    rows: np.ndarray
    sources: np.ndarray


NO_BACKDROP = Backdrop(np.empty((0, 0), np.uint32), np.empty(0, np.int64))


class Raster:
    """An opaque image, as an array and as a QImage that shares its memory. `ratio` is the screen's pixel ratio."""

    def __init__(self, width: float, height: float, ratio: float) -> None:
        self.size, self.ratio = (width, height), ratio
        columns, rows = math.ceil(width * ratio), math.ceil(height * ratio)
        self.pixels = raster_loops.new_pixels(rows, columns)
        self.image = QImage(self.pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGB32)
        self.image.setDevicePixelRatio(ratio)

    @property
    def as_backdrop(self) -> Backdrop:
        return Backdrop(self.pixels, np.arange(len(self.pixels), dtype=np.int64))

    def draw(self, frame: Frame, layers: Sequence[Layer], style: Style, backdrop: Backdrop = NO_BACKDROP) -> None:
        """Over the backdrop, or else over what is there."""
        groups = [(is_simple, list(run)) for is_simple, run in itertools.groupby(layers, _has_loop)]
        for is_simple, group in groups or [(False, [])]:
            if not (is_simple and self._draw_compiled(frame, group, style, backdrop)):
                if backdrop is not NO_BACKDROP:
                    backdrop.rows.take(backdrop.sources, axis=0, out=self.pixels, mode="clip")
                with QPainter(self.image) as painter:
                    for layer in group:
                        paint_layer(painter, frame, layer, style)
            backdrop = NO_BACKDROP

    def _draw_compiled(self, frame: Frame, layers: Sequence[Layer], style: Style, backdrop: Backdrop) -> bool:
        """In one call, since each return to Python must win back the interpreter's lock."""
        kinds, points, colours, widths, details = zip(
            *(self._shape(layer, style) for layer in layers), strict=True
        )
        ends, detail_ends = ([0, *itertools.accumulate(map(len, parts))] for parts in (points, details))
        columns = [kinds, ends[:-1], ends[1:], colours, widths, detail_ends[:-1], detail_ends[1:]]
        shapes = np.array(columns, dtype=float).T.copy()
        chart = np.array([frame.view[0][0], frame.view[1][1], *(frame.scale * self.ratio)], dtype=float)
        every_point = np.concatenate(points, out=np.empty((ends[-1], 2)))
        try:
            jit.run(
                raster_loops.draw_shapes,
                self.pixels,
                *backdrop,
                shapes,
                every_point,
                np.concatenate(details),
                chart,
            )
        except jit.Unavailable:
            return False
        return True

    def _shape(self, layer: Layer, style: Style) -> tuple[int, np.ndarray, int, float, np.ndarray]:
        """The kind, points, colour, width and detail of a row of `raster_loops.draw_shapes`."""
        assert isinstance(layer, Lines | Marks | Arrows)
        colour, scale = style.rgba(layer.colour), style.scale * self.ratio
        if isinstance(layer, Lines):
            width = line_width(layer, style) * self.ratio
            dashes = np.cumsum(layer.dash) * width if layer.dash else _NO_DETAIL
            return raster_loops.LINES, layer.points, colour, width, dashes
        if isinstance(layer, Marks):
            return raster_loops.DOTS, layer.points, colour, layer.size * scale, _NO_DETAIL
        pairs = np.concatenate([layer.points, layer.directions], axis=1).reshape(-1, 2)
        outline = ARROW_OUTLINES[layer.shape].ravel() * (layer.size * scale)
        if layer.shape == "head":
            return raster_loops.HEADS, pairs, colour, 1.0, outline
        return raster_loops.ARROWS, pairs, colour, ARROW_WIDTH * scale, outline


def _has_loop(layer: Layer) -> bool:
    return isinstance(layer, Lines | Arrows) or (isinstance(layer, Marks) and layer.shape in ("dot", "speck"))
