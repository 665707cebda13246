"""Where Newton's method starts: all over a box, towards zero, and close to where the equations change steeply."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from dynamics.language.calculus import jacobian
from dynamics.language.expression import TIME, Expr
from dynamics.language.program import Formula, program
from dynamics.solvers.system import System

DECADES = 12  # half of the seeds are spread logarithmically towards zero, over so many
OVERHANG = 0.02  # of the range: seeds beyond the edges give the roots on them a fair share
NEAREST = 9  # decades of the range, over which seeds approach a landmark
MOST_LANDMARKS = 16


@lru_cache(maxsize=32)
def _spread(count: int, size: int) -> np.ndarray:
    """Evenly spread points of the unit cube: the additive recurrence of a generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    steps = ratio ** -np.arange(1.0, size + 1) if size <= 3 else np.random.default_rng(0).random(size)
    return (0.5 + np.outer(np.arange(1, count + 1), steps)) % 1


def evenly(count: int, box: np.ndarray) -> np.ndarray:
    return box[:, 0] + _spread(count, len(box)) * (box[:, 1] - box[:, 0])


def over_box(count: int, box: np.ndarray) -> np.ndarray:
    """Shape (count, variables). Any first few are themselves well spread."""
    low, high = box.T
    seeds = low + (_spread(count, len(box)) * (1 + 2 * OVERHANG) - OVERHANG) * (high - low)
    nearest = np.clip(0.0, low, high)
    seeds = np.where((seeds < 0) & (low == 0), -seeds, seeds)  # below zero a root or a logarithm may be undefined
    closeness = 10 ** (-DECADES * _spread(count, len(box) + 1)[1::2, 1:] ** 2)
    seeds[1::2] = nearest + (seeds[1::2] - nearest) * closeness
    return seeds


@lru_cache(maxsize=64)
def _with_gradient(landmark: Expr, names: tuple[str, ...]) -> tuple[Expr, ...]:
    return (landmark, *jacobian([landmark], names))


def _symbols(system: System) -> dict[str, Any]:
    return system.parameters | {TIME.data: system.model.start_time}


def near_landmarks(system: System, landmarks: tuple[Expr, ...], count: int, box: np.ndarray) -> np.ndarray:
    """A slider or a sweep seldom moves the landmarks, so the seeds are kept, and must not be changed."""
    used = [item for item in _symbols(system).items() if any(item[0] in landmark.free for landmark in landmarks)]
    return _kept(system.variables, tuple(used), landmarks, count, tuple(box.ravel().tolist()))


@lru_cache(maxsize=16)
def _kept(
    names: tuple[str, ...],
    values: tuple[tuple[str, float], ...],
    landmarks: tuple[Expr, ...],
    count: int,
    edges: tuple[float, ...],
) -> np.ndarray:
    return _near(names, lambda _: dict(values), landmarks, count, np.reshape(edges, (-1, 2)))


def stacked_near_landmarks(
    stacked: Callable[[np.ndarray], System], landmarks: tuple[Expr, ...], count: int, box: np.ndarray
) -> np.ndarray:
    """Each seed has parameter values of its own: `stacked` gives the system for the seeds with some indices."""
    names = stacked(np.empty(0, int)).variables
    return _near(names, lambda chosen: _symbols(stacked(chosen)), landmarks, count, box)


def _near(
    names: tuple[str, ...],
    values_for: Callable[[np.ndarray], Mapping[str, Any]],
    landmarks: tuple[Expr, ...],
    count: int,
    box: np.ndarray,
) -> np.ndarray:
    """Each seed is moved close to the zeros of a few of the formulas, at a distance spread over many decades."""
    low, high = box.T
    width, random = high - low, np.random.default_rng(0)
    seeds = evenly(count, box)
    landmarks = landmarks[:MOST_LANDMARKS]
    for landmark in landmarks:
        chosen = np.flatnonzero(random.random(count) < min(0.6, 2 / len(landmarks)))
        formula = Formula(program(_with_gradient(landmark, names), names), values_for(chosen))
        moved = seeds[chosen]
        with np.errstate(all="ignore"):
            for _ in range(6):
                values = formula(*moved.T)
                gradient = values[1:].T * width
                slope = np.linalg.norm(gradient, axis=1, keepdims=True)
                normal, distance = gradient / slope * width, values[0][:, None] / slope
                moved = moved - distance * normal
                if not (np.abs(distance) > 1e-12).any():
                    break
            offsets = random.choice([-1, 1], len(moved)) * 10 ** -random.uniform(1, NEAREST, len(moved))
            moved += offsets[:, None] * normal
            arrived = (np.abs(distance[:, 0]) < 1e-3) & (np.abs(moved - (low + high) / 2) < width).all(axis=1)
        seeds[chosen[arrived]] = moved[arrived]
    return seeds
