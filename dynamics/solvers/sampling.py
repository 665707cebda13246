"""Orbits as polylines that are true to about a pixel: neither corners nor needless points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dynamics.solvers import jit
from dynamics.solvers.orbit import Orbit, polynomial

SAG = 0.2  # pixels by which a chord may miss its curve
MOST_PARTS = 48  # for one step
MOST_POINTS = 1_500_000


@dataclass(frozen=True, eq=False)
class Samples:
    """All the orbits' points in a row. Orbit i has those from `bounds[i]` up to `bounds[i + 1]`."""

    times: np.ndarray
    states: np.ndarray
    bounds: np.ndarray

    @property
    def owners(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))


def _sample_loop(
    knots: np.ndarray, pieces: np.ndarray, ends: np.ndarray, pixel: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A chord over 1/n of a step sags by at most an eighth of the second derivative, over n squared."""
    count, terms, size = pieces.shape
    parts, weights = np.ones(count, np.int64), 1 / (8 * SAG * pixel)
    for knot in range(count):
        bend = 0.0
        for term in range(2, terms):
            for variable in range(size):
                bend += term * (term - 1) * weights[variable] * abs(pieces[knot, term, variable])
        if not bend <= 1:
            parts[knot] = math.ceil(math.sqrt(bend)) if bend < most * most else most
    for end in ends:
        parts[end - 1] = 1
    total = parts.sum()
    times, states, bounds = np.empty(total), np.empty((total, size)), np.zeros(len(ends) + 1, np.int64)
    point, knot = 0, 0
    for orbit in range(len(ends)):
        while knot < ends[orbit]:
            step = knots[min(knot + 1, count - 1)] - knots[knot]
            for part in range(parts[knot]):
                fraction = part / parts[knot]
                times[point] = knots[knot] + fraction * step
                for variable in range(size):
                    value = pieces[knot, terms - 1, variable]
                    for term in range(terms - 2, -1, -1):
                        value = value * fraction + pieces[knot, term, variable]
                    states[point, variable] = value
                point += 1
            knot += 1
        bounds[orbit + 1] = point
    return times, states, bounds


def _sample_arrays(
    knots: np.ndarray, pieces: np.ndarray, ends: np.ndarray, pixel: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same in numpy, for when there is no compiled code."""
    degrees = np.arange(2, pieces.shape[1])
    bends = np.einsum("ktv,t,v->k", np.abs(pieces[:, 2:]), degrees * (degrees - 1), 1 / (8 * SAG * pixel))
    parts = np.fmax(np.fmin(np.ceil(np.sqrt(bends)), most), 1).astype(int)
    parts[ends - 1] = 1
    first = np.cumsum(parts) - parts
    knot = np.repeat(np.arange(len(parts)), parts)
    fraction = (np.arange(len(knot)) - first[knot]) / parts[knot]
    times = knots[knot] + fraction * np.diff(knots, append=knots[-1])[knot]
    return times, polynomial(pieces[knot], fraction), np.append(0, first[ends - 1] + 1)


def sample(orbits: Sequence[Orbit], pixel: np.ndarray) -> Samples:
    """`pixel` is a pixel's size in each variable, or infinity for one that is not drawn."""
    if not orbits:
        return Samples(np.empty(0), np.empty((0, len(pixel))), np.zeros(1, int))
    shapes = [orbit.pieces.shape for orbit in orbits]
    knots, ends = np.concatenate([orbit.times for orbit in orbits]), np.cumsum([shape[0] for shape in shapes])
    terms = max(kinds := {shape[1] for shape in shapes})
    every = [orbit.pieces if len(kinds) == 1 else _padded(orbit.pieces, terms) for orbit in orbits]
    pieces = np.concatenate(every, out=np.empty((len(knots), terms, len(pixel))))
    most = min(max(MOST_POINTS // len(knots), 1), MOST_PARTS)
    arguments = (knots.astype(float), pieces, ends.astype(np.int64), np.array(pixel, dtype=float), most)
    try:
        return Samples(*jit.run(_sample_loop, *arguments))
    except jit.Unavailable:
        return Samples(*_sample_arrays(*arguments))


def _padded(pieces: np.ndarray, terms: int) -> np.ndarray:
    return np.pad(pieces, ((0, 0), (0, terms - pieces.shape[1]), (0, 0)))
