"""The inside of a plot, drawn on a background thread while the window goes on with the next frame."""

from concurrent import futures
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QImage

from widgets.frame import Frame
from widgets.look import Look
from widgets.picture import Layer
from widgets.raster import Backdrop, Raster
from widgets.theme import Style

LONGEST_WAIT = 0.03  # seconds that a paint waits for its image, before it shows the last one instead


@dataclass(frozen=True)
class Rule:
    """A line of the grid, at so many pixels from the left if it `is_upright`, or else from the top."""

    is_upright: bool
    position: float
    colour: str


@dataclass(frozen=True)
class Drawing:
    """`stages` are drawn in order over the grid. Each is kept as an image, and drawn again only if it or one
    below it changes."""

    frame: Frame
    style: Style
    ratio: float
    grid: tuple[Rule, ...]
    stages: tuple[tuple[Layer, ...], ...]

    def up_to(self, count: int) -> "Drawing":
        return Drawing(self.frame, self.style, self.ratio, self.grid, self.stages[:count])


@lru_cache(maxsize=8)
def _paper(shape: tuple[int, ...], ratio: float, style: Style, grid: tuple[Rule, ...]) -> Backdrop:
    """With its grid, for an image of that shape."""
    thickness, rows = max(round(ratio), 1), [np.full(shape[1], style.rgba("paper"), np.uint32)]
    sources = np.zeros(shape[0], np.int64)
    for rule in grid:
        first = max(int(rule.position * ratio), 0)
        if rule.is_upright:
            rows[0][first : first + thickness] = style.rgba(rule.colour)
        else:
            sources[first : first + thickness] = len(rows)
            rows.append(np.full_like(rows[0], style.rgba(rule.colour)))
    return Backdrop(np.array(rows), sources)


class Renderer(QObject):
    """Lives on the GUI thread. One drawing is under way at a time, and of those that wait only the last is drawn.

    `caught_up` is emitted when an image is ready for which a paint could not wait.
    """

    caught_up = Signal()
    _finished = Signal()

    def __init__(self, look: Look, parent: QObject) -> None:
        super().__init__(parent)
        self._look = look
        self._wanted: Drawing | None = None
        self._work: futures.Future[list[tuple[Drawing, Raster]]] | None = None
        self._done: list[tuple[Drawing, Raster]] = []  # for each stage; the last is the whole
        self._spare: list[Raster] = []  # a new image of a screen's size takes longer to get than to fill
        self._is_late = False
        self._finished.connect(self._collect, Qt.ConnectionType.QueuedConnection)

    def request(self, drawing: Drawing) -> None:
        self._wanted = drawing
        self._collect()

    def covers(self, frame: Frame) -> bool:
        """Whether there is an image of that size already."""
        return bool(self._done) and self._done[-1][1].size == (frame.width, frame.height)

    def image(self) -> QImage | None:
        """Of the last request if that can be had soon, or else of an earlier one."""
        while self._work is not None and futures.wait([self._work], LONGEST_WAIT).done:
            self._collect()
        self._is_late = self._work is not None
        return self._done[-1][1].image if self._done else None

    def _collect(self) -> None:
        if self._work is not None:
            if not self._work.done():
                return
            work, self._work = self._work, None
            self._look.drawing_for.discard(self)
            try:
                done = work.result()
            except Exception:
                self._wanted = None  # or the same fault would come again and again
                raise
            kept = [raster for _, raster in done]
            self._spare += [raster for _, raster in self._done if raster not in kept]
            self._done = done
            if self._is_late:
                self._is_late = False
                self.caught_up.emit()
        if self._wanted is not None and not (self._done and self._done[-1][0] == self._wanted):
            self._work = self._look.in_background(self._draw, self._wanted)
            if self._work is not None:
                self._look.drawing_for.add(self)
                self._work.add_done_callback(lambda _: self._finished.emit())

    def _draw(self, drawing: Drawing) -> list[tuple[Drawing, Raster]]:
        """On the background thread. It writes to no image that a paint may be reading."""
        size = (drawing.frame.width, drawing.frame.height)
        self._spare = [raster for raster in self._spare if (raster.size, raster.ratio) == (size, drawing.ratio)]
        done: list[tuple[Drawing, Raster]] = []
        for count, layers in enumerate(drawing.stages or [()], 1):
            part = drawing.up_to(count)
            raster = next((raster for old, raster in self._done if old == part), None)
            if raster is None:
                raster = self._spare.pop() if self._spare else Raster(*size, drawing.ratio)
                paper = _paper(raster.pixels.shape, drawing.ratio, drawing.style, drawing.grid)
                raster.draw(drawing.frame, layers, drawing.style, done[-1][1].as_backdrop if done else paper)
            done.append((part, raster))
        return done
