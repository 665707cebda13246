"""The equilibrium equations with one parameter as a further unknown, one factor of each equation at a time.

A *place* is a state in `units`, usually the ranges' widths, followed by the parameter's share of its span.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dynamics.analysis.bifurcations.regions import Region
from dynamics.analysis.bifurcations.stepping import Node
from dynamics.analysis.bifurcations.sweeps import ZERO_SHARE, Sweep, generic
from dynamics.analysis.zero_sets import denominators, rough_at_zero, zero_factors
from dynamics.language.calculus import jacobian, magnitudes
from dynamics.language.errors import ModelError
from dynamics.language.expression import Expr
from dynamics.language.program import Formula
from dynamics.solvers.control import Control
from dynamics.solvers.kernel import kernel_of
from dynamics.solvers.system import System

VANISHES = 1e-9  # of a formula's magnitude
ROUNDING = 1e-14  # of a formula's magnitude
EDGE = 1e-9  # of a range: a place this near to an edge of the box, or to zero, counts as on it
HOLE_MARGIN = 1e-7  # of a region: a branch that runs along a face of the hole belongs to the hole
CONVERGED = 1e-11  # of a coordinate: a Newton step this short leaves only rounding error
NOISE = 1e-8  # a Newton step this short that has stopped shrinking is made of rounding error
ARRIVING = 1e-4  # a Newton step this short all but ends on the curve
FLAT = 1e-13  # a component of a tangent below this is rounding error
ITERATIONS = 8
MASS_STEP = 1e-6  # of the span, for the slope of a kernel's mass
MOST_CHOICES = 64  # of factors that are tried at one place


class Family:
    """A system at every value of one parameter, within one region of its state space."""

    def __init__(self, system: System, sweep: Sweep, units: np.ndarray, control: Control, region: Region) -> None:
        self.system, self.sweep, self.control = generic(system, sweep), sweep, control
        form, names = self.system.form, system.variables
        self.units, self.region = units, region
        self.low, self.high = region.box.T / units
        self._hole = None
        if region.hole is not None:  # a face that it shares with the box leads nowhere
            faces = region.hole / units[:, None] + [-HOLE_MARGIN, HOLE_MARGIN]
            self._hole = np.where(region.hole == region.box, [-np.inf, np.inf], faces)
        if system.model.nonnegative:
            self.low = np.maximum(self.low, 0)
        self._kernels = {
            f"#mass{index}": kernel
            for index, (_, kernel) in enumerate(form.memories)
            if sweep.name in kernel.free and kernel.data not in ("gamma_kernel", "uniform_kernel")
        }
        self.inputs = (*names, sweep.name, *self._kernels)
        own = [zero_factors(rate, names) for rate in form.field]
        self.factors = tuple(dict.fromkeys(itertools.chain(*own)))
        self._options = [
            [f for f in dict.fromkeys([*factors, *rough_at_zero(rate, names)]) if f.free & set(names)]
            for factors, rate in zip(own, form.field, strict=True)
        ]
        self._poles = denominators(form.field, names)
        self._formulas: dict[tuple[Expr, ...], Formula] = {}
        self._subsystems: dict[frozenset[Expr], Subsystem] = {}

    def at(self, share: float) -> System:
        """Raises ModelError where a delay or a kernel is impossible."""
        return self.system.with_values({self.sweep.name: self.sweep.value(share)})

    def state(self, place: np.ndarray) -> np.ndarray:
        return place[..., :-1] * self.units

    def masses(self, share: float) -> np.ndarray:
        """Of the kernels whose mass depends on the parameter."""
        values = self.system.parameters | {self.sweep.name: float(self.sweep.value(share))}
        try:
            return np.array([kernel_of(kernel, values).mass for kernel in self._kernels.values()])
        except ModelError:
            return np.full(len(self._kernels), np.nan)

    def measure(self, formulas: Sequence[Expr], places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The formulas' values and magnitudes, each of shape (formulas, places)."""
        masses = np.array([self.masses(share) for share in places[:, -1]]).T if self._kernels else ()
        if (key := tuple(formulas)) not in self._formulas:
            self._formulas[key] = self.system.formula((*key, *magnitudes(key)), self.inputs)
        both = self._formulas[key](*self.state(places).T, self.sweep.value(places[:, -1]), *masses)
        return both[: len(formulas)], both[len(formulas) :]

    def vanishing(self, formulas: Sequence[Expr], places: np.ndarray) -> np.ndarray:
        values, sizes = self.measure(formulas, places)
        return (values == 0) | ((np.abs(values) <= VANISHES * sizes) & np.isfinite(sizes))

    def is_defined(self, place: np.ndarray) -> bool:
        """A factor of a numerator may also vanish at a pole, which is no equilibrium."""
        return not self.vanishing(self._poles, place[None]).any()

    def is_equilibrium(self, place: np.ndarray) -> bool:
        return self.is_defined(place) and bool(self.vanishing(self.system.form.field, place[None]).all())

    def outside(self, place: np.ndarray) -> float:
        """How far the state lies outside the region's box; zero or less inside."""
        return float(np.maximum(self.low - place[:-1], place[:-1] - self.high).max())

    def depth_in_hole(self, place: np.ndarray) -> float:
        if self._hole is None:
            return -np.inf
        return float(np.minimum(place[:-1] - self._hole[:, 0], self._hole[:, 1] - place[:-1]).min())

    def excess(self, place: np.ndarray) -> float:
        """How far the state lies outside the region; zero or less inside."""
        return max(self.outside(place), self.depth_in_hole(place))

    def snapped(self, place: np.ndarray) -> np.ndarray:
        """With the variables that are all but zero, or all but on an edge, put there."""
        state = place[:-1]
        for mark in (self.low, self.high, 0.0):
            state = np.where(np.abs(state - mark) <= EDGE, mark, state)
        return np.append(state, place[-1])

    def _chosen(self, options: Iterable[Sequence[Expr]]) -> list["Subsystem"]:
        choices = dict.fromkeys(map(frozenset, itertools.islice(itertools.product(*options), MOST_CHOICES)))
        # One factor that serves two equations gives a continuum at each value, and no branch.
        regular = [choice for choice in choices if len(choice) == len(self.units)]
        for choice in regular:
            if choice not in self._subsystems:
                self._subsystems[choice] = Subsystem(self, choice)
        return sorted((self._subsystems[choice] for choice in regular), key=lambda own: len(own.free))

    def subsystems(self) -> list["Subsystem"]:
        """Up to MOST_CHOICES of them."""
        return self._chosen(self._options)

    def subsystems_through(self, places: np.ndarray) -> list[list["Subsystem"]]:
        """For each place, those that it solves, with the most variables at zero first."""
        every = list(dict.fromkeys(itertools.chain(*self._options)))
        zeros = [set(itertools.compress(every, column)) for column in self.vanishing(every, places).T]
        return [self._chosen([f for f in own if f in zero] for own in self._options) for zero in zeros]


