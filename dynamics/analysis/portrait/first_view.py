"""Ranges for a model that has none. See docs/methods.md.

The view is put round the equilibria and the features of the nullclines, and then widened to hold what orbits do.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dynamics.analysis.equilibria.equilibria import Equilibrium, survey
from dynamics.analysis.equilibria.totals import at_totals, conserved_totals
from dynamics.analysis.portrait import features
from dynamics.analysis.portrait.first_start import best_orbit, has_a_free_start
from dynamics.analysis.portrait.framing import balanced, evened, framed, near_enough, overflow, rounded, widened
from dynamics.analysis.portrait.populations import looks_like_populations
from dynamics.analysis.portrait.time_span import crossing_time, has_broken_off, rough_orbit, trial_orbit
from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.model import Model, Range, default_range
from dynamics.solvers.control import Control
from dynamics.solvers.orbit import Orbit
from dynamics.solvers.system import System

MOST_VARIABLES = 8  # with more, only orbits set the view
MOST_SHOWN = 9  # equilibria
MOST_OF_A_ROW = 5  # of equilibria that go on without end
# Times the equilibria's own scale, past which a feature is left out. That of populations is more telling.
REACH, POPULATION_REACH = 30.0, 3.0
ROW_REACH = 2.0  # times the scale across a row of equilibria, such as a pendulum's
TURN_REACH = 0.8  # the same in one turn of an angle, whose narrower view is soon dwarfed by a nullcline's crests
NUDGE = 0.02  # of the box: from an equilibrium, to the start of an orbit that may find a cycle round it
MOST_NUDGED = 3
GROWING = 1.3  # an orbit whose second half is so much wider than its first has not come to its limit
EXPLODING = 30.0
E_FOLDINGS, LEAST_CROSSINGS, MOST_TURNS = 30.0, 120, 300  # for an orbit to spiral out to a cycle
ROUNDS = 3  # of widening the view round the orbit from a start that moves with it
TRANSIENT = 0.6  # of the box, on each side: the most that such an orbit widens it in one round
WORTH_WIDENING = 0.04  # of the box: a round must bring so much more of the orbit into view
LEFT_OF_ZERO = 0.15  # of its range: a single variable that may be negative shows that side too


def _shown_equilibria(system: System, control: Control) -> list[Equilibrium]:
    if all(variable.start is not None for variable in system.model.variables):
        system = at_totals(system, conserved_totals(system))
    found = survey(system, control=control.quiet()).everywhere
    points = sorted(found, key=lambda point: float(np.linalg.norm(point.state)))
    return points[: MOST_SHOWN if len(points) <= MOST_SHOWN and not _are_in_a_row(points) else MOST_OF_A_ROW]


def _are_in_a_row(points: list[Equilibrium]) -> bool:
    return len(points) > MOST_OF_A_ROW and np.linalg.matrix_rank([point.state for point in points]) == 1


def _structure(system: System, points: list[Equilibrium], start: np.ndarray, control: Control) -> np.ndarray:
    """The places to be shown, with NaN for a coordinate that does not matter."""
    states = np.array([point.state for point in points]).reshape(-1, len(start))
    states = near_enough(states, start)
    own = [features.thresholds(system, control), features.knees(system, control)]
    if system.model.nonnegative:
        own.append(features.feet(system, control))
    places, scale = np.vstack(own), np.abs(states).max(axis=0, initial=0)
    reach = (POPULATION_REACH if system.model.nonnegative else REACH) * np.where(scale > 0, scale, np.inf)
    if len(states) > 1 and not scale.all() and not system.model.nonnegative:  # in a row along an axis
        box = balanced(system, *framed(states, start, False), False)
        across = TURN_REACH if system.periods.any() else ROW_REACH
        reach = np.where(scale > 0, reach, across * np.abs(box).max(axis=1))
    return np.vstack([states, places[~np.any(np.abs(places) > reach, axis=1)]])


def _halves(orbit: Orbit) -> tuple[np.ndarray, np.ndarray]:
    is_late = np.abs(orbit.times - orbit.times[0]) > np.abs(orbit.times[-1] - orbit.times[0]) / 2
    return orbit.states[~is_late], orbit.states[is_late]


def _bounded_part(orbit: Orbit, growth: float = GROWING) -> np.ndarray:
    """Its states, with NaN for each variable that runs away."""
    early, late = _halves(orbit)
    if has_broken_off(orbit) or not len(late):
        return orbit.states[:0]
    return np.where(np.ptp(orbit.states, axis=0) <= growth * np.ptp(early, axis=0), orbit.states, np.nan)


def _reversed(system: System) -> System:
    return System(system.model, replace(system.form, rates=tuple(-rate for rate in system.form.rates)))


def _cycles(system: System, points: list[Equilibrium], box: np.ndarray, control: Control) -> np.ndarray:
    """What orbits come to from beside the unstable equilibria, and in the plane backward from a stable focus."""
    found = [np.empty((0, len(box)))]
    if any(
        point.stability is Stability.NEUTRAL for point in points
    ):  # round a centre every orbit looks like a cycle
        return found[0]
    is_planar = system.is_flow and len(box) == 2 and not system.has_events
    sources = [(point, 1) for point in points if point.stability is Stability.UNSTABLE and len(point.eigenvalues)]
    sources += [
        (p, -1) for p in points if is_planar and p.stability is Stability.STABLE and p.eigenvalues.imag.any()
    ]
    sources.sort(key=lambda source: not source[0].eigenvalues.imag.any())
    for point, direction in sources[:MOST_NUDGED]:
        leading, span = point.eigenvalues[0], LEAST_CROSSINGS * crossing_time(system, box)
        if not system.form.is_map and leading:
            growing = E_FOLDINGS / abs(leading.real) if leading.real else np.inf
            span = max(span, min(growing, MOST_TURNS * math.tau / abs(leading)))
        start = point.state + NUDGE * (box[:, 1] - box[:, 0])
        orbit = rough_orbit(system if direction > 0 else _reversed(system), start, span, control)
        if not np.isnan(states := _bounded_part(orbit)).any() and len(states):
            found.append(_halves(orbit)[1])
    return np.vstack(found)


class _Chooser:
    def __init__(self, model: Model, is_free: np.ndarray, control: Control) -> None:
        self.system, self.is_free, self.control = System(model).without_noise, is_free, control
        self.is_positive = model.nonnegative or looks_like_populations(self.system)
        self.has_start = np.array([v.start is not None or bool(v.history) for v in model.variables])
        self.given = np.array(model.ranges, dtype=float)
        for index in np.flatnonzero(is_free & (self.system.periods > 0)):
            self.given[index], is_free[index] = self.system.periods[index] * np.array([-0.5, 0.5]), False

    def _kept(self, box: np.ndarray) -> np.ndarray:
        box = np.where(self.is_free[:, None], box, self.given)
        if self.is_positive:
            box[self.is_free, 0] = 0.0
        return box

    def within(self, box: np.ndarray) -> System:
        ranges = dict(zip(self.system.variables, map(rounded, box), strict=True))
        return System(self.system.model.with_ranges(ranges)).without_noise

    def _round_the_structure(self) -> tuple[np.ndarray, list[Equilibrium]]:
        system, size = self.system, len(self.given)
        start = np.where(self.has_start, system.starts({}), np.nan)
        points: list[Equilibrium] = []
        places = np.empty((0, size))
        if size <= MOST_VARIABLES and not system.form.depends_on_time:
            searched = System(replace(system.model, nonnegative=self.is_positive)).without_noise
            points = _shown_equilibria(searched, self.control)
            is_a_guess = self.is_positive and not system.model.nonnegative
            if is_a_guess and not points and (points := _shown_equilibria(system, self.control)):
                self.is_positive, searched = False, system  # all that happens is elsewhere, as at a neuron's rest
            places = _structure(searched, points, start, self.control)
        box, has_scale = framed(places, start, self.is_positive)
        box = balanced(system, self._kept(box), has_scale | ~self.is_free, self.is_positive)
        if self.has_start.all() and not has_scale.all() and len(states := self._orbit(box)):
            own, is_moved = framed(states, start, self.is_positive)  # the orbit knows better than a balance
            box = self._kept(np.where((is_moved & ~has_scale)[:, None], own, box))
        return box, [p for p in points if ((p.state >= box[:, 0]) & (p.state <= box[:, 1]))[self.is_free].all()]

    def _orbit(self, box: np.ndarray) -> np.ndarray:
        """The states of the orbit from the model's start, with NaN for a variable that runs away."""
        system = self.within(box)
        orbit, time = trial_orbit(system, system.starts({}), box, self.control)
        return _bounded_part(orbit, GROWING if time or not self.has_start.any() else EXPLODING)

    def _round_a_moving_start(self, box: np.ndarray) -> np.ndarray:
        """A start that nobody chose lies at a share of the ranges, so a wider box may not hold its orbit better."""
        tried: list[tuple[float, np.ndarray]] = []
        for count in range(ROUNDS):
            states = self._orbit(box)
            excess = overflow(np.array(self.within(box).model.ranges), states)
            tried.append((excess + count * WORTH_WIDENING, box))
            if not excess:
                break
            reach = TRANSIENT * (box[:, 1] - box[:, 0])
            box = self._kept(widened(box, np.clip(states, box[:, 0] - reach, box[:, 1] + reach)))
        return min(tried, key=lambda entry: entry[0])[1]

    def box(self) -> np.ndarray:
        box, points = self._round_the_structure()
        box = self._kept(widened(box, _cycles(self.within(box), points, box, self.control)))
        if self.has_start.any() or not points:
            box = self._kept(widened(box, self._orbit(box)))
        if has_a_free_start(self.system):
            if (states := best_orbit(self.within(box), self.control)) is not None and overflow(box, states):
                box = self._kept(widened(box, states))
        elif not self.has_start.all():
            box = self._round_a_moving_start(box)
        has_phase_line = len(box) == 1 and self.system.is_flow
        if self.is_positive and has_phase_line and not self.system.model.nonnegative and self.is_free[0]:
            box[0, 0] = -LEFT_OF_ZERO * box[0, 1]
        return np.where(self.is_free[:, None], evened(box), box)


def first_view(model: Model, control: Control, free: Collection[str] | None = None) -> dict[str, Range]:
    """For the `free` variables, by default all. It does not depend on the ranges that these have now."""
    names = model.equations.variables
    free = names if free is None else [name for name in names if name in free]
    model = model.with_ranges(
        {v.name: default_range(model.nonnegative, v.start) for v in model.variables if v.name in free}
    )
    chooser = _Chooser(model, np.array([name in free for name in names]), control)
    box = chooser.box()
    return {
        name: rounded(span) if is_rounded else (float(span[0]), float(span[1]))
        for name, span, is_rounded in zip(names, box, chooser.is_free, strict=True)
        if name in free
    }
