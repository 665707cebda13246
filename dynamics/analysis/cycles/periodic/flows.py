"""Periodic orbits of ordinary differential equations, by collocation at Gauss points.

Each interval's inner nodes are eliminated first, which leaves a small system in the mesh points alone.

The mesh of an autonomous flow moves with the orbit: a mesh point whose state has slipped along the reference is
moved back in time by as much. So a fast jump takes its fine intervals with it when it comes sooner or later, and
a step along a branch of relaxation oscillations is not limited by the width of the jump.
"""

from functools import lru_cache

import numpy as np

from dynamics.analysis.cycles.periodic.equations import PeriodicEquations
from dynamics.analysis.cycles.periodic.field import Field, Points
from dynamics.analysis.cycles.periodic.floquet import flow_exponents, interval_matrices
from dynamics.analysis.cycles.periodic.linear import LARGEST_DENSE, solve_bordered
from dynamics.analysis.cycles.periodic.polynomials import (
    AT_GAUSS,
    DEGREE,
    GAUSS_POINTS,
    SLOPE_AT_GAUSS,
    by_interval,
    phases_of,
)
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.analysis.cycles.periodic.small_flows import Collocation, solve_collocation
from dynamics.solvers import jit
from dynamics.solvers.control import Control

RELUCTANCE = 4.0  # a mesh point moves only where the orbit is faster than the root of this, in its sizes a period
MOBILITY = 30.0  # periods by which a mesh point moves at most, for a slip as large as the orbit


