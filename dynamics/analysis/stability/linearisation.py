"""A system near an equilibrium: its matrices, and its characteristic matrix."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dynamics.analysis.zero_sets import without_overflow
from dynamics.language.calculus import jacobian, magnitudes
from dynamics.language.expression import Expr, call, calls, substitute
from dynamics.language.functions import SWITCHES
from dynamics.solvers.kernel import Kernel
from dynamics.solvers.stacks import Stack
from dynamics.solvers.system import Form, System

ZERO_ENTRY = 2e-14  # of an entry's magnitude: what rounding in the state and in the formula can leave of a zero
AGREEMENT = 1e-9  # relative spread within which the derivatives all round a corner have one limit


@dataclass(frozen=True, eq=False)
class Echo:
    """The term `column` * variable(t - delay), or with a Kernel for its delay, `column` * memory(variable)."""

    variable: int
    column: np.ndarray
    delay: float | Kernel

    def transfer(self, rates: np.ndarray) -> np.ndarray:
        """What the term makes of exp(rate*t), as a multiple of it."""
        return self.delay.laplace(rates) if isinstance(self.delay, Kernel) else np.exp(-rates * self.delay)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """`matrix` holds the derivatives by the present state. `sizes` are their magnitudes, for error bounds.

    `is_smooth` says that these first derivatives exist; with `has_corner`, as in x*abs(x), higher ones may not.
    """

    matrix: np.ndarray
    sizes: np.ndarray
    echoes: tuple[Echo, ...] = ()
    is_map: bool = False
    is_smooth: bool = True
    has_corner: bool = False

    @property
    def is_finite(self) -> bool:
        """False where there is no Jacobian at all, as for sqrt(x) or y/x at x = 0."""
        return bool(np.isfinite(self.matrix).all())

    def characteristic(self, rates: np.ndarray) -> np.ndarray:
        """Singular where exp(rate*t) times some vector solves the linear equation. Shape (rates, n, n)."""
        rates = np.asarray(rates, dtype=complex)
        with np.errstate(all="ignore"):
            result = (np.exp(rates) if self.is_map else rates)[:, None, None] * np.eye(
                len(self.matrix)
            ) - self.matrix
            for echo in self.echoes:
                result[:, :, echo.variable] -= echo.transfer(rates)[:, None] * echo.column
        return result

    def characteristic_slope(self, rate: complex) -> np.ndarray:
        if not self.echoes:
            return np.eye(len(self.matrix)) * (np.exp(rate) if self.is_map else 1)
        step = 1e-6j / max(
            e.delay.age_holding(0.9) if isinstance(e.delay, Kernel) else e.delay for e in self.echoes
        )
        above, below = self.characteristic(np.array([rate + step, rate - step]))
        return (above - below) / (2 * step)

    def null_vectors(self, rate: complex, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Right and left, at a root; the left one needs no conjugation. `scales` are the variables' sizes."""
        matrix = self.characteristic(np.array([rate]))[0] * scales / scales[:, None]
        left, _, right = np.linalg.svd(
            matrix.real if rate == 0 or not np.abs(matrix.imag).max() > 1e-14 else matrix
        )
        right_vector, left_vector = (np.where(np.abs(v) > 1e-12, v.conj(), 0) for v in (right[-1], left[:, -1]))
        return right_vector * scales, left_vector / scales

    def eigenvector(self, eigenvalue: complex) -> np.ndarray:
        """Of length 1, with its largest component positive."""
        if self.is_map and self.echoes and eigenvalue == 0:
            return np.full(len(self.matrix), np.nan)
        if self.echoes:
            matrix = self.characteristic(np.array([np.log(complex(eigenvalue)) if self.is_map else eigenvalue]))[0]
        else:
            matrix = eigenvalue * np.eye(len(self.matrix)) - self.matrix
        if not np.isfinite(matrix).all():
            return np.full(len(self.matrix), np.nan)
        vector = np.linalg.svd(matrix)[2][-1].conj()
        vector = vector * abs(largest := vector[np.abs(vector).argmax()]) / largest
        return np.where(abs(vector.real) > 1e-12, vector.real, 0) + 1j * np.where(
            abs(vector.imag) > 1e-12, vector.imag, 0
        )

    def block(self, members: np.ndarray) -> "Linearisation":
        """Restricted to the variables with these sorted indices."""
        if len(members) == len(self.matrix) and all(echo.column.any() for echo in self.echoes):
            return self
        square = members[:, None], members
        echoes = [e for e in self.echoes if e.variable in members and e.column[members].any()]
        own = tuple(Echo(int(np.searchsorted(members, e.variable)), e.column[members], e.delay) for e in echoes)
        return Linearisation(self.matrix[square], self.sizes[square], own, self.is_map)


def _distance_from_switch(node: Expr) -> Expr:
    if node.data == "floor":
        return node.args[0] - call("floor", node.args[0] + 0.5)
    return node.args[0] - node.args[1] if len(node.args) == 2 else node.args[0]


