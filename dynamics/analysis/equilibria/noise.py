"""Points that pass for roots only because the formulas lose all their digits there, as they do beside 0/0."""

import numpy as np

from dynamics.analysis.equilibria import high_precision, seeds
from dynamics.analysis.zero_sets import without_overflow
from dynamics.language.calculus import magnitudes
from dynamics.solvers.control import Control
from dynamics.solvers.system import System

SAMPLES = 32  # over the box, for a rate's usual size
ROUNDING = 1e-15  # of a rate's magnitude
SURE = 1e-6  # of a rate's magnitude: a larger value is no rounding error, and needs no more digits
SMALL = 1e-6  # of a rate's usual size: at a root it is smaller
STEP = 1e-5  # of the box, to the points round a root
DIP = 1e-2  # at a root a rate is at most this share of what it is round it
IDENTICALLY_ZERO = 1e-100  # of a rate's magnitude, with many digits


def is_noise(system: System, points: np.ndarray, box: np.ndarray, control: Control) -> np.ndarray:
    """Doubles pick out the points in doubt, and many digits then show whether the field is really small there."""
    field = system.form.field
    if not len(points):
        return np.zeros(0, bool)
    samples = np.abs(system.field(*seeds.evenly(SAMPLES, box).T))
    usual = np.median(np.where(np.isfinite(samples), samples, 0), axis=1)
    sizes = system.formula(without_overflow(magnitudes(field)))(*points.T).T
    values = np.abs(system.field(*points.T)).T
    found = ((values > np.maximum(DIP * usual, SURE * sizes)) & np.isfinite(values) & (usual > 0)).any(axis=1)
    in_doubt = (np.fmax(values, ROUNDING * sizes) > SMALL * usual) & ~found[:, None]
    if not in_doubt.any():
        return found
    arithmetic = high_precision.arithmetic()
    precise = system.formula(field, arithmetic=arithmetic)

    def rates(state: np.ndarray) -> np.ndarray:
        return np.abs(np.array(precise.values(list(map(arithmetic.number, state.tolist()))), dtype=float))

    steps = STEP * np.diag(box[:, 1] - box[:, 0])
    for index in np.flatnonzero(np.count_nonzero(in_doubt, axis=1)):
        control.check()
        here = rates(points[index])
        # At the edge of a root's domain the decimals may lie outside it, where the doubles do not.
        here = np.where(np.isnan(here), values[index], here)
        is_large = (here > SMALL * usual) & (here > IDENTICALLY_ZERO * np.nan_to_num(sizes[index], posinf=0))
        if is_large.any():
            around = np.fmax.reduce([rates(points[index] + step) for step in (*steps, *-steps)])
            around = np.where(usual > 0, np.fmin(around, usual), around)  # beside a pole any value is a dip
            found[index] = (is_large & (here > DIP * around)).any()
    return found
