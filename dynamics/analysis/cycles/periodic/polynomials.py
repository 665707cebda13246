"""The polynomial that stands for an orbit on one interval of a mesh, held as its values at Lobatto points."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

DEGREE = 6  # even, so that no real rate makes an interval's equations singular

NODES = (np.concatenate([[-1.0], legendre.Legendre.basis(DEGREE).deriv().roots().real, [1.0]]) + 1) / 2
GAUSS_POINTS = (legendre.leggauss(DEGREE)[0] + 1) / 2
GAUSS_WEIGHTS = legendre.leggauss(DEGREE)[1] / 2
RADAU_POINTS = ((legendre.Legendre.basis(DEGREE) - legendre.Legendre.basis(DEGREE - 1)).roots().real + 1) / 2

# From the values at the nodes to the coefficients of the powers of (2*fraction - 1), which are well conditioned.
_TO_POWERS = np.linalg.inv(np.vander(2 * NODES - 1, increasing=True))
_TO_SLOPE_POWERS = 2 * np.arange(1, DEGREE + 1)[:, None] * _TO_POWERS[1:]
HIGHEST_DERIVATIVE = _TO_POWERS[-1] * np.prod(2.0 * np.arange(1, DEGREE + 1))


def value_weights(fractions: np.ndarray) -> np.ndarray:
    """Shape (fractions, nodes): what each node's value adds to the polynomial at each fraction of the interval."""
    return np.vander(2 * fractions - 1, DEGREE + 1, increasing=True) @ _TO_POWERS


def slope_weights(fractions: np.ndarray) -> np.ndarray:
    """The same for the derivative by the fraction."""
    return np.vander(2 * fractions - 1, DEGREE, increasing=True) @ _TO_SLOPE_POWERS


AT_GAUSS, SLOPE_AT_GAUSS = value_weights(GAUSS_POINTS), slope_weights(GAUSS_POINTS)
SLOPE_AT_NODES = slope_weights(NODES)
# The integral over an interval from its nodes, with the last node's weight given to the first.
NODE_WEIGHTS = (GAUSS_WEIGHTS @ AT_GAUSS)[:-1] * np.append(2, np.ones(DEGREE - 1))


@lru_cache(maxsize=64)
def _nodes_by_interval(count: int) -> np.ndarray:
    return np.arange(0, count - 1, DEGREE)[:, None] + np.arange(DEGREE + 1)


def by_interval(values: np.ndarray) -> np.ndarray:
    """(intervals*DEGREE + 1, variables) -> (intervals, nodes, variables), in which neighbours share a node."""
    return values.take(_nodes_by_interval(len(values)), axis=0)


def phases_of(mesh: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """The same fractions of every interval, in one row."""
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * fractions).ravel()


def node_phases(mesh: np.ndarray) -> np.ndarray:
    return np.append(phases_of(mesh, NODES[:-1]), mesh[-1])


def locate(mesh: np.ndarray, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The interval of each phase, and the fraction of it."""
    intervals = np.searchsorted(mesh[1:-1], phases, side="right")
    return intervals, (phases - mesh[intervals]) / (mesh[intervals + 1] - mesh[intervals])


def interpolate(mesh: np.ndarray, values: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Shape (phases, variables)."""
    intervals, fractions = locate(mesh, phases)
    return (value_weights(fractions)[:, None] @ by_interval(values)[intervals])[:, 0]
