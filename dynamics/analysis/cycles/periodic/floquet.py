"""Floquet multipliers of flows and maps, as logarithms, so that one of 1e-300 keeps its digits beside one of 1e30."""

import numpy as np

from dynamics.analysis.cycles.periodic.field import Field, Points
from dynamics.analysis.cycles.periodic.polynomials import (
    AT_GAUSS,
    DEGREE,
    GAUSS_POINTS,
    GAUSS_WEIGHTS,
    RADAU_POINTS,
    SLOPE_AT_NODES,
    by_interval,
    interpolate,
    phases_of,
    slope_weights,
    value_weights,
)
from dynamics.analysis.cycles.periodic.profile import Profile

RESOLVED = 2.0  # a step times an eigenvalue, up to which the step's matrix is right to eight digits
MOST_PARTS, MOST_DECAYING_PARTS = 200, 6  # of an interval; a decay that stays unresolved is still a fast decay
STIFF = 30.0  # a step times an eigenvalue, past which the rates magnify an orbit's error more than its slopes do
SPREAD = 12.0  # the logarithm of the condition number up to which matrices are simply multiplied
SWEEPS = 4
DECOUPLED = 1e-10
_AT_RADAU, _SLOPE_AT_RADAU = value_weights(RADAU_POINTS), slope_weights(RADAU_POINTS)


def logarithms(multipliers: np.ndarray, shift: float = 0.0) -> np.ndarray:
    """Largest first. A multiplier of zero is taken as the smallest double."""
    exponents = np.log(np.maximum(np.abs(multipliers), 1e-300)) + shift + 1j * np.angle(multipliers)
    return largest_first(exponents)


def largest_first(exponents: np.ndarray) -> np.ndarray:
    return exponents[np.lexsort((-exponents.imag, -exponents.real))]


def _product(matrices: np.ndarray | list[np.ndarray]) -> tuple[np.ndarray, float]:
    """With the first on the right; scaled to a size of one, and the logarithm of the factor taken out."""
    product, shift = np.eye(len(matrices[0])), 0.0
    for matrix in matrices:
        product = matrix @ product
        size = np.abs(product).max() or 1.0
        product, shift = product / size, shift + np.log(size)
    return product, shift


def product_exponents(matrices: np.ndarray) -> np.ndarray:
    """The logarithms of the eigenvalues of a product, by orthogonal iteration round its factors.

    A few sweeps separate eigenvalues of very different sizes. Those of like size stay in a block, which is safe to
    multiply out.
    """
    size = matrices.shape[1]
    if not np.isfinite(matrices).all():
        return np.full(size, np.nan + 0j)
    singular = np.maximum(np.linalg.svd(matrices, compute_uv=False), 1e-300)
    groups = np.cumsum(np.log(singular[:, 0]) - np.log(singular[:, -1])) // SPREAD
    factors, shifts = zip(*map(_product, np.split(matrices, np.flatnonzero(np.diff(groups)) + 1)), strict=True)
    if len(factors) == 1:
        return logarithms(np.linalg.eigvals(factors[0]), shifts[0])
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]
    for _ in range(SWEEPS):
        first, triangles = frame, []
        for factor in factors:
            frame, triangle = np.linalg.qr(factor @ frame)
            triangles.append(triangle)
        closing = first.T @ frame
        cuts = [cut for cut in range(1, size) if np.abs(closing[cut:, :cut]).max() < DECOUPLED]
        if len(cuts) == size - 1:
            break
    found = []
    for low, high in zip([0, *cuts], [*cuts, size], strict=True):
        block, shift = _product([matrix[low:high, low:high] for matrix in (*triangles, closing)])
        found.append(logarithms(np.linalg.eigvals(block), shift + sum(shifts)))
    return largest_first(np.concatenate(found))