@lru_cache(maxsize=64)
def _pattern(intervals: int, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The order of the mesh points' unknowns, and the rows and columns of the transfer matrices and their ones.

    The order runs in from both ends of the period at once. That makes the matrix banded, and so keeps Gaussian
    elimination stable however unstable the orbit is.
    """
    index = np.arange(intervals)
    ranks = np.minimum(2 * index, 2 * (intervals - index) - 1)
    order = ranks[:, None] * size + np.arange(size)
    rows = np.concatenate([np.repeat(order.ravel(), size), order.ravel()])
    columns = np.concatenate([np.repeat(order, size, axis=0).ravel(), np.roll(order, -1, axis=0).ravel()])
    return order.ravel(), rows, columns


class FlowEquations(PeriodicEquations):
    def __init__(self, field: Field, reference: Profile, control: Control) -> None:
        super().__init__(field, reference, control)
        # How much earlier each mesh point comes, for each unit by which its variables change.
        self._mobility = np.zeros((len(reference.mesh), field.size))
        if self.is_autonomous:
            velocities = self._capped_velocities()[::DEGREE]
            self._mobility = np.vstack([velocities, velocities[0]]) * reference.period / self.scales

    def _capped_velocities(self) -> np.ndarray:
        speeds = np.sqrt((self.velocities**2).sum(axis=1, keepdims=True))
        return self.velocities / np.maximum(speeds / MOBILITY, RELUCTANCE)

    def _phase_weights(self) -> np.ndarray:
        return self._capped_velocities() * self.reference.weights[:, None]

    def profile(self, place: np.ndarray) -> Profile:
        own = super().profile(place)
        if not self.is_autonomous:
            return own
        advances = np.vecdot(self._mobility, own.values[::DEGREE] - self.reference.values[::DEGREE])
        mesh = own.mesh + (advances[0] - advances) / own.period
        mesh[-1] = 1.0
        return Profile(mesh, own.values, own.period, own.shares, own.logarithmic)

    def _points(self, profile: Profile) -> tuple[Points, np.ndarray, np.ndarray]:
        """The Gauss points, the polynomials' slopes there, and how long each interval lasts."""
        pieces = by_interval(profile.values)
        points = Points((AT_GAUSS @ pieces).reshape(-1, self.field.size), profile.logarithmic, profile.shares)
        if not self.is_autonomous:
            points = points._replace(times=phases_of(profile.mesh, GAUSS_POINTS) * profile.period)
        durations = (profile.mesh[1:] - profile.mesh[:-1]) * profile.period
        return points, SLOPE_AT_GAUSS @ (pieces - pieces[:, :1]), durations[:, None, None]

    def residual(self, profile: Profile) -> np.ndarray:
        points, slopes, durations = self._points(profile)
        return (slopes - durations * self.field.rates(points).reshape(slopes.shape)).ravel()

    def _solve(self, profile: Profile, rows: np.ndarray, sides: np.ndarray, push: np.ndarray | None) -> np.ndarray:
        solution = self._solve_compiled(profile, rows, sides) if push is None else None
        return self._solve_in_arrays(profile, rows, sides, push) if solution is None else solution

    def _solve_compiled(self, profile: Profile, rows: np.ndarray, sides: np.ndarray) -> np.ndarray | None:
        """None where the loop does not apply, or there is no compiled code."""
        size, mesh = self.field.size, self.reference.mesh
        if len(mesh) * size > LARGEST_DENSE or not (
            own := self.field.compiled(profile.logarithmic, profile.shares)
        ):
            return None
        lengths = (profile.mesh[1:] - profile.mesh[:-1]) * profile.period, mesh[1:] - mesh[:-1]
        values, mobility, rows = map(np.ascontiguousarray, (profile.values, self._mobility, rows))
        order, solution = _pattern(len(mesh) - 1, size)[0], np.empty(rows.shape[::-1])
        orbit = Collocation(values, AT_GAUSS, SLOPE_AT_GAUSS, *lengths, mobility, order, own.spans)
        try:
            jit.run(solve_collocation, own.code.address, own.constants, own.inputs, orbit, rows, sides, solution)
        except jit.Unavailable:
            return None
        return solution

    def _solve_in_arrays(
        self, profile: Profile, rows: np.ndarray, sides: np.ndarray, push: np.ndarray | None
    ) -> np.ndarray:
        points, slopes, durations = self._points(profile)
        intervals, size, extra = len(durations), self.field.size, len(rows)
        rates, jacobians, by_shares = self.field.linearised_with_shares(points)
        rates = rates.reshape(intervals, -1, 1)
        residual = (slopes.reshape(rates.shape) - durations * rates).ravel()
        if self.is_autonomous and by_shares is not None:
            others = np.concatenate(
                [rates, -durations * by_shares.reshape(intervals, DEGREE * size, extra - 1)], axis=2
            )
        else:
            others = self._differences(profile, residual, not self.is_autonomous).reshape(intervals, -1, extra)
        blocks = interval_matrices(jacobians, durations, AT_GAUSS, SLOPE_AT_GAUSS)
        if self.is_autonomous:
            others[:, :, :1] = (self.reference.mesh[:-1] - self.reference.mesh[1:])[:, None, None] * rates
            blocks[:, :, :size] -= rates * self._mobility[:-1, None]
            blocks[:, :, -size:] += rates * self._mobility[1:, None]
        right = (residual if push is None else push).reshape(rates.shape)
        # Each interval's later nodes are the last column of this, less the others times its first node and the rest.
        inner = np.linalg.solve(blocks[:, :, size:], np.concatenate([blocks[:, :, :size], others, right], axis=2))
        inside, ends = inner[:, :-size], inner[:, -size:]

        weights = rows[:, : self.count].reshape(extra, intervals, -1)
        through = (weights[:, :, None, size:] @ inside)[:, :, 0]
        order, matrix_rows, matrix_columns = _pattern(intervals, size)
        below, beside = np.empty((extra, len(order) + extra)), np.empty((len(order), extra))
        below[:, order] = (weights[:, :, :size] - through[:, :, :size]).reshape(extra, -1)
        below[:, -extra:] = rows[:, self.count :] - through[:, :, size:-1].sum(axis=1)
        beside[order] = ends[:, :, size:-1].reshape(-1, extra)
        targets = np.zeros((len(order) + extra, extra))
        targets[order, 0], targets[-extra:] = ends[:, :, -1].ravel(), sides
        targets[-extra:, 0] -= through[:, :, -1].sum(axis=1)
        entries = np.concatenate([ends[:, :, :size].ravel(), np.ones(len(order))])
        solved = solve_bordered(matrix_rows, matrix_columns, entries, beside, below, targets)

        firsts, rest = solved[order].reshape(intervals, size, extra), solved[-extra:]
        later = -(inside[:, :, :size] @ firsts + inside[:, :, size:-1] @ rest)
        later[:, :, 0] += inside[:, :, -1]
        return np.concatenate([np.concatenate([firsts, later], axis=1).reshape(-1, extra), rest])

    def exponents(self, profile: Profile) -> np.ndarray:
        return flow_exponents(self.field, profile)
