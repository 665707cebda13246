"""Equilibria carried on to nearby values of the parameters by Newton's method, for the frames of a drag.

It cannot see a new equilibrium, so it claims nothing, and declines at the first sign that anything has changed.
A point that keeps its zero eigenvalue keeps its verdict until the next full search.
"""

from dataclasses import replace

import numpy as np

from dynamics.analysis.equilibria.classification import Equilibrium, judged
from dynamics.analysis.equilibria.equilibria import Equilibria
from dynamics.analysis.stability.linearisation import Linearisation, linearise, smooth_linearisations
from dynamics.analysis.stability.spectrum import spectrum
from dynamics.solvers.stacks import Stack
from dynamics.solvers.system import System

ITERATIONS = 8
CONVERGED = 1e-11  # of a coordinate; the step after one so small is below rounding
FARTHEST = 0.1  # of the ranges, and of the way to the next equilibrium
CARRIED = "Followed as the values change. The full search comes at rest."


def _moved(system: System, states: np.ndarray) -> np.ndarray | None:
    """All together. A variable that is zero and proportional to its own rate stays exactly zero."""
    form, size = system.form, states.shape[1]
    formula, is_held = system.formula((*form.field, *form.field_jacobian)), (states == 0) & form.proportional
    is_fixed, identity = is_held[:, :, None] | is_held[:, None], np.eye(size)
    for _ in range(ITERATIONS):
        values = formula(*states.T).T
        if not np.isfinite(values[:, :size]).all():
            return None
        matrices = np.where(is_fixed, identity, values[:, size:].reshape(-1, size, size))
        try:
            steps = np.linalg.solve(matrices, np.where(is_held, 0.0, values[:, :size])[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:
            return None
        states = states - steps
        if (np.abs(steps) <= CONVERGED * np.abs(states)).all():
            return states
    return None


def _have_kept_their_places(before: np.ndarray, after: np.ndarray, widths: np.ndarray) -> bool:
    gaps = np.abs((before[:, None] - before) / widths).max(axis=2) + np.eye(len(before))
    moves = np.abs((after - before) / widths).max(axis=1)
    return bool((moves <= FARTHEST * gaps.min(axis=1)).all() and (np.sign(after) == np.sign(before)).all())


def _judged_again(
    system: System, point: Equilibrium, state: np.ndarray, linear: Linearisation
) -> Equilibrium | None:
    roots = spectrum(linear)
    if not point.hyperbolic and point.slow is not None:  # its centre manifold would take longer than all the rest
        is_alike = linear.is_smooth and np.array_equal(np.sign(roots.values.real), np.sign(point.eigenvalues.real))
        if is_alike and not (linear.is_map or roots.values.imag.any()):
            return replace(point, state=state, eigenvalues=roots.values, linear=linear)
    new = judged(system, state, linear, roots)
    is_alike = (new.kind, new.stability, new.hyperbolic) == (point.kind, point.stability, point.hyperbolic)
    return new if is_alike else None


def carried(system: System, last: Equilibria) -> Equilibria | None:
    """`last` belongs to the same equations at other values. None asks for the full search."""
    if last.continua or last.totals or last.singular or last.remarks or last.note or not last.everywhere:
        return None
    before = np.array([point.state for point in last.everywhere])
    with np.errstate(all="ignore"):
        states = _moved(system, before)
    if states is None or not _have_kept_their_places(before, states, system.widths):
        return None
    moved, smooth = [], smooth_linearisations(Stack([system]), np.zeros(len(states), int), states)
    for index, (point, state) in enumerate(zip(last.everywhere, states, strict=True)):
        if not (new := _judged_again(system, point, state, smooth.get(index) or linearise(system, state))):
            return None
        moved.append(new)
    near = len(last.points)
    return replace(last, points=tuple(moved[:near]), beyond=tuple(moved[near:]), complete=False, extent=CARRIED)