def interval_matrices(
    jacobians: np.ndarray, durations: np.ndarray, values: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """The variational equation collocated on each interval: a row for each point and a column for each node.

    `values` and `slopes` are the nodes' weights at the points.
    """
    size = jacobians.shape[-1]
    scaled = jacobians.reshape(len(durations), -1, size) * durations
    blocks = np.concatenate([scaled] * (DEGREE + 1), axis=2) * (-values).repeat(size, axis=0).repeat(size, axis=1)
    blocks += (slopes[:, None, :, None] * np.eye(size)[:, None]).reshape(blocks.shape[1:])
    return blocks


def _points(profile: Profile, phases: np.ndarray) -> Points:
    values = interpolate(profile.mesh, profile.values, phases)
    return Points(values, profile.logarithmic, profile.shares, phases * profile.period)


def _across_the_flow(field: Field, profile: Profile, mesh: np.ndarray, is_stiff: np.ndarray) -> np.ndarray:
    """At each point of the mesh, orthonormal columns at right angles to the orbit, by Householder's reflection."""
    along = field.rates(_points(profile, mesh[:-1]))
    if is_stiff.any():
        slopes = SLOPE_AT_NODES @ by_interval(profile.on(mesh).values)
        along = np.where(is_stiff[:, None], slopes[:, 0], along)
    along = along / np.where(profile.logarithmic, 1, field.widths)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    along[:, 0] += np.where(along[:, 0] < 0, -1, 1)
    reflections = np.eye(field.size) - along[:, :, None] * along[:, None] / np.abs(along[:, :1, None])
    return reflections[:, :, 1:]


def _divergence_integral(field: Field, profile: Profile) -> float:
    values = (AT_GAUSS @ by_interval(profile.values)).reshape(-1, field.size)
    jacobians = field.linearised(Points(values, profile.logarithmic, profile.shares))[1]
    divergence = (jacobians[:, 0, 0] + jacobians[:, 1, 1]).reshape(-1, DEGREE)
    return float(np.diff(profile.mesh) @ divergence @ GAUSS_WEIGHTS * profile.period)


def flow_exponents(field: Field, profile: Profile) -> np.ndarray:
    """The variational equation is solved on a mesh of its own, by Radau's method, which damps what is stiff.

    The trivial multiplier is never computed: each step's matrix is taken across the flow.
    """
    is_autonomous = field.forcing is None
    if is_autonomous and field.size == 1:
        return np.empty(0, complex)
    if is_autonomous and field.size == 2:  # Liouville's formula
        return np.array([_divergence_integral(field, profile) + 0j])
    steps = np.diff(profile.mesh)
    jacobians = field.linearised(_points(profile, phases_of(profile.mesh, GAUSS_POINTS[[1, -2]])))[1]
    if not np.isfinite(jacobians).all():
        return np.full(field.size - is_autonomous, np.nan + 0j)
    rates = np.linalg.eigvals(jacobians).reshape(len(steps), -1) * (steps * profile.period)[:, None]
    fastest, lasting = np.abs(rates).max(axis=1), np.abs(rates * (rates.real > -STIFF)).max(axis=1)
    needed = np.maximum(np.minimum(fastest / RESOLVED, MOST_DECAYING_PARTS), lasting / RESOLVED)
    parts = np.clip(np.ceil(needed), 1, MOST_PARTS).astype(int)
    totals = np.append(0, np.cumsum(parts))
    mesh = np.interp(np.arange(totals[-1] + 1), totals, profile.mesh)

    units = np.where(profile.logarithmic, 1, field.widths)
    jacobians = field.linearised(_points(profile, phases_of(mesh, RADAU_POINTS)))[1] * units / units[:, None]
    durations = (np.diff(mesh) * profile.period)[:, None, None]
    blocks, size = interval_matrices(jacobians, durations, _AT_RADAU, _SLOPE_AT_RADAU), field.size
    transfers = -np.linalg.solve(blocks[:, :, size:], blocks[:, :, :size])[:, -size:]
    if is_autonomous:
        frames = _across_the_flow(field, profile, mesh, np.repeat(fastest > STIFF, parts))
        transfers = np.roll(frames, -1, axis=0).swapaxes(1, 2) @ transfers @ frames
    return product_exponents(transfers)
