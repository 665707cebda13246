"""A periodic orbit with its Floquet multipliers, and what they say of its stability."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.printing import number_text, state_text
from dynamics.solvers.orbit import Orbit

if TYPE_CHECKING:
    from dynamics.analysis.cycles.periodic.profile import Profile

LARGEST_EXPONENT = 690.0  # keeps a multiplier finite
ON_CIRCLE = 1e-9  # a multiplier whose size is so near to 1 decides nothing


class CycleKind(StrEnum):
    ATTRACTING = "attracting"
    REPELLING = "repelling"
    SADDLE = "saddle"
    SEMI_STABLE = "semi-stable"
    DEGENERATE = "degenerate"


@dataclass(frozen=True, eq=False)
class Cycle:
    """`orbit` is one period, forward in time. A map's period is its number of steps.

    `multipliers` come largest first, without the trivial one of an autonomous flow; with a delay, only the largest.
    `multiplier` is the size of the first, or NaN if it is unknown. A semi-stable cycle attracts on one side only,
    and so is unstable.
    """

    orbit: Orbit
    period: float
    multiplier: float
    stability: Stability
    multipliers: np.ndarray = field(default_factory=lambda: np.empty(0, complex))
    kind: CycleKind = CycleKind.ATTRACTING
    profile: "Profile | None" = field(default=None, repr=False)

    @property
    def verdict(self) -> str:
        """The stability in one word, which tells a semi-stable cycle from other unstable ones."""
        return str(self.kind if self.kind is CycleKind.SEMI_STABLE else self.stability)

    def __repr__(self) -> str:
        period, multiplier = number_text(self.period), number_text(self.multiplier)
        start = state_text(self.orbit.states[0])
        return f"<Cycle through {start}: {self.verdict}, period {period}, multiplier {multiplier}>"


def multipliers_of(exponents: np.ndarray) -> np.ndarray:
    """From their logarithms, with real ones exactly real."""
    sizes, angles = np.exp(np.minimum(exponents.real, LARGEST_EXPONENT)), exponents.imag
    return sizes * np.where(np.abs(angles) == np.pi, -1, np.exp(1j * angles))


def stability_of(exponents: np.ndarray) -> Stability:
    growth = exponents.real.max(initial=-np.inf)
    if not abs(growth) > ON_CIRCLE:
        return Stability.UNKNOWN
    return Stability.UNSTABLE if growth > 0 else Stability.STABLE


def cycle_from(profile: "Profile", variables: int, exponents: np.ndarray, is_semi_stable: bool = False) -> Cycle:
    multipliers, stability = multipliers_of(exponents), stability_of(exponents)
    if is_semi_stable:
        stability, kind = Stability.UNSTABLE, CycleKind.SEMI_STABLE
    elif stability is Stability.UNSTABLE:
        kind = CycleKind.REPELLING if (exponents.real > 0).all() else CycleKind.SADDLE
    else:
        kind = CycleKind.ATTRACTING if stability is Stability.STABLE else CycleKind.DEGENERATE
    largest = float(np.abs(multipliers).max(initial=0))
    multipliers = multipliers[~np.isnan(multipliers)]
    return Cycle(profile.orbit(variables), float(profile.period), largest, stability, multipliers, kind, profile)
