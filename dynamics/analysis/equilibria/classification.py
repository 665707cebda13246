"""One equilibrium with its evidence."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dynamics.analysis.equilibria.totals import restoring_rate
from dynamics.analysis.stability.linearisation import Linearisation, linearise
from dynamics.analysis.stability.normal_forms import LeadingTerm
from dynamics.analysis.stability.spectrum import Spectrum, spectrum
from dynamics.analysis.stability.textbook_names import textbook_name
from dynamics.analysis.stability.verdicts import Kind, Stability, judge
from dynamics.language.numerals import show_spectrum
from dynamics.language.printing import plain, state_text
from dynamics.solvers.control import Control
from dynamics.solvers.system import System

UNDEFINED = "The equations are undefined here."
NO_JACOBIAN = "The equations are undefined here, so there is no Jacobian."
INSEPARABLE = 1e-11  # relative distance within which doubles cannot tell two equilibria apart
ROUNDED_ZERO = 1e-14  # of a range
NEIGHBOURS = 8  # in the sorted list, among which such a twin is sought
SAME_EIGENVALUE = 1e-4  # relative; a repeated eigenvalue has only half its digits, or a third


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`eigenvalues` come dominant first: characteristic roots for a delay, multipliers for a map."""

    state: np.ndarray
    eigenvalues: np.ndarray
    hyperbolic: bool
    kind: Kind
    stability: Stability
    reason: str
    linear: Linearisation
    slow: LeadingTerm | None = None

    @property
    def name(self) -> str:
        """Its `kind`, or a textbook's finer word for it: star, degenerate node or saddle-focus."""
        return textbook_name(self.kind, self.eigenvalues, self.linear) if self.hyperbolic else str(self.kind)

    def __repr__(self) -> str:
        if self.kind is Kind.SINGULAR:
            return f"<Singular point at {state_text(self.state)}>"
        spectrum = plain(show_spectrum(self.eigenvalues)) or "none"
        return f"<Equilibrium at {state_text(self.state)}: {self.name}, {self.stability}, eigenvalues {spectrum}>"


def judged(system: System, state: np.ndarray, linear: Linearisation, roots: Spectrum) -> Equilibrium:
    kind, stability, reason, slow = judge(system, state, linear, roots)
    hyperbolic = bool(linear.is_smooth and len(roots.values) and roots.growth.all())
    return Equilibrium(state, roots.values, hyperbolic, kind, stability, reason, linear, slow)


def classify(system: System, state: np.ndarray) -> Equilibrium:
    """`state` must be an equilibrium to within rounding."""
    linear = linearise(system, state)
    return judged(system, state, linear, spectrum(linear))


def singular_point(system: System, state: np.ndarray) -> Equilibrium:
    point = classify(system, state)
    reason = f"{UNDEFINED} They have a smooth limit. {point.reason}" if point.linear.is_smooth else NO_JACOBIAN
    if not point.linear.is_smooth and point.stability is not Stability.UNKNOWN:
        reason = f"{UNDEFINED} {point.reason}"
    return replace(point, kind=Kind.SINGULAR, hyperbolic=False, reason=reason)


def classify_at_totals(system: System, fixed: System, totals: int, state: np.ndarray) -> Equilibrium:
    """`fixed` is the system `at_totals`. The eigenvalues that this adds are taken out again."""
    linear = linearise(fixed, state)
    roots = spectrum(linear)
    rate = restoring_rate(system)
    gaps = np.abs(roots.values - (0 if system.form.is_map else -rate))
    added = [index for index in gaps.argsort()[:totals] if gaps[index] < SAME_EIGENVALUE * rate]
    own = replace(roots, values=np.delete(roots.values, added), growth=np.delete(roots.growth, added))
    found = judged(fixed, state, linear, own)
    return replace(found, reason=f"At the start's totals: {found.reason}", linear=linearise(system, state))


def are_one(first: Equilibrium, second: Equilibrium, widths: np.ndarray) -> bool:
    """Whether only the last digits of the parameters keep the two apart."""
    slack = 0.0 if first.hyperbolic or second.hyperbolic else ROUNDED_ZERO * widths
    return bool((np.abs(first.state - second.state) <= INSEPARABLE * np.abs(first.state) + slack).all())


def classified(
    states: np.ndarray, classifier: Callable[[np.ndarray], Equilibrium], widths: np.ndarray, control: Control
) -> tuple[Equilibrium, ...]:
    """Of two that doubles cannot tell apart, the one with more zeros stands for both."""
    kept: list[Equilibrium] = []
    for index, state in enumerate(states):
        control.report(index / len(states))
        point = classifier(state)
        twins = [other for other in kept[-NEIGHBOURS:] if not point.hyperbolic and are_one(other, point, widths)]
        if not twins:
            kept.append(point)
        elif np.count_nonzero(state) < np.count_nonzero(twins[0].state):
            kept[kept.index(twins[0])] = point
    return tuple(kept)
