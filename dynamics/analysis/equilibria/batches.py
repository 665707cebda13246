"""The equilibria at many nearby parameter values at once, for sweeps.

Each system tries only a few of a full search's seeds, and its neighbours try others. Every root that one of them
finds is then a seed for those nearest to it, until none gains a root. A system with a root in doubt, or with a crowd
of them, gets the full search instead.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dynamics.analysis.equilibria import seeds
from dynamics.analysis.equilibria.continua import FIRM
from dynamics.analysis.equilibria.equilibria import Equilibria, Equilibrium, classify, singular_point, survey
from dynamics.analysis.equilibria.singular_points import singular_states
from dynamics.analysis.equilibria.subsystems import Subsystems
from dynamics.analysis.equilibria.validity import Validity, in_boxes
from dynamics.analysis.stability.batches import clear_verdicts
from dynamics.analysis.stability.verdicts import Stability
from dynamics.solvers.control import Control
from dynamics.solvers.stacks import Stack
from dynamics.solvers.system import System

WIDER = 100  # ranges: equilibria are sought so far out
SEEDS = (0, 6, 8, 24)  # in each pool, for a curved subsystem with no, one, two, or more free variables
TURNS = 16  # systems that try different seeds, and so between them those of a full search
FEWEST = 2 * TURNS  # with fewer systems than this, known ones included, each tries more seeds
NEIGHBOURS = 4
SAME = 1e-7  # relative distance within which two well-determined roots are one
CROWD = 5  # roots of one subsystem
MOST_SEEDS = 4000  # for one system: with more, the full search has nothing to lose


class Surveyor:
    """Remembers the roots that it has found, as seeds for later batches. All its systems share the model's ranges.

    Each system gets `effort` times the usual seeds.
    """

    def __init__(self, system: System, control: Control, effort: int = 1) -> None:
        self._form, self._control, self._effort = system.form, control, effort
        ranges = np.array(system.model.ranges, dtype=float)
        wide = ranges + WIDER * np.outer(system.widths, [-1, 1])
        self._boxes = [ranges, np.maximum(wide, 0.0) if system.model.nonnegative else wide]
        self._family = family = Subsystems(system, self._boxes[1][:, 0], self._boxes[1][:, 1], control)
        counts = [SEEDS[min(free, len(SEEDS) - 1)] for free in family.free.sum(axis=1)]
        self._counts = np.where(family.is_linear, 0, counts).astype(int)
        self._pools = [seeds.over_box(TURNS * max(SEEDS), box) for box in self._boxes]
        is_small = family.complete and self._counts.sum() * len(self._pools) <= MOST_SEEDS
        self._is_of_use = is_small and not system.has_angles
        self._places = np.empty((0, 0))
        self._roots: list[list[tuple[int, list[float]]]] = []  # at each place: the subsystem and the state of each

    @cached_property
    def _singular(self) -> list[Equilibrium]:
        system = self._family.system
        return [singular_point(system, state) for state in singular_states(system, self._boxes[:1], self._control)]

    def _own_seeds(self, stack: Stack) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The states, their subsystems, and their owners."""
        family, count = self._family, len(stack.systems)
        counts = self._counts * min(self._effort * -(-FEWEST // len(self._places)), TURNS)
        which = np.repeat(np.arange(len(counts)), counts)
        ranks = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
        chosen = (ranks + np.outer(np.arange(count) % TURNS, counts[which])) % len(self._pools[0])
        pools = [pool[chosen] for pool in self._pools]
        if family.landmarks and len(which):
            near = seeds.stacked_near_landmarks(
                lambda own: stack.of(own // len(which)), family.landmarks, chosen.size, self._boxes[0]
            )
            pools.append(near.reshape(pools[0].shape))
        linear = np.flatnonzero(family.is_linear)
        states = np.concatenate([*pools, np.tile(self._boxes[0].mean(axis=1), (count, len(linear), 1))], axis=1)
        every = np.append(np.tile(which, len(pools)), linear)
        return states.reshape(-1, states.shape[2]), np.tile(every, count), np.repeat(np.arange(count), len(every))

    def _keep(self, roots: list[tuple[int, list[float]]], which: int, state: list[float]) -> bool:
        """Adds a root, unless it is known. Returns whether it did."""
        for _, known in roots:
            if all(abs(new - old) <= SAME * abs(old) for new, old in zip(state, known, strict=True)):
                return False
        roots.append((which, state))
        return True

    def _search(self, stack: Stack, places: np.ndarray) -> np.ndarray:
        """Appends each system's roots to those remembered. Returns which systems are in doubt."""
        family, first, count = self._family, len(self._roots), len(places)
        self._places = np.vstack([self._places.reshape(first, places.shape[1]), places])
        self._roots += [[] for _ in places]
        distances = sum(
            np.subtract.outer(new, old) ** 2 for new, old in zip(places.T, self._places.T, strict=True)
        )
        most = min(NEIGHBOURS, len(self._places) - 1)
        nearest = np.argpartition(distances, most, axis=1)[:, : most + 1].tolist()
        in_doubt, lent = np.zeros(count, bool), [0] * len(self._roots)
        constants = family.constants_of(stack.of(np.arange(count)), count)
        states, which, owners = self._own_seeds(stack)
        while len(states):
            found = family.solve(states, which, stacked=(constants, owners))
            inside = in_boxes(found.points, self._boxes[1:]) & (found.firmness >= 0)
            in_doubt[owners[inside & (found.firmness < FIRM)]] = True
            firm = np.flatnonzero(inside & (found.firmness >= FIRM))
            firm = firm[np.lexsort((found.points[firm].sum(axis=1), which[firm], owners[firm]))]
            rows = np.column_stack([owners[firm], found.points[firm]])
            repeats = (np.abs(np.diff(rows, axis=0, prepend=np.nan)) <= SAME * np.abs(rows)).all(axis=1)
            firm = firm[~repeats]
            for owner, own, state in zip(
                *(part[firm].tolist() for part in (owners, which, found.points)), strict=True
            ):
                roots = self._roots[first + owner]
                if not in_doubt[owner] and self._keep(roots, own, state):
                    in_doubt[owner] = sum(other == own for other, _ in roots) >= CROWD
            loans = [
                (*state, own, owner)
                for owner in np.flatnonzero(~in_doubt).tolist()
                for other in nearest[owner]
                for own, state in self._roots[other][lent[other] :]
                if other != first + owner and self._counts[own]
            ]
            lent = [len(roots) for roots in self._roots]
            table = np.array(loans).reshape(-1, states.shape[1] + 2)
            states, (which, owners) = table[:, :-2], table[:, -2:].T.astype(np.int64)
        return in_doubt

    def _genuine_roots(self, stack: Stack, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which systems are in doubt; and the roots of the others, as their owners and their states."""
        in_doubt = self._search(stack, places)
        roots = [sorted(state for _, state in own) for own in self._roots[-len(places) :]]
        owners = np.repeat(np.arange(len(roots)), [len(own) for own in roots])
        states = np.array([state for own in roots for state in own]).reshape(-1, len(stack.first.variables)) + 0.0
        validity = Validity(stack.of(owners))
        is_kept = validity.genuine(states)
        if validity.may_cancel or self._family.is_rough:
            in_doubt[owners[~is_kept]] = True
        is_kept &= ~in_doubt[owners]
        return in_doubt, owners[is_kept], states[is_kept]

    def _batch(self, stack: Stack, places: np.ndarray) -> list[Equilibria | None]:
        """None for a system that needs the full search."""
        in_doubt, owners, states = self._genuine_roots(stack, places)
        points: list[list[Equilibrium]] = [[] for _ in places]
        for owner, state, clear in zip(
            owners.tolist(), states, clear_verdicts(stack, owners, states), strict=True
        ):
            if clear is None:
                self._control.check()
                points[owner].append(classify(stack.systems[owner], state))
            else:
                linear, spectrum, (kind, stability, reason, slow) = clear
                point = Equilibrium(state, spectrum.values, slow is None, kind, stability, reason, linear, slow)
                points[owner].append(point)
        every = stack.of(np.arange(len(places)))
        # These seldom move with the parameters, and where one has the search is needed.
        for point in self._singular:
            in_doubt |= np.isfinite(every.field(*point.state)).all(axis=0)
        return [
            None if doubt else Equilibria(tuple(own), singular=self._singular_points(system))
            for doubt, system, own in zip(in_doubt, stack.systems, points, strict=True)
        ]

    def _singular_points(self, system: System) -> tuple[Equilibrium, ...]:
        """One that had no Jacobian and no verdict is left to the orbits at all values."""
        return tuple(
            singular_point(system, point.state)
            if point.linear.is_finite or point.stability is not Stability.UNKNOWN
            else point
            for point in self._singular
        )

    def _stackable(self, systems: Sequence[System]) -> list[int]:
        is_of_use = self._is_of_use and self._family.is_compiled()
        return [index for index, system in enumerate(systems) if is_of_use and system.form is self._form]

    def roots(self, systems: Sequence[System], places: np.ndarray) -> dict[int, np.ndarray]:
        """As `survey`, but only the states, by the index of each system that does not need the full search."""
        if not (group := self._stackable(systems)):
            return {}
        in_doubt, owners, states = self._genuine_roots(Stack([systems[index] for index in group]), places[group])
        return {index: states[owners == owner] for owner, index in enumerate(group) if not in_doubt[owner]}

    def survey(self, systems: Sequence[System], places: np.ndarray) -> list[Equilibria]:
        """`places`, of shape (systems, any), say which are near one another. Use each result's `everywhere`.

        Raises Cancelled.
        """
        found: dict[int, Equilibria | None] = {}
        if group := self._stackable(systems):
            found.update(
                zip(group, self._batch(Stack([systems[index] for index in group]), places[group]), strict=True)
            )
        return [found.get(index) or survey(own, control=self._control) for index, own in enumerate(systems)]
