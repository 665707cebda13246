"""The open document with its history and its results. Every panel reads this, and changes go through it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from dynamics.analysis.equilibria.equilibria import Equilibrium
from dynamics.language.errors import ModelError
from dynamics.language.model import Model
from ui.document.document import MOST_SCENES, Document, Scene, Screen
from ui.document.history import History
from ui.jobs.tasks import LIVE, Results
from ui.jobs.threads import CANCELLED, Jobs
from ui.tools.context import Context, Moment, Size
from ui.tools.plan import plan, wanted_tools
from ui.tools.plane.equilibria import found_equilibria
from ui.tools.plane.first_view import FIRST_VIEW, with_first_view
from ui.tools.projections import projection_of
from ui.tools.tool import Tool
from widgets.look import Look

PATIENCE = 70  # milliseconds that a frame waits for the orbits and the equilibria, so that they move together
REST = 130  # milliseconds without a move, after which a slider that is still held is at rest
FOLLOWS = 0.25  # of the ranges: a chosen equilibrium stays chosen if it moves less than this


class ByKeys(NamedTuple):
    """A gesture that is no drag, so the view may follow it at once."""

    subject: object


class Workspace(QObject):
    """`changed` follows a new document. `refreshed` asks for pictures, once the quick results are in.

    `moved` is for a new Moment only, `told` carries a problem for the user, and `noted` a passing remark.

    A drag goes in step with the screen. Of the moves that come while a frame is computed only the last is
    announced, with that frame, and computed, while that is painted. So no work is wasted, and a frame's parts belong
    to one document.
    """

    changed = Signal()
    refreshed = Signal()
    moved = Signal()
    told = Signal(str)
    noted = Signal(str)

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__()
        self.look, self.history, self.jobs = look, History(document), Jobs()
        self.moment = Moment()
        self.playing: str | None = None  # the parameter that is being swept
        self._size: Size | None = None
        self._opened: set[Tool[Any]] = set()
        self._frame = QTimer(self, singleShot=True)
        self._frame.timeout.connect(self._refresh)
        self._frame.start(0)  # an empty one, since nothing is computed until the plane has a size
        self._is_behind = False  # whether the document is ahead of the frame being made
        self._is_announced = True
        self._is_dragging = False
        self._moving = QTimer(self, singleShot=True, interval=REST)
        self._moving.timeout.connect(self._request)
        self._painted = QTimer(self, singleShot=True, interval=0)  # Qt paints before it serves timers
        self._painted.timeout.connect(self._after_paint)
        self.jobs.arrived.connect(self._on_result)
        self.jobs.refused.connect(self.told)

    @property
    def document(self) -> Document:
        return self.history.document

    @property
    def results(self) -> Results:
        return self.jobs.results

    @property
    def context(self) -> Context:
        return Context(self.document, self.results, self.moment)

    @property
    def is_busy(self) -> bool:
        is_waiting = self._frame.isActive() or self._moving.isActive() or self._is_behind or self._size is None
        return self.jobs.is_busy() or is_waiting or self.look.is_busy

    def apply(self, edit: Callable[..., Document], *args: Any, gesture: object = None, **changes: Any) -> bool:
        """`edit(document, ...)` becomes the next step. If it is refused, the user is told and nothing changes."""
        try:
            document = edit(self.document, *args, **changes)
        except ModelError as error:
            self.told.emit(str(error))
            return False
        self.set_document(document, gesture)
        return True

    def set_document(self, document: Document, gesture: object = None) -> None:
        if document != self.document:
            may_wait = gesture is not None and document.model.equations is self.document.model.equations
            if may_wait and document.model.parameters != self.document.model.parameters:
                self._moving.start()
            self.history.record(document, gesture)
            self._is_dragging = gesture is not None and not isinstance(gesture, ByKeys)
            self._on_change(may_wait)

    def show_instead(self, model: Model, screen: Screen) -> None:
        """With the same scenes. Typed equations that are in no scene become one, or they would be lost."""
        old = self.document
        held = [model.equations, *(scene.model.equations for scene in old.scenes)]
        is_lost = not old.model.source and old.model.equations not in held and len(old.scenes) < MOST_SCENES
        scenes = (*old.scenes, Scene(old.model, old.screen)) if is_lost else old.scenes
        self.set_document(Document(model, screen, scenes))
        if is_lost:
            self.noted.emit(f"Your own equations are kept as scene {len(old.scenes) + 1}.")

    def end_gesture(self) -> None:
        self.history.end_gesture()
        was_dragging, self._is_dragging = self._is_dragging, False
        was_moving = self._moving.isActive()
        self._moving.stop()
        if was_moving or (was_dragging and FIRST_VIEW.is_wanted(self.document)):
            self._request()

    def undo(self) -> None:
        self.history.move(-1)
        self._is_dragging = False
        self._on_change()

    def redo(self) -> None:
        self.history.move(1)
        self._is_dragging = False
        self._on_change()

    def set_moment(self, **changes: Any) -> None:
        self.moment = replace(self.moment, **changes)
        self.moved.emit()
        self.jobs.set_urgent(True)
        self._painted.start()

    def set_plane_size(self, size: Size) -> None:
        if size != self._size:
            self._size = size
            self._request()

    def set_opened(self, tool: Tool[Any], is_open: bool) -> None:
        """A tool runs while its folded section is open."""
        self._opened = self._opened | {tool} if is_open else self._opened - {tool}
        self._request()

    def recompute(self) -> None:
        self.results.held.clear()
        self._request()

    def _on_change(self, may_wait: bool = False) -> None:
        self._is_behind = may_wait and self._frame.isActive()
        self.results.forget(CANCELLED)
        if self.moment.start is not None and self.moment.start >= len(self.document.screen.starts):
            self.moment = replace(self.moment, start=None)
        self._is_announced = False
        if not self._is_behind:
            self._request()
            self._announce()

    def _announce(self) -> None:
        if not self._is_announced:
            self._is_announced = True
            self.changed.emit()

    def _request(self) -> None:
        self.jobs.set_urgent(True)
        if self._size is not None:
            tools = wanted_tools(self.document, self._opened)
            tasks = plan(self.document, self._size, self.results, tools, self._moving.isActive())
            if FIRST_VIEW in tasks and self.results.has_finished(FIRST_VIEW, tasks[FIRST_VIEW].key):
                if self._follow():
                    return
            elif self._is_dragging:  # the view does not move under a drag
                tasks.pop(FIRST_VIEW, None)
            self.jobs.want(tasks, self._is_behind)
        self._await_frame()

    def _follow(self) -> bool:
        """Takes the ranges that were chosen for this document, as a part of its step. Returns whether they are new."""
        followed = with_first_view(self.document, self.results.latest(FIRST_VIEW))
        if followed == self.document:
            return False
        self.history.amend(followed)
        self._on_change()
        return True

    def _await_frame(self) -> None:
        if not self.jobs.is_busy(LIVE):
            self._frame.start(0)
        elif not self._frame.isActive():
            self._frame.start(PATIENCE)

    def _on_result(self, tool: Tool[Any]) -> None:
        if tool is FIRST_VIEW or any(task.run is None for task in self.results.wanted.values()):
            self._request()
        else:
            self._await_frame()

    def _refresh(self) -> None:
        self._announce()
        self.moment = replace(self.moment, equilibrium=self._followed(self.moment.equilibrium))
        self.refreshed.emit()
        self._painted.start()
        if self._is_behind:
            self._is_behind = False
            self._request()

    def _after_paint(self) -> None:
        if not self._frame.isActive():
            self.jobs.set_urgent(False)

    def _followed(self, old: Equilibrium | None) -> Equilibrium | None:
        points = found_equilibria(self.results).with_singular
        if old is None or not points or old in points or len(old.state) != len(points[0].state):
            return old if old in points else None
        widths = np.diff(projection_of(self.document).box(self.document.model))[:, 0]
        distances = [np.abs((point.state - old.state) / widths).max() for point in points]
        return points[int(np.argmin(distances))] if min(distances) < FOLLOWS else None

    def close(self) -> None:
        self._frame.stop()
        self._moving.stop()
        self._painted.stop()
        self.jobs.close()
        self.look.close()
