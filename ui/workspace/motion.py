"""Everything that moves by itself: orbits drawing themselves, drifting particles, and a parameter at play.

One timer drives it all, and runs only while something moves.
"""

import time
from collections.abc import Collection
from functools import cached_property

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ui.document import edits
from ui.document.document import Layer
from ui.jobs.tasks import LIVE
from ui.tools.plane.field import FIELD
from ui.workspace.workspace import Workspace

FRAME = 16  # milliseconds
LONGEST_FRAME = 0.1  # seconds; after a stall, motion goes on from where it was
NEW_ORBIT = 2.5  # seconds for a new orbit to draw the whole time span
REPLAY = 8.0  # the same, when the user presses Play
SWEEP = 5.0  # seconds for a parameter to cross its range
PARTICLES = 700
LIFETIME = 3.0  # seconds, on average
DRIFT = 0.09  # of the view a second, for a particle of middling speed


class Motion(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.is_enabled = True
        self._seconds: float | None = None  # for the whole span, while the clock runs
        self._sweep = (0.0, 1.0)  # the share of the range, and the direction
        self._last = 0.0
        self._timer = QTimer(self, interval=FRAME)
        self._timer.timeout.connect(self._tick)
        workspace.changed.connect(self._on_document)

    @property
    def is_running(self) -> bool:
        return self._seconds is not None

    @property
    def is_active(self) -> bool:
        return self._timer.isActive()

    def set_enabled(self, is_enabled: bool) -> None:
        self.is_enabled = is_enabled
        if not is_enabled:
            self.stop()
        self._update()

    def stop(self) -> None:
        """Whole orbits again, and no parameter at play."""
        self._seconds = None
        self._workspace.set_moment(clock=None, moving=())
        if self._workspace.playing:
            self.play_parameter(self._workspace.playing)
        self._update()

    def launch(self, starts: Collection[int], since: float = 0.0) -> None:
        if self.is_enabled:
            self._seconds = NEW_ORBIT
            self._workspace.set_moment(clock=since, moving=starts)
            self._update()

    def toggle(self) -> None:
        moment = self._workspace.moment
        self._seconds = None if self.is_running else REPLAY
        if moment.clock is None:
            self._workspace.set_moment(clock=0.0, moving=range(len(self._workspace.document.screen.starts)))
        self._update()

    def scrub(self, elapsed: float) -> None:
        """At the end of the span the orbits are whole again."""
        document, self._seconds = self._workspace.document, None
        clock = max(elapsed, 0.0) if elapsed < document.model.duration else None
        self._workspace.set_moment(clock=clock, moving=range(len(document.screen.starts)))
        self._update()

    def play_parameter(self, name: str) -> None:
        """Starts it, or stops it if it is at play."""
        workspace = self._workspace
        workspace.playing = None if workspace.playing == name else name
        if workspace.playing:
            parameter = workspace.document.model.parameter(name)
            self._sweep = ((parameter.value - parameter.low) / (parameter.high - parameter.low), 1.0)
        workspace.end_gesture()
        workspace.changed.emit()

    def _has_particles(self) -> bool:
        workspace = self._workspace
        return self.is_enabled and Layer.PARTICLES in workspace.document.screen.layers - workspace.moment.hidden

    def _on_document(self) -> None:
        workspace = self._workspace
        if workspace.playing not in workspace.document.model.equations.parameters:
            workspace.playing = None
        if workspace.moment.clock is not None and not workspace.document.screen.starts:
            self.stop()
        self._update()

    def _update(self) -> None:
        if not self._has_particles() and self._workspace.moment.particles is not None:
            self._workspace.set_moment(particles=None)
        if not (self.is_running or self._workspace.playing or self._has_particles()):
            self._timer.stop()
        elif not self._timer.isActive():
            self._last = time.monotonic()
            self._timer.start()
        self.changed.emit()

    def _tick(self) -> None:
        workspace, now = self._workspace, time.monotonic()
        passed, self._last = min(now - self._last, LONGEST_FRAME), now
        changes: dict[str, object] = {}
        if self._seconds is not None and workspace.moment.clock is not None:
            duration = workspace.document.model.duration
            clock = workspace.moment.clock + duration * passed / self._seconds
            changes["clock"] = clock if clock < duration else None
        if self._has_particles():
            changes["particles"] = self._drifted(passed)
        if changes:
            workspace.set_moment(**changes)
        if self.is_running and workspace.moment.clock is None:
            self._seconds = None
            self._update()
        if workspace.playing:
            self._advance_parameter(workspace.playing, passed)

    def _advance_parameter(self, name: str, passed: float) -> None:
        workspace, (share, direction) = self._workspace, self._sweep
        share = min(max(share + direction * passed / SWEEP, 0.0), 1.0)
        self._sweep = (share, direction if 0 < share < 1 else 1 - 2 * share)
        if not workspace.jobs.is_busy(LIVE):
            workspace.apply(edits.at_share, name, share, gesture="play")

    @cached_property
    def _random(self) -> "np.random.Generator":
        return np.random.default_rng(0)

    @cached_property
    def _particles(self) -> np.ndarray:
        return self._random.random((PARTICLES, 2))

    def _drifted(self, passed: float) -> np.ndarray | None:
        """Particles only illustrate the field: they read a table of it, by the midpoint rule."""
        field = self._workspace.results.latest(FIELD)
        if field is None or field.velocities is None:
            return None
        low, high = np.array(field.view).T
        table = field.velocities.transpose(2, 1, 0) / (high - low)
        speeds = np.hypot(table[..., 0], table[..., 1])
        speeds = speeds[np.isfinite(speeds) & (speeds > 0)]
        if not len(speeds):
            return None
        pace = DRIFT * passed / np.median(speeds)

        def step(places: np.ndarray) -> np.ndarray:
            cell = np.clip(np.nan_to_num(places) * len(table), 0, len(table) - 1).astype(int)
            return pace * table[cell[:, 0], cell[:, 1]]

        with np.errstate(all="ignore"):
            self._particles += step(self._particles + step(self._particles) / 2)
        gone = ~(np.abs(self._particles - 0.5) < 0.5).all(axis=1) | (
            self._random.random(PARTICLES) < passed / LIFETIME
        )
        self._particles[gone] = self._random.random((int(gone.sum()), 2))
        return low + self._particles[~gone] * (high - low)

    def close(self) -> None:
        self._timer.stop()
