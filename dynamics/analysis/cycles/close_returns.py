"""Stretches of orbits that nearly close. Each is a guess for Newton's method, which alone decides what is a cycle."""

from collections.abc import Iterator

import numpy as np

from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.guesses import NO_SHARES, from_orbit
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.solvers.angles import difference
from dynamics.solvers.orbit import Orbit

# Gaps are relative to the size of the oscillation.
SETTLED = 2e-3
CLOSE = 0.1
FAINT = 1e-6  # of a range: a smaller oscillation has come to rest
MOST_LAPS = 128  # in the period of an orbit that has settled
MOST_UNSTABLE_LAPS = 4  # in one that is only passed near to
BISECTIONS = 20  # of a step
LEVEL = 0.58  # of the way from the least value to the greatest: off the middle, where symmetry flattens orbits


def _late(orbit: Orbit) -> np.ndarray:
    """Which knots lie in the second half."""
    return np.abs(orbit.times - orbit.times[0]) >= abs(orbit.times[-1] - orbit.times[0]) / 2


def is_at_rest(field: Field, orbit: Orbit) -> bool:
    late = orbit.states[_late(orbit)]
    sizes = np.minimum(field.system.widths, np.abs(late).max(axis=0) + FAINT * field.system.widths)
    return bool((np.ptp(late, axis=0) <= FAINT * sizes).all())


def _passages(orbit: Orbit, variable: int, counts: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The times in the steps at which `counts` rises, where the variable reaches that step's level."""
    steps = np.flatnonzero((np.diff(counts) > 0) & _late(orbit)[1:])[-4 * MOST_LAPS :]
    pieces = orbit.pieces[steps, :, variable]
    pieces[:, 0] -= levels[steps]
    fractions, powers, sides = np.zeros(len(steps)), np.arange(pieces.shape[1]), np.sign(pieces[:, 0])
    for halving in range(1, BISECTIONS + 1 if len(steps) else 0):
        middle = fractions + 0.5**halving
        fractions = np.where(np.sign(np.vecdot(pieces, middle[:, None] ** powers)) == sides, middle, fractions)
    return np.asarray(orbit.times[steps] + fractions * (orbit.times[steps + 1] - orbit.times[steps]))


def lap_times(field: Field, orbit: Orbit) -> np.ndarray:
    """Late times a lap apart: of the forcing, of a map, of a turning angle, or between upward crossings of a level."""
    first, last = orbit.times[[0, -1]]
    if field.forcing is not None or field.system.form.is_map:
        lap = 1.0 if field.forcing is None else field.forcing_period(NO_SHARES)
        lap = round(lap) if field.system.form.is_map else lap
        return lap * np.arange(np.ceil((first + last) / 2 / lap), np.floor(last / lap) + 1)[-4 * MOST_LAPS :]
    late, turns = orbit.states[_late(orbit)], field.turns[: field.shown]
    advances = np.divide(late[-1] - late[0], turns, out=np.zeros(len(turns)), where=turns > 0)
    if abs(advances[angle := int(np.abs(advances).argmax())]) > 2:
        turn = turns[angle] * np.sign(advances[angle])
        counts = np.floor(orbit.states[:, angle] / turn)
        return _passages(orbit, angle, counts, (counts + 1) * turn)
    variable = int((np.ptp(late, axis=0) / field.system.widths).argmax())
    level = late[:, variable].min() + LEVEL * np.ptp(late[:, variable])
    return _passages(orbit, variable, (orbit.states[:, variable] > level) * 1, np.full(len(orbit.times), level))


class Returns:
    """How nearly an orbit's laps, which begin at `times`, repeat one another."""

    def __init__(self, field: Field, orbit: Orbit, times: np.ndarray) -> None:
        self._field, self._orbit, self._times = field, orbit, times
        # The middle of each lap too: with a past, or in one variable, a single state does not tell laps apart.
        middles = times[:-1] if field.system.form.is_map else (times[:-1] + times[1:]) / 2
        self._laps = np.stack([orbit.at(times[1:]), orbit.at(middles)], axis=1)
        swings, turns = np.ptp(orbit.states[_late(orbit)], axis=0), field.system.periods
        self._size = (np.where(turns > 0, np.minimum(swings, turns), swings) / field.system.widths).max()
        self._counts = np.arange(1, min(MOST_LAPS, len(self._laps) - 1) + 1)

    def _gaps(self, later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        moves = difference(self._field.system, later, earlier) / self._field.system.widths
        return np.asarray(np.abs(moves).max(axis=(1, 2)) / self._size)

    def _last_gaps(self) -> np.ndarray:
        return self._gaps(self._laps[-1:], self._laps[-1 - self._counts])

    def _stretch(self, index: int, count: int) -> Profile:
        begin, end = sorted(self._times[[index + 1, index + 1 + count]])
        return from_orbit(self._field, self._orbit, begin, end - begin)

    def settled(self) -> Profile | None:
        """The last period, if it repeats the whole of the one before: chaos, too, comes back for a lap or two."""
        laps = self._laps
        for count in self._counts[(self._last_gaps() < SETTLED) & (2 * self._counts <= len(laps))].tolist():
            if self._gaps(laps[count:], laps[:-count])[-count:].max() < SETTLED:
                return self._stretch(len(laps) - 1 - count, count)
        return None

    def passed(self) -> Iterator[Profile]:
        """The closest return after each small number of laps, and after any number at the orbit's end."""
        laps, last = self._laps, self._last_gaps()
        for count in self._counts[:MOST_UNSTABLE_LAPS].tolist():
            gaps = self._gaps(laps[count:], laps[:-count])
            if gaps.min() < CLOSE:
                yield self._stretch(int(gaps.argmin()), count)
        if last.min(initial=1) < 5 * SETTLED and (count := int(last.argmin()) + 1) > MOST_UNSTABLE_LAPS:
            yield self._stretch(len(laps) - 1 - count, count)