@lru_cache(maxsize=32)
def _outputs(form: Form) -> tuple[Expr, ...]:
    entries = jacobian(form.rates, (*form.variables, *form.recalled))
    switches = [_distance_from_switch(node) for node in calls(form.rates, *SWITCHES, "sqrt", "cbrt")]
    switches = [distance for distance in switches if distance.free & {*form.variables, *form.recalled}]
    values = substitute([*entries, *(delay for _, delay in form.lags), *switches], form.constant_past)
    return without_overflow((*values, *magnitudes(values)))


def _limit(system: System, state: np.ndarray, count: int) -> np.ndarray | None:
    """The `count` derivatives at a corner, if they tend to one value from all sides within the state space."""
    sides = np.random.default_rng(0).normal(size=(len(state), 48)) * np.tile([1, 0.01], 24)
    sides = np.where((state == 0)[:, None] & system.model.nonnegative, np.abs(sides), sides)
    # Zeros are neared at very different rates, since y/sqrt(x) tends to zero along every straight line.
    nearness = 1e-40 ** np.random.default_rng(1).choice([1, 1, 3], sides.shape) * system.widths[:, None]
    points = state[:, None] + sides * np.where(state[:, None] == 0, nearness, 1e-11 * np.abs(state)[:, None])
    field = system.field(*points)
    defined = ~np.isnan(field).any(axis=0)
    values = np.split(system.formula(_outputs(system.form))(*points[:, defined]), 2)[0]
    slopes, switches = values[:count], values[count + len(system.form.lags) :]
    if defined.sum() < 8 or not np.isfinite(slopes).all() or not switches.any(axis=1).all():
        return None
    largest = np.abs(slopes).max(axis=1)
    is_steady = np.ptp(slopes, axis=1) <= AGREEMENT * largest
    slack = AGREEMENT * largest[is_steady].max(initial=0)
    jumps = np.abs(field[:, defined]).max(axis=1) > slack * np.maximum(system.widths, np.abs(state))
    return None if jumps.any() or (largest[~is_steady] > slack).any() else np.median(slopes, axis=1) * is_steady


def _cleaned(system: System, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `_outputs` and their magnitudes, at states of shape (variables, ...). What is only rounding is zero."""
    both = system.formula(_outputs(system.form))(*states)
    values, sizes = both[: len(both) // 2], both[len(both) // 2 :]
    return np.where((np.abs(values) <= ZERO_ENTRY * sizes) & np.isfinite(sizes), 0.0, values), sizes


def smooth_linearisations(stack: Stack, owners: np.ndarray, states: np.ndarray) -> dict[int, Linearisation]:
    """As `linearise`, by index, for those of the states at which the equations are smooth and each delay positive."""
    form, size = stack.first.form, states.shape[1]
    values, sizes = (part.T for part in _cleaned(stack.of(owners), states.T))
    columns = size + len(form.recalled)
    entries, rest = values[:, : size * columns], values[:, size * columns :]
    delays, switches = rest[:, : len(form.lags)], rest[:, len(form.lags) :]
    is_smooth = np.isfinite(values + sizes).all(axis=1) & switches.all(axis=1) & (delays > 0).all(axis=1)
    entries = entries.reshape(-1, size, columns)
    sizes = sizes[:, : size * columns].reshape(entries.shape)[:, :, :size] + np.abs(entries[:, :, :size])
    found = {}
    for index in np.flatnonzero(is_smooth).tolist():
        pasts = (*delays[index].tolist(), *stack.systems[owners[index]].kernels)
        echoes = tuple(map(Echo, form.sources, entries[index, :, size:].T, pasts))
        found[index] = Linearisation(entries[index, :, :size], sizes[index], echoes, form.is_map)
    return found


def linearise(system: System, state: np.ndarray) -> Linearisation:
    """A delay that depends on the state is taken at its value there, which is exact to first order."""
    form, size = system.form, len(state)
    values, sizes = _cleaned(system, state)
    count = size * (size + len(form.recalled))
    entries, delays, switches = values[:count], values[count:][: len(form.lags)], values[count + len(form.lags) :]
    is_smooth = bool(np.isfinite(entries).all() and switches.all())
    has_corner = not is_smooth
    if has_corner and (limit := _limit(system, state, count)) is not None:
        entries, is_smooth = limit, True
        sizes = np.abs(limit) * 1e4  # the limit has fewer digits than a formula's value
    entries = entries.reshape(size, -1)
    matrix, echoes = entries[:, :size].copy(), []
    for source, column, delay in zip(
        form.sources, entries[:, size:].T, [*delays.tolist(), *system.kernels], strict=True
    ):
        if delay == 0:
            matrix[:, source] += column
        else:
            echoes.append(Echo(source, column, delay))
    is_smooth &= bool((delays >= 0).all())
    own_sizes = np.where(np.isfinite(sizes), sizes, 0)[:count].reshape(size, -1)[:, :size] + np.abs(matrix)
    return Linearisation(matrix, own_sizes, tuple(echoes), form.is_map, is_smooth, has_corner)
