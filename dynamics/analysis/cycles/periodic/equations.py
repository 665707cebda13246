"""The equations of the periodic orbits near a reference one, and Newton's method on them.

The *unknowns* are a profile's values without the last row, its period and its shares. A *place* is the same in
units in which a length of one is a change as large as the orbit itself, or the whole span of a parameter.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.polynomials import DEGREE, SLOPE_AT_NODES, by_interval
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.language.errors import ModelError
from dynamics.solvers.control import Control

SMALL_ORBIT = 0.1  # of a range: changes to a smaller orbit are measured against this, not against its own size
CONVERGED = 1e-6  # a Newton step this short leaves an error of about its square
ON_BRANCH = 1e-5  # the same along a branch, where the guesses are good and the error is far less
ITERATIONS = 7
DIFFERENCE = 1e-7  # of a span or of the period, for derivatives by them
FAILURES = (np.linalg.LinAlgError, ModelError)  # the second comes from a kernel that is impossible


def scales_of(field: Field, profile: Profile) -> np.ndarray:
    """For each variable, in the chart, a change that matters."""
    low, high = profile.values.min(axis=0), profile.values.max(axis=0)
    plain = np.maximum(field.widths, np.maximum(low, -high))
    if not any(profile.logarithmic):
        return np.maximum(high - low, SMALL_ORBIT * plain)
    with np.errstate(all="ignore"):
        depth = np.log(field.widths) - high  # how many times e a logarithmic variable stays below its range
        of_logarithm = np.maximum(np.clip(np.exp(depth), 1e-2, 2.0), depth)
    units = np.where(profile.logarithmic, of_logarithm, plain)
    return np.maximum(high - low, SMALL_ORBIT * units * np.where(profile.logarithmic, np.maximum(depth, 1), 1))


class PeriodicEquations(ABC):
    """As many equations as there are values, and one more that fixes the phase, or the period if time fixes that."""

    def __init__(self, field: Field, reference: Profile, control: Control) -> None:
        self.field, self.reference, self.control = field, reference, control
        self.scales = scales_of(field, reference)
        self.count = reference.values[1:].size
        self.is_autonomous = field.forcing is None and not reference.is_discrete
        # Half by time and half by node, so that a brief jump, where the nodes crowd, counts too.
        self._root_shares = np.sqrt((reference.weights + 1 / len(reference.weights)) / 2)
        of_values = np.outer(self._root_shares, 1 / self.scales).ravel()
        self._to_place = np.concatenate([of_values, [1 / reference.period], np.ones(len(field.axes))])
        self._winding = reference.winding
        self._start = self._unknowns(reference)
        self._phase_row = np.zeros(len(self._start))
        if self.is_autonomous:
            slopes = (SLOPE_AT_NODES[:-1] @ by_interval(reference.values)) / np.diff(reference.mesh)[:, None, None]
            self.velocities = slopes.reshape(-1, field.size) / self.scales
            row = self._phase_weights() / self.scales
            self._phase_row[: self.count] = row.ravel() / max(np.abs(row).max(), 1e-300)
        elif field.forcing is not None:
            self.laps = round(reference.period / field.forcing_period(reference.shares))

    def _phase_weights(self) -> np.ndarray:
        """Of the integral phase condition, which keeps an orbit as near to the reference as a shift in time can."""
        return self.velocities * self.reference.weights[:, None]

    def _unknowns(self, profile: Profile) -> np.ndarray:
        return np.concatenate([profile.values[:-1].ravel(), [profile.period], profile.shares])

    def place(self, profile: Profile) -> np.ndarray:
        """Of a profile, or of a change to one, with as many nodes as the reference."""
        return self._unknowns(profile) * self._to_place

    def change(self, direction: np.ndarray) -> Profile:
        """What a direction among places does to the values, the period and the shares."""
        unknowns = direction / self._to_place
        values = unknowns[: self.count].reshape(-1, self.field.size)
        period, shares = float(unknowns[self.count]), unknowns[self.count + 1 :]
        return Profile(
            self.reference.mesh, np.concatenate([values, values[:1]]), period, shares, self.reference.logarithmic
        )

    def profile(self, place: np.ndarray) -> Profile:
        own = self.change(place)
        own.values[-1] += self._winding
        return own

    def departure(self, place: np.ndarray) -> np.ndarray:
        """The values of a place or a direction, less each variable's mean."""
        values = place[: self.count].reshape(-1, self.field.size)
        return np.asarray(values - self._root_shares[:, None] * (self._root_shares @ values)).ravel()

    @abstractmethod
    def residual(self, profile: Profile) -> np.ndarray:
        """Flat, with as many entries as the profile has unknown values."""

    @abstractmethod
    def _solve(self, profile: Profile, rows: np.ndarray, sides: np.ndarray, push: np.ndarray | None) -> np.ndarray:
        """Of the linearised equations, and `rows` times the solution equal to `sides`, for each column of that.

        For the first column the equations' right side is the residual, or else `push`. For the others it is zero.
        """

    @abstractmethod
    def exponents(self, profile: Profile) -> np.ndarray:
        """The complex logarithms of the Floquet multipliers, largest first and without the trivial one."""

    def _differences(self, profile: Profile, residual: np.ndarray, by_period: bool) -> np.ndarray:
        """The residual's derivatives by the period (or zero) and by the shares, as columns."""
        columns = np.zeros((self.count, 1 + len(profile.shares)))
        if by_period:
            step = DIFFERENCE * profile.period
            columns[:, 0] = (self.residual(replace(profile, period=profile.period + step)) - residual) / step
        for index, share in enumerate(profile.shares):
            step, shares = DIFFERENCE if share < 0.5 else -DIFFERENCE, profile.shares.copy()
            shares[index] += step
            columns[:, 1 + index] = (self.residual(replace(profile, shares=shares)) - residual) / step
        return columns

    def _timing(self, place: np.ndarray, profile: Profile) -> tuple[np.ndarray, float]:
        """The last equation's derivatives and its value."""
        if self.is_autonomous:
            return self._phase_row, float(self._phase_row @ (place / self._to_place - self._start))
        row = np.zeros(len(place))
        row[self.count] = 1
        if profile.is_discrete:
            return row, profile.period - self.reference.period
        period = self.laps * self.field.forcing_period(profile.shares)
        for index, step in enumerate(DIFFERENCE * np.eye(len(profile.shares))):
            later = self.laps * self.field.forcing_period(profile.shares + step)
            row[self.count + 1 + index] = (period - later) / DIFFERENCE
        return row, profile.period - period

    def newton(
        self, place: np.ndarray, normals: np.ndarray, push: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The step to subtract, at right angles to the `normals`, of which there is one for each parameter.

        And for each normal, the direction along the solutions that advances by one on it and not on the others.
        Raises one of FAILURES.
        """
        self.control.check()
        with np.errstate(all="ignore"):
            profile = self.profile(place)
            if not profile.period > 0 or not (profile.mesh[1:] > profile.mesh[:-1]).all():
                raise np.linalg.LinAlgError
            row, miss = self._timing(place, profile)
            sides = np.eye(1 + len(normals))
            sides[0, 0] = miss
            rows = np.concatenate([row[None], normals * self._to_place])
            solutions = self._solve(profile, rows, sides, push).T * self._to_place
        if not np.isfinite(solutions).all():
            raise np.linalg.LinAlgError
        return solutions[0], solutions[1:]

    def null_direction(self, place: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """Of length one, where the equations with these normals are all but singular. Raises one of FAILURES."""
        direction = self.newton(place, normals, np.random.default_rng(0).normal(size=self.count))[0]
        return direction / np.linalg.norm(direction)

    def converge(
        self, guess: np.ndarray, normals: np.ndarray, iterations: int = ITERATIONS
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The solution in the planes through the guess, and the directions of `newton` there; or None."""
        place, before = guess, np.inf
        for _ in range(iterations):
            try:
                step, directions = self.newton(place, normals)
            except FAILURES:
                return None
            place, length = place - step, float(np.sqrt(step @ step))
            if length < ON_BRANCH:
                return place, directions
            if length > min(2 * before, 2.0):
                return None
            before = length
        return None

    @property
    def most_intervals(self) -> int:
        """As many as keep a Newton step within a fraction of a second."""
        return min(max(12_000 // (DEGREE * self.field.size), 60), 600)
