"""The equilibrium equations as a family of small systems: one factor of each equation at a time."""

import itertools
import math
import time
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dynamics.analysis.equilibria import high_precision
from dynamics.analysis.equilibria.newton import Layout, solve_seeds
from dynamics.analysis.zero_sets import landmarks, rough_at_zero, without_overflow, zero_factors
from dynamics.language.calculus import jacobian, magnitudes
from dynamics.language.expression import ZERO, Expr, walk
from dynamics.language.program import Formula
from dynamics.solvers import jit
from dynamics.solvers.control import Control
from dynamics.solvers.system import Form, System

MOST_SUBSYSTEMS = 1024  # ten species have so many faces; with more, a sample of them is searched
ITERATIONS = 120  # enough for a triple root at zero, where the error only shrinks by a third each time
PRECISE_SECONDS = 4.0  # of processor time, for all the polishing of one search


@dataclass(frozen=True, eq=False)
class _Factors:
    options: tuple[tuple[Expr, ...], ...]  # for each equation
    curved: tuple[Expr, ...]  # the factors that are neither a bare variable nor a constant
    constant: tuple[Expr, ...]
    outputs: tuple[Expr, ...]
    entries: np.ndarray
    rough: frozenset[Expr]  # the options whose zeros need not be the equation's
    is_bent: np.ndarray  # for each curved factor, whether it is other than linear
    landmarks: tuple[Expr, ...]
    has_roots: bool  # or powers, of the variables


@lru_cache(maxsize=32)
def _factors(form: Form) -> _Factors:
    names = form.variables
    options = tuple(tuple(dict.fromkeys([*zero_factors(f, names), *rough_at_zero(f, names)])) for f in form.field)
    every = dict.fromkeys(factor for own in options for factor in own)
    constant = tuple(factor for factor in every if factor.free.isdisjoint(names))
    curved = tuple(factor for factor in every if factor not in constant and factor.op != "symbol")
    gradients = jacobian(curved, names)
    entries = [index for index, entry in enumerate(gradients) if entry is not ZERO]
    outputs = (*curved, *without_overflow((*magnitudes(curved), *(gradients[index] for index in entries))))
    rough = frozenset(
        o for f, own in zip(form.field, options, strict=True) for o in own if o not in zero_factors(f, names)
    )
    is_bent = np.array([not entry.free.isdisjoint(names) for entry in gradients], bool).reshape(-1, len(names))
    is_bent[:, 0] |= np.array(
        [any(n.op == "call" and not n.free.isdisjoint(names) for n in walk([f])) for f in curved], bool
    )
    return _Factors(
        options,
        curved,
        constant,
        outputs,
        np.array(entries, dtype=np.int64),
        rough,
        np.count_nonzero(is_bent, axis=1) > 0,
        landmarks(curved, names),
        any(rough_at_zero(f, names) for f in form.field),
    )


@dataclass(frozen=True, eq=False)
class Roots:
    """For each seed: where it ended, and see `newton.solve_seeds`."""

    points: np.ndarray
    firmness: np.ndarray
    loosest: np.ndarray


class Subsystems:
    """Subsystem i sets the factors `active[i]` to zero, with the variables that are not `free[i]` at zero."""

    def __init__(self, system: System, low: np.ndarray, high: np.ndarray, control: Control) -> None:
        self.system, self.control, self.width = system, control, high - low
        self._factors = found = _factors(system.form)
        size = len(system.variables)
        self.layout = Layout(found.entries // size, found.entries % size, low.copy(), high.copy())
        self._formula = system.formula(found.outputs)
        self._precise_seconds = PRECISE_SECONDS
        values, sizes = system.formula((*found.constant, *magnitudes(found.constant)), [])().reshape(2, -1)
        vanishing = {
            factor for factor, gone in zip(found.constant, abs(values) <= 1e-15 * sizes, strict=True) if gone
        }
        options = [
            [f for f in own if f not in found.constant] for own in found.options if vanishing.isdisjoint(own)
        ]
        self.complete = math.prod(map(len, options)) <= MOST_SUBSYSTEMS
        if self.complete:
            choices = list(itertools.product(*options))
        else:
            random = np.random.default_rng(0)
            ordered = [sorted(own, key=lambda factor: factor.op == "symbol") for own in options]
            odds = [0.0, 1.0, *random.random(MOST_SUBSYSTEMS - 2)]
            choices = [
                tuple(own[-1 if random.random() < p else random.integers(max(len(own) - 1, 1))] for own in ordered)
                for p in odds
            ]
        sets = list(dict.fromkeys(map(frozenset, choices)))
        short = [own for own in sets if len(own) < len(options) and found.rough.isdisjoint(own)]
        sets = [own for own in sets if not any(other < own for other in short)]
        self.active = np.array([[f in own for f in found.curved] for own in sets], bool).reshape(
            len(sets), len(found.curved)
        )
        pinned = [{factor.data for factor in own if factor.op == "symbol"} for own in sets]
        self.free = np.array([[name not in own for name in system.variables] for own in pinned], bool).reshape(
            -1, size
        )
        self.is_linear = ~(self.active & found.is_bent).any(axis=1)
        self.landmarks, self.is_rough = found.landmarks, found.has_roots

    def is_compiled(self) -> bool:
        try:
            return jit.machine_code(self._formula) is not None
        except jit.Unavailable:
            return False

    def constants_of(self, stacked: System, count: int) -> np.ndarray:
        """For `solve`, of so many systems of this one's form."""
        return stacked.formula(self._factors.outputs).constants_each(count)

    def solve(
        self,
        seeds: np.ndarray,
        which: np.ndarray,
        held: np.ndarray | None = None,
        stacked: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Roots:
        """Each seed in its subsystem `which`; `held` names for each a further variable that must not move.

        `stacked` has `constants_of` other systems, and the row for each seed. It needs compiled code.
        """
        constants, owners = stacked or (self._formula.constants[None], np.zeros(len(seeds), np.int64))
        free = self.free[which]
        points = np.ascontiguousarray(np.where(free, seeds, 0.0))
        if held is not None:
            free[np.arange(len(seeds)), held] = False
        roots = Roots(points, np.empty(len(seeds)), np.zeros(len(seeds), np.int64))
        data = (constants, np.ascontiguousarray(owners, np.int64), self.layout, points, self.active[which], free)
        results = (self.control.stop, roots.firmness, roots.loosest)
        try:
            code = jit.machine_code(self._formula)
            jit.run(solve_seeds, code.address, *data, ITERATIONS, *results)
        except jit.Unavailable:
            with np.errstate(all="ignore"):
                solve_seeds(self._formula, *data, ITERATIONS // 2, *results)
        self.control.check()
        return roots

    @cached_property
    def _precise_formula(self) -> Formula:
        return self.system.formula(self._factors.outputs, arithmetic=high_precision.arithmetic())

    def stop_polishing(self) -> None:
        """Spends what is left of the budget."""
        self._precise_seconds = -1.0

    def polish(self, point: np.ndarray, which: int, held: int | None = None) -> np.ndarray | None:
        """See `high_precision.polish`. Raises TimeoutError once the search's budget for it is spent."""
        formula, free = self._precise_formula, self.free[which].copy()
        if held is not None:
            free[held] = False
        deadline = time.thread_time() + self._precise_seconds

        def check() -> None:
            self.control.check()
            self._precise_seconds = deadline - time.thread_time()
            if self._precise_seconds < 0:
                raise TimeoutError

        return high_precision.polish(formula, self.layout, point, self.active[which], free, check)
