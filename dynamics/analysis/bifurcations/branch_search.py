"""Every branch of equilibria within one region of the state space, with its stability and its bifurcations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dynamics.analysis.bifurcations.arclength import Curve, trace
from dynamics.analysis.bifurcations.branch_ends import Tip
from dynamics.analysis.bifurcations.crossings import Reader, examine
from dynamics.analysis.bifurcations.family import EDGE, Family, Subsystem
from dynamics.analysis.bifurcations.regions import Seed, into_turn
from dynamics.analysis.bifurcations.segments import pieces
from dynamics.analysis.bifurcations.special_points import (
    Bifurcation,
    BifurcationKind,
    Finding,
    distinct,
    folds_and_branch_points,
)
from dynamics.analysis.bifurcations.stepping import Node
from dynamics.analysis.bifurcations.textbook_names import branch_point_name
from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.model import Range
from dynamics.language.printing import counted, number_text

SCATTERED = 32  # further seeds, free to move in the parameter, for isolas that lie between two shares
SCATTERED_ITERATIONS = 30
MOST_CURVES = 200
UPRIGHT = 1e-4  # of the span, for a whole width of a shell: a branch this steep is not followed farther out


@dataclass(frozen=True, eq=False)
class Branch:
    """Shapes (n,) and (n, variables). The bifurcations are among the points.

    Where a stable stretch meets an unstable one the point is NEUTRAL, and each step has its other end's stability.
    """

    parameters: np.ndarray
    states: np.ndarray
    stability: tuple[Stability, ...]

    def __repr__(self) -> str:
        low, high = number_text(self.parameters.min()), number_text(self.parameters.max())
        return f"<Branch from {low} to {high}, {counted(len(self.parameters), 'point')}>"


@dataclass(frozen=True, eq=False)
class Drawn:
    """What one region holds."""

    branches: tuple[Branch, ...] = ()
    bifurcations: tuple[Bifurcation, ...] = ()
    tips: tuple[Tip, ...] = ()


class BranchSearch:
    def __init__(self, family: Family) -> None:
        self.family, self.read = family, Reader(family)
        self.curves: list[Curve] = []
        self.findings: list[Finding] = []
        self.is_crowded = False
        self._strays: list[np.ndarray] = []  # equilibria from which no curve could be started

    @property
    def is_singular(self) -> bool:
        """Whether some curve is made of multiple roots."""
        return any(not any(node.determinant for node in curve.nodes) for curve in self.curves)

    @property
    def lost(self) -> list[np.ndarray]:
        """The places past which a branch could not be followed."""
        return [place for curve in self.curves for place in curve.stalls] + self._strays

    def _is_known(self, subsystem: Subsystem, place: np.ndarray) -> bool:
        return any(curve.subsystem is subsystem and curve.find(place) for curve in self.curves)

    def _follow(self, subsystem: Subsystem, start: Node | None) -> bool:
        if len(self.curves) >= MOST_CURVES:
            self.is_crowded = True
            return True
        curve = trace(subsystem, start) if start else None
        if curve is None or np.ptp(curve.places[:, -1]) < EDGE:  # upright: a continuum at a single value
            return False
        curve, findings = folds_and_branch_points(curve)
        self.curves.append(curve)
        self.findings = distinct(self.findings + findings)
        return True

    def unknown(self, seeds: Sequence[Seed]) -> list[Seed]:
        """Those that lie on none of the curves."""
        places = [np.append(seed.state / self.family.units, seed.share) for seed in seeds]
        return [
            seed
            for seed, place in zip(seeds, places, strict=True)
            if not any(curve.find(place) for curve in self.curves)
        ]

    def follow(self, seeds: Sequence[Seed]) -> None:
        """The curves through these equilibria."""
        if not seeds:
            return
        places = np.array([[*seed.state / self.family.units, seed.share] for seed in seeds])
        for place, subsystems in zip(places, self.family.subsystems_through(places), strict=True):
            followed = [self._is_known(own, place) or self._follow(own, own.start(place)) for own in subsystems]
            if not any(followed):
                self._strays.append(place)

    def _is_inside(self, seed: Seed) -> bool:
        return self.family.excess(np.append(seed.state / self.family.units, seed.share)) <= 0

    def follow_across_seams(self) -> None:
        """A curve that leaves an angle's turn comes back at its other end."""
        count = -1
        while self.family.system.has_angles and count < len(self.curves):
            count = len(self.curves)
            self.follow(
                [seed for seed in self._beyond_the_box() if self._is_inside(seed) and 0 <= seed.share <= 1]
            )

    def exits(self) -> list[Seed]:
        """Those that lead to another region."""
        seeds = self._beyond_the_box()
        return [seed for seed in seeds if not self._is_inside(seed)] if self.family.system.has_angles else seeds

    def _beyond_the_box(self) -> list[Seed]:
        """An equilibrium just outside the box for each curve that leaves it and stays in the state space, wrapped."""
        family, found = self.family, []
        for curve in self.curves:
            is_outside = np.array([family.outside(place) > EDGE for place in curve.places])
            for step in np.flatnonzero(is_outside[1:] != is_outside[:-1]).tolist():
                node = curve.nodes[step if is_outside[step] else step + 1]
                is_negative = family.system.model.nonnegative and node.place[:-1].min() < -EDGE
                is_upright = family.region.hole is not None and abs(node.tangent[-1]) < UPRIGHT
                if not is_negative and not is_upright:
                    state = into_turn(family.system, family.state(node.place))
                    found.append(Seed(float(node.place[-1]), state, is_exit=True))
        return found

    def scatter(self) -> None:
        family, random = self.family, np.random.default_rng(0)
        subsystems = family.subsystems()
        guesses = random.uniform([*family.low, 0], [*family.high, 1], (SCATTERED, len(family.low) + 1))
        for index in range(SCATTERED if subsystems else 0):
            own = subsystems[-1 - index % len(subsystems)]
            node = own.start(guesses[index], SCATTERED_ITERATIONS, partial(self._is_known, own))
            if node is None or family.excess(node.place) > 0 or self._is_known(own, node.place):
                continue
            if family.is_equilibrium(node.place):
                self._follow(own, node)

    def _distinct_curves(self) -> list[Curve]:
        """One curve may solve several subsystems. The one with the most variables pinned at zero stands for it."""
        kept: list[Curve] = []
        for curve in sorted(self.curves, key=lambda own: len(own.subsystem.free)):
            samples = curve.places[np.linspace(0, len(curve.nodes) - 1, 7).astype(int)[1:-1]]
            if not any(
                self.family.vanishing(other.subsystem.factors, samples).all() and all(map(other.find, samples))
                for other in kept
            ):
                kept.append(curve)
        return kept

    def _bifurcations(self, findings: list[Finding], curves: Sequence[Curve]) -> tuple[Bifurcation, ...]:
        family, found = self.family, []
        for kind, place, frequency, criticality in distinct(findings):
            if family.depth_in_hole(place) <= EDGE:
                special = branch_point_name(curves, place) if kind is BifurcationKind.BRANCH_POINT else ""
                value = float(family.sweep.value(place[-1]))
                found.append(Bifurcation(kind, value, family.state(place), frequency, criticality, special))
        return tuple(found)

    def drawn(self, progress: Range) -> Iterator[Drawn]:
        """With one more branch each time, and at least once."""
        family, findings = self.family, list(self.findings)
        branches: list[Branch] = []
        tips: list[Tip] = []
        places = [finding.place for finding in findings]
        curves = self._distinct_curves()
        every = [(curve.subsystem, piece) for curve in curves for piece in pieces(curve, places)]
        for index, (subsystem, piece) in enumerate(every):
            family.control.report(float(np.interp(index, [0, len(every)], progress)))
            points: list[tuple[np.ndarray, Stability]] = []
            for stretch in piece:
                own, crossings = examine(self.read, subsystem, stretch, places)
                if points and points.pop()[1] is not own[0][1]:
                    own[0] = (own[0][0], Stability.NEUTRAL)
                points += own
                findings += [new for new in crossings if not any(map(new.repeats, self.findings))]
            path = np.array([place for place, _ in points])
            states = family.state(np.clip(path, [*family.low, 0], [*family.high, 1]))
            branches.append(Branch(family.sweep.value(path[:, -1]), states, tuple(word for _, word in points)))
            tips += [
                Tip(family, place, np.count_nonzero(path[:, :-1], axis=0) > 0) for place in (path[0], path[-1])
            ]
            yield Drawn(tuple(branches), self._bifurcations(findings, curves), tuple(tips))
        if not every:
            yield Drawn(bifurcations=self._bifurcations(findings, curves))
