"""Eigenvalues, multipliers and characteristic roots, with rounding error cleaned away from those on the border."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dynamics.analysis.stability.delay_roots import WANTED, characteristic_roots
from dynamics.analysis.stability.linearisation import Linearisation

RELATIVE_ERROR = 3e-13  # of an entry's magnitude, allowing for the error in the equilibrium itself


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`values` come dominant first. `growth` is each one's real part, or for a map its modulus less one, and is
    exactly zero on the border. `complete` is False if a root with positive growth may have been missed."""

    values: np.ndarray
    growth: np.ndarray
    complete: bool = True


def _blocks(linear: Linearisation) -> list[np.ndarray]:
    """The groups of variables that all influence one another. Each has roots of its own, exactly."""
    reach = linear.matrix != 0
    for echo in linear.echoes:
        reach[:, echo.variable] |= echo.column != 0
    return _groups(reach.tobytes(), len(reach))


@lru_cache(maxsize=64)
def _groups(influences: bytes, size: int) -> list[np.ndarray]:
    reach = np.frombuffer(influences, bool).reshape(size, size) | np.eye(size, dtype=bool)
    for _ in range((size - 1).bit_length()):
        reach = reach @ reach
    mutual = reach & reach.T
    return [np.flatnonzero(row) for index, row in enumerate(mutual) if row.argmax() == index]


def _eigenvalues(matrix: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With error bounds that are componentwise, so that a slow rate beside a fast one keeps its digits."""
    if len(matrix) == 1:
        return matrix[0].astype(complex), RELATIVE_ERROR / 10 * sizes[0]
    values, vectors = np.linalg.eig(matrix)
    try:
        with np.errstate(all="ignore"):
            errors = RELATIVE_ERROR * ((np.abs(np.linalg.inv(vectors)) @ sizes) * np.abs(vectors).T).sum(axis=1)
    except np.linalg.LinAlgError:
        errors = np.full(len(values), np.inf)
    # Even a double root moves by no more than this share of the sizes' spectral radius, which bounds their diagonal.
    if not errors.max() <= np.sqrt(RELATIVE_ERROR) * sizes.diagonal().max():
        errors = np.fmin(errors, np.sqrt(RELATIVE_ERROR) * np.abs(np.linalg.eigvals(sizes)).max())
    return values.astype(complex), errors


def _companion(linear: Linearisation) -> np.ndarray:
    """A map with lags as one without, on the state and the earlier values that it reads."""
    size = len(linear.matrix)
    lags = [
        (echo.variable, round(echo.delay), echo.column) for echo in linear.echoes if isinstance(echo.delay, float)
    ]
    slots = {(variable, 0): variable for variable in range(size)}
    for variable, lag, _ in lags:
        for back in range(1, lag + 1):
            slots.setdefault((variable, back), len(slots))
    matrix = np.zeros((len(slots), len(slots)))
    matrix[:size, :size] = linear.matrix
    for variable, lag, column in lags:
        matrix[:size, slots[variable, lag]] += column
    for (variable, back), slot in slots.items():
        if back:
            matrix[slot, slots[variable, back - 1]] = 1
    return matrix


def spectrum(linear: Linearisation) -> Spectrum:
    """With delays, the rightmost roots: at least `WANTED` of them, where there are as many."""
    if not np.isfinite(linear.matrix).all() or not all(np.isfinite(echo.column).all() for echo in linear.echoes):
        return Spectrum(np.empty(0, complex), np.empty(0), complete=False)
    parts, complete, finite = [], True, 0
    for members in _blocks(linear):
        block = linear.block(members)
        if not block.echoes:
            parts.append(_eigenvalues(block.matrix, block.sizes))
        elif linear.is_map:
            parts.append(_eigenvalues(matrix := _companion(block), 4 * np.abs(matrix)))
        else:
            roots, errors, is_all = characteristic_roots(block)
            parts.append((roots, errors))
            complete &= is_all
            continue
        finite += len(parts[-1][0])
    values, errors = (np.concatenate(column) for column in zip(*parts, strict=True))
    values = values.real + 1j * np.where(np.abs(values.imag) > errors, values.imag, 0)
    growth = np.abs(values) - 1 if linear.is_map else values.real
    growth = np.where(np.abs(growth) > errors, growth, 0.0)
    if linear.is_map:
        values = np.divide(values, np.abs(values), out=values, where=growth == 0)
    else:
        values = growth + 1j * values.imag
    order = np.lexsort((-values.imag, np.abs(values.imag), -growth))
    if finite < len(values):
        count = max(WANTED, len(linear.matrix), int((growth >= 0).sum()) + 1)
        order = order[: count + (count < len(order) and values[order[count - 1]].imag > 0)]
    return Spectrum(values[order] + 0.0, growth[order], complete)
