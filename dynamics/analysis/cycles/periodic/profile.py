"""One period of an orbit, as numbers. The *phase* runs from 0 to 1 along it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from dynamics.analysis.cycles.periodic.polynomials import (
    DEGREE,
    NODE_WEIGHTS,
    by_interval,
    interpolate,
    node_phases,
    phases_of,
    value_weights,
)
from dynamics.solvers.orbit import TERMS, Orbit

SAMPLES = 10  # in each interval; a parabola through three of them then gives an extreme to six digits
PIECES = 4  # quartics that stand for an interval's polynomial in an `Orbit`
TOGETHER = 32  # profiles, whose extremes are found in one array
LARGEST_LOGARITHM = 700.0  # keeps a state finite
_AT_SAMPLES = value_weights(np.arange(-1, SAMPLES + 2) / SAMPLES)  # with one more beyond each end


def _extremes(values: np.ndarray) -> np.ndarray:
    """Of the polynomials through each column: shape (2, columns)."""
    samples = _AT_SAMPLES @ by_interval(values)
    both = np.concatenate([-samples, samples], axis=2)
    columns = np.arange(both.shape[2])
    intervals, places = np.divmod(both[:, 1:-1].reshape(-1, len(columns)).argmax(axis=0), SAMPLES + 1)
    before, best, after = both[intervals, places + np.arange(3)[:, None], columns]
    bend, tilt = 2 * best - before - after, after - before
    is_peak = np.abs(tilt) < 2 * bend
    peaks = best + np.divide(tilt**2, 8 * bend, out=np.zeros_like(best), where=is_peak)
    return peaks.reshape(2, -1) * [[-1], [1]]


@dataclass(frozen=True, eq=False)
class Profile:
    """`values` has a row for each node of `mesh`, or for each step of a map, and a column for each variable.

    The last row repeats the first, but for whole turns of angles. A `logarithmic` variable's column holds its
    logarithm, so that the orbit may pass very near an axis. `shares` place the varied parameters in their spans.
    """

    mesh: np.ndarray
    values: np.ndarray
    period: float
    shares: np.ndarray
    logarithmic: tuple[bool, ...]

    @property
    def is_discrete(self) -> bool:
        return len(self.values) == len(self.mesh)

    @property
    def winding(self) -> np.ndarray:
        """How far each variable advances in a period. It is zero unless an angle rotates."""
        return self.values[-1] - self.values[0]

    def uncharted(self, values: np.ndarray) -> np.ndarray:
        """Rows like those of `values`, in the model's own units."""
        if not any(self.logarithmic):
            return values
        return np.where(self.logarithmic, np.exp(np.minimum(values, LARGEST_LOGARITHM)), values)

    @cached_property
    def states(self) -> np.ndarray:
        return self.uncharted(self.values)

    @cached_property
    def weights(self) -> np.ndarray:
        """Of every row but the last, in a mean over time."""
        steps = np.diff(self.mesh)
        return steps if self.is_discrete else np.outer(steps, NODE_WEIGHTS).ravel()

    @cached_property
    def extremes(self) -> np.ndarray:
        """The least and the greatest value of each variable: shape (2, variables)."""
        if self.is_discrete:
            return np.array([self.states.min(axis=0), self.states.max(axis=0)])
        return self.uncharted(_extremes(self.values))

    def at(self, phases: np.ndarray) -> np.ndarray:
        """Rows like those of `values`, at phases that may lie in any period."""
        turns = np.floor(phases)
        if self.is_discrete:
            inside = self.values[np.rint((phases - turns) * self.period).astype(int)]
        else:
            inside = interpolate(self.mesh, self.values, phases - turns)
        return inside + np.outer(turns, self.winding)

    def on(self, mesh: np.ndarray) -> "Profile":
        values = interpolate(self.mesh, self.values, node_phases(mesh))
        values[[0, -1]] = self.values[[0, -1]]
        return replace(self, mesh=mesh, values=values)

    def charted(self, logarithmic: tuple[bool, ...]) -> "Profile":
        if logarithmic == self.logarithmic:
            return self
        with np.errstate(all="ignore"):
            changed = np.where(logarithmic, np.log(self.states), self.states)
        values = np.where(np.equal(logarithmic, self.logarithmic), self.values, changed)
        return replace(self, values=values, logarithmic=logarithmic)

    def doubled(self) -> "Profile":
        """The same orbit, gone round twice."""
        mesh = np.concatenate([self.mesh[:-1], 1 + self.mesh]) / 2
        values = np.vstack([self.values[:-1], self.values + self.winding])
        return replace(self, mesh=mesh, values=values, period=2 * self.period)

    def shortened(self, laps: int) -> "Profile":
        """The first of so many equal laps."""
        if self.is_discrete:
            steps = round(self.period) // laps
            mesh, values = np.linspace(0, 1, steps + 1), self.values[: steps + 1].copy()
        else:
            mesh = np.append(self.mesh[self.mesh < (1 - 1e-6) / laps] * laps, 1.0)
            values = self.at(node_phases(mesh) / laps)
        values[-1] = values[0] + self.winding / laps
        return replace(self, mesh=mesh, values=values, period=self.period / laps)

    def orbit(self, variables: int) -> Orbit:
        """From time zero, in the first so many variables: the others belong to kernels."""
        if self.is_discrete:
            return Orbit(np.arange(len(self.values), dtype=float), self.states[:, None, :variables].copy())
        knots = np.append(phases_of(self.mesh, np.arange(PIECES) / PIECES), 1.0)
        fractions = np.linspace(0, 1, TERMS)
        points = self.uncharted(interpolate(self.mesh, self.values, phases_of(knots, fractions)))
        points = points.reshape(len(knots) - 1, TERMS, -1)[..., :variables]
        pieces = np.zeros((len(knots), TERMS, variables))
        pieces[:-1] = np.linalg.inv(np.vander(fractions, increasing=True)) @ (points - points[:, :1])
        pieces[:-1, 0], pieces[-1, 0] = points[:, 0], points[-1, -1]
        return Orbit(knots * self.period, pieces, route=f"collocation of degree {DEGREE}")


def extremes_of(profiles: Sequence[Profile]) -> np.ndarray:
    """Each one's `extremes`. Those not yet known are worked out together, where their meshes are equally long."""
    new = [own for own in profiles if "extremes" not in vars(own) and not own.is_discrete]
    for start in range(0, len(new), TOGETHER):
        for _, group in groupby(new[start : start + TOGETHER], lambda own: len(own.mesh)):
            alike = list(group)
            found = _extremes(np.hstack([own.values for own in alike])).reshape(2, len(alike), -1)
            for index, own in enumerate(alike):
                vars(own)["extremes"] = own.uncharted(found[:, index])
    return np.array([own.extremes for own in profiles])