class Subsystem:
    """One factor of each equation at zero. `free` are the coordinates of a place that no factor pins at zero."""

    def __init__(self, family: Family, factors: frozenset[Expr]) -> None:
        self.family, self.factors = family, tuple(sorted(factors, key=lambda factor: factor.rank))
        names = family.system.variables
        pinned = {factor.data for factor in factors if factor.op == "symbol"}
        self._curved = [factor for factor in self.factors if factor.op != "symbol"]
        self.free = np.array([*(i for i, name in enumerate(names) if name not in pinned), len(names)])
        unknowns = [name for name in family.inputs if name not in pinned]
        self._formula = family.system.formula((*self._curved, *jacobian(self._curved, unknowns)), family.inputs)
        self._scales = np.append(family.units, 1.0)[self.free]
        self._has_masses = len(unknowns) > len(self.free)

    def _linearised(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factors' values, and their derivatives by the free coordinates."""
        family, count, share = self.family, len(self._curved), place[-1]
        value = family.sweep.value(share)
        masses = family.masses(share) if self._has_masses else np.empty(0)
        numbers = np.array(self._formula.values([*family.state(place), value, *masses]), dtype=float)
        slopes = numbers[count:].reshape(count, count + 1 + len(masses))
        matrix = slopes[:, : count + 1] * self._scales
        matrix[:, -1] *= family.sweep.slope(value)
        if self._has_masses:
            step = MASS_STEP if share < 0.5 else -MASS_STEP
            matrix[:, -1] += slopes[:, count + 1 :] @ (family.masses(share + step) - masses) / step
        return numbers[:count], matrix

    def _cleaned(self, place: np.ndarray) -> np.ndarray:
        """With exact zeros where they solve the equations too: zero eigenvalues depend on them."""
        tiny = (place != 0) & (np.abs(place) < CONVERGED)
        if not tiny[:-1].any():
            return place
        tiny[-1] = False
        trial = np.where(tiny, 0.0, place)
        return trial if self._solves(trial) else place

    def _solves(self, place: np.ndarray, slack: np.ndarray | float = 0.0) -> bool:
        values, sizes = self.family.measure(self._curved, place[None])
        return bool((np.abs(values[:, 0]) <= ROUNDING * sizes[:, 0] + slack).all())

    def correct(self, guess: np.ndarray, normal: np.ndarray) -> Node | None:
        """The solution in the plane through `guess`, with its tangent on the side of `normal`; or None."""
        self.family.control.check()
        place, free, before = guess.copy(), self.free, np.inf
        bordered, sides = np.empty((len(free), len(free))), np.zeros((len(free), 2))
        bordered[-1], sides[-1, 1] = normal[free], 1.0
        with np.errstate(all="ignore"):
            for _ in range(ITERATIONS):
                sides[:-1, 0], bordered[:-1] = self._linearised(place)
                if not sides[:, 0].any() and not bordered[:-1, -1].any() and not normal[:-1].any():
                    direction = bordered[-1].copy()  # the parameter does not move this point, singular or not
                    break
                if not np.isfinite(bordered).all():  # an infinite slope would make the step zero
                    return None
                try:
                    step, direction = np.linalg.solve(bordered, sides).T
                except np.linalg.LinAlgError:
                    return None
                place[free] -= step
                length = np.abs(step).max()
                if (np.abs(step) <= CONVERGED * np.abs(place[free])).all():
                    break
                is_over = length < CONVERGED or before / 2 < length < NOISE
                # A share fixes the parameter only to the rounding error of its span, however small its value.
                if is_over and self._solves(self._cleaned(place), 2 * ZERO_SHARE * np.abs(bordered[:-1, -1])):
                    break
                if not length < min(before, 1):
                    return None
                before = length
            else:
                return None
            direction /= np.sqrt(direction @ direction)
            bordered[-1] = direction
            determinant = float(np.linalg.det(bordered))
        if not np.isfinite(direction).all():
            return None
        tangent = np.zeros(len(place))
        tangent[free] = np.where(np.abs(direction) > FLAT, direction, 0.0)
        return Node(self._cleaned(place), tangent, determinant if np.isfinite(determinant) else 0.0)

    def start(
        self, guess: np.ndarray, iterations: int = 1, is_known: Callable[[np.ndarray], bool] | None = None
    ) -> Node | None:
        """A solution near the guess, by Newton's shortest steps, in which the parameter moves too.

        None also as soon as the steps arrive at a place that `is_known`.
        """
        place, normal = np.zeros(len(guess)), np.zeros(len(guess))
        place[self.free] = guess[self.free]
        for _ in range(iterations):
            self.family.control.check()
            with np.errstate(all="ignore"):
                values, matrix = self._linearised(place)
                if not matrix[:, -1].any() and not values.any():
                    return self.correct(place, np.eye(len(place))[-1])
                sizes = np.abs(matrix).max(axis=1)
                values, matrix = values / sizes, matrix / sizes[:, None]
            if not np.isfinite(matrix).all() or not np.isfinite(values).all():
                return None
            step = np.linalg.lstsq(matrix, values)[0]
            if np.abs(step).max() < NOISE:
                direction = np.linalg.svd(matrix)[2][-1]
                normal[self.free] = np.where(np.abs(direction) > FLAT, direction, 0.0)
                return self.correct(place, normal if normal[-1] >= 0 else -normal)
            place[self.free] -= step / max(1.0, 2 * np.abs(step).max())
            if not 0 < place[-1] < 1 or self.family.excess(place) > 1:
                return None
            if is_known and np.abs(step).max() < ARRIVING and is_known(place):
                return None
        return None
