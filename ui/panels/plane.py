"""The phase plane: clicks launch orbits, and drags move starts, pan, or sketch a guess."""

import itertools
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from dynamics.language.numerals import show_number
from ui.document import edits
from ui.document.document import MOST_SKETCHED, Document, Layer, Start
from ui.panels.axes import AxesMenu, AxisBar
from ui.panels.equilibria import choose_equilibrium
from ui.tools.pictures import grips, plane_picture
from ui.tools.plane.equilibria import found_equilibria
from ui.tools.plane.framing import fitted
from ui.tools.plane.orbits import ORBITS
from ui.tools.plane.phase_line import phase_line_picture
from ui.tools.projections import Box, projection_of
from ui.tools.projections.axes import scaled
from ui.tools.projections.box import turned
from ui.tools.tool import Point
from ui.workspace.motion import Motion
from ui.workspace.workspace import Workspace
from widgets.controls import box
from widgets.interactive_plot import GRAB, InteractivePlot
from widgets.picture import Axis, View
from widgets.plot import Plot

FIRST_HINT = "Click anywhere to launch an orbit."
SKETCH_HINT = "Draw your guess at an orbit."
REVEAL_HINT = "Press Space to see the true orbit."
READOUT_DIGITS = 4  # and more in a view that is narrow beside its distance from zero
AXES_ROOM = 70  # pixels of width and of height, at scale 1
SIZE_STEP = 40  # pixels; a smaller change in the plane's size is not worth computing again for
FILL = {1: 12, 2: 6, 3: 3}  # starts along each side, by the number of variables that a click sets


class PlanePanel(QFrame):
    pointed = Signal(str)
    predicting_changed = Signal(bool)

    def __init__(self, workspace: Workspace, motion: Motion) -> None:
        super().__init__()
        self._workspace, self._motion = workspace, motion
        self._stroke: list[Point] = []
        self._launched: Document | None = None  # the document that the last click made
        self.has_guess = False
        self.setProperty("role", "paper")
        self.plot = InteractivePlot(workspace.look, "Phase plane")
        self.plot.setAccessibleDescription("Enter launches an orbit from the middle. The arrow keys pan.")
        self.phase_line = Plot(workspace.look, "Phase line")
        self.phase_line.hide()
        self.axis_bar, self.menu = AxisBar(workspace), AxesMenu(workspace, self)
        plots = box("row", self.plot, self.phase_line, spacing=0)
        plots.setStretch(0, 5)
        plots.setStretch(1, 2)
        self.setLayout(box("column", self.axis_bar, plots, spacing=0))
        self.setMinimumSize(320, 200)
        for signal, slot in (
            (self.plot.clicked, self._on_click),
            (self.plot.double_clicked, self._on_double_click),
            (self.plot.menu_wanted, self.menu.popup),
            (self.plot.pointer_clicked, self._on_pointer),
            (self.plot.turned, self._on_turn),
            (self.plot.handle_clicked, self._choose_start),
            (self.plot.handle_dragged, self._drag_handle),
            (self.plot.handle_removed, self._remove_handle),
            (self.plot.traced, self._sketch),
            (self.plot.released, self._on_release),
            (self.plot.view_changed, self._on_view),
            (self.plot.hovered, self._on_hover),
            (self.plot.resized, self._on_resize),
            (workspace.look.changed, self._on_restyle),
            (workspace.refreshed, self.refresh),
            (workspace.moved, self._draw),
            (workspace.jobs.progressed, self._show_staleness),
        ):
            signal.connect(slot)
        workspace.set_moment(hint=FIRST_HINT)

    def refresh(self) -> None:
        workspace = self._workspace
        self.plot.turns = isinstance(workspace.context.projection, Box)
        self._draw()
        line = phase_line_picture(workspace.context)
        self.phase_line.setVisible(line is not None)
        if line is not None:
            self.phase_line.align_with(self.plot)
            self.phase_line.show_picture(line)

    def _draw(self) -> None:
        self.plot.show_picture(plane_picture(self._workspace.context))

    def _show_staleness(self) -> None:
        """Curves for other values fade while the new ones keep the user waiting."""
        self.plot.set_faded(any(job.owner is ORBITS for job in self._workspace.jobs.noticeable))

    def _on_restyle(self) -> None:
        if self.plot.was_painted:
            self._on_resize()

    def _on_resize(self) -> None:
        scale = self._workspace.look.style.scale
        width, height = (
            max(round((side / scale - AXES_ROOM) / SIZE_STEP), 3) * SIZE_STEP
            for side in (self.plot.width(), self.plot.height())
        )
        self._workspace.set_plane_size((width, height))

    def _start_at(self, point: Point) -> Start:
        return projection_of(self._workspace.document).start_at(self._rounded(point))

    def _rounded(self, point: Point) -> list[float]:
        """To what a pixel can tell, so that the numbers read well. A population near zero snaps to it."""
        document = self._workspace.document
        projection, pixel = projection_of(document), 1 / np.abs(self.plot.frame.scale)
        rounded = [
            round(value, -int(np.floor(np.log10(size)))) + 0.0 for value, size in zip(point, pixel, strict=True)
        ]
        for side in projection.sides if document.model.nonnegative and not projection.has_equal_scales else ():
            is_linear = not (projection.x, projection.y)[side].logarithmic
            if is_linear and -GRAB * pixel[side] <= rounded[side] < pixel[side]:
                rounded[side] = 0.0
        return rounded

    def launch(self, start: Start) -> None:
        workspace = self._workspace
        model = workspace.document.model
        is_refused = start.backward and (model.equations.is_map or model.equations.has_past)
        if workspace.apply(edits.with_starts, [replace(start, backward=False) if is_refused else start]):
            if is_refused:
                workspace.told.emit(
                    "Only a flow without delays can run backward, so this orbit runs forward only."
                )
            index = len(workspace.document.screen.starts) - 1
            workspace.set_moment(start=index, hint=SKETCH_HINT if self.plot.traces else "")
            self._motion.launch([index], 0.0 if start.time is None else start.time - model.start_time)

    def _on_click(self, point: Point, backward: bool) -> None:
        workspace, frame, before = self._workspace, self.plot.frame, self._workspace.document
        points = (
            found_equilibria(workspace.results).with_singular
            if Layer.EQUILIBRIA in workspace.document.screen.layers
            else ()
        )
        for equilibrium in points:
            place = projection_of(workspace.document).place(equilibrium.state[None])
            if (
                np.linalg.norm(frame.pixels(place) - frame.pixels(np.array([point])))
                < 6 * workspace.look.style.scale
            ):
                workspace.set_moment(
                    equilibrium=None if equilibrium is workspace.moment.equilibrium else equilibrium
                )
                self._launched = None
                return
        self.launch(replace(self._start_at(point), backward=backward))
        self._launched = None if workspace.document is before else workspace.document

    def _on_double_click(self) -> None:
        """Its first half was taken for a click, so the orbit that it launched goes again."""
        workspace = self._workspace
        if workspace.document is self._launched:
            self._motion.stop()
            workspace.undo()
        self.fit()

    def fit(self) -> None:
        self._workspace.apply(lambda _: fitted(self._workspace.context))

    def _on_pointer(self, number: int) -> None:
        points = found_equilibria(self._workspace.results).with_singular
        if number < len(points):
            choose_equilibrium(self._workspace, points[number])

    def _on_turn(self, right: float, down: float) -> None:
        self._workspace.apply(turned, right, down, gesture="turn")

    def _start_of(self, handle: int) -> int | None:
        """The tools' grips come first among the handles."""
        index = handle - len(grips(self._workspace.context))
        return index if 0 <= index < len(self._workspace.document.screen.starts) else None

    def _choose_start(self, handle: int) -> None:
        self._launched = None
        if (index := self._start_of(handle)) is not None:
            self._workspace.set_moment(start=index)

    def _drag_handle(self, handle: int, point: Point) -> None:
        workspace, context = self._workspace, self._workspace.context
        tools, index, curves = list(grips(context)), self._start_of(handle), context.results.latest(ORBITS)
        if handle < len(tools):
            workspace.set_document(tools[handle].dragged(context, point), "grip")
        elif index is not None and curves and index < len(curves.runs.starts):
            state = curves.runs.orbits[index].states[0]
            start = context.projection.dragged(context.screen.starts[index], state, self._rounded(point))
            workspace.moment = replace(workspace.moment, start=index, clock=None)
            workspace.apply(edits.with_start, index, start, gesture="start")

    def _remove_handle(self, handle: int) -> None:
        if (index := self._start_of(handle)) is not None:
            self.remove_start(index)

    def remove_start(self, index: int) -> None:
        self._workspace.set_moment(start=None, clock=None)
        self._workspace.apply(edits.with_start, index, None)

    def fill(self) -> None:
        document = self._workspace.document
        projection = projection_of(document)
        count, box = FILL[len(projection.shown)], projection.box(document.model)
        values = []
        for name, index in zip(projection.shown, projection.indices, strict=True):
            axis = scaled(document, name, Axis(box[index]))
            low, high = axis.span
            middles = axis.value(low + (np.arange(count) + 0.5) / count * (high - low))
            values.append([float(f"{value:.12g}") for value in middles])
        starts = [Start(dict(zip(projection.shown, state, strict=True))) for state in itertools.product(*values)]
        known = [start.state for start in document.screen.starts]
        self._workspace.apply(edits.with_starts, [start for start in starts if start.state not in known])

    def set_predicting(self, is_on: bool) -> None:
        self.plot.traces, self.has_guess = is_on, False
        self.predicting_changed.emit(is_on)
        self._workspace.set_moment(hint=SKETCH_HINT if is_on else "")
        if not is_on:
            self._workspace.apply(edits.on_screen, sketch=())

    def _sketch(self, point: Point) -> None:
        self._stroke = [*self._stroke, point][:MOST_SKETCHED]
        if len(self._stroke) > 2:
            self._workspace.apply(edits.on_screen, sketch=tuple(self._stroke), gesture="sketch")

    def _on_release(self) -> None:
        stroke, self._stroke = self._stroke, []
        self._workspace.end_gesture()
        if len(stroke) > 2:
            self.has_guess = True
            self._workspace.set_moment(hint=REVEAL_HINT)
        elif stroke:  # a tap, for a lecturer with only a pen
            self.reveal()

    def reveal(self) -> None:
        sketch = self._workspace.document.screen.sketch
        if self.has_guess and sketch:
            self.launch(self._start_at(sketch[0]))
        self.has_guess = False

    def _on_view(self, view: View) -> None:
        workspace = self._workspace
        workspace.apply(projection_of(workspace.document).with_view, view, gesture="view")
        projection = projection_of(workspace.document)
        self.plot.show_picture(replace(self.plot.picture, x=projection.x, y=projection.y))

    def _on_hover(self, point: Point | None) -> None:
        projection = projection_of(self._workspace.document)
        zoom = max(max(abs(low), abs(high)) / (high - low) for low, high in projection.view)
        digits = max(int(np.log10(zoom)), 0) + READOUT_DIGITS
        readout = projection.readout(point) if point else []
        self.pointed.emit(",  ".join(f"{name} = {show_number(value, digits)}" for name, value in readout))
