"""All the zeros of a system's field within some boxes, by Newton's method from seeds spread over them.

It is a search, not a proof that nothing was missed.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dynamics.analysis.equilibria import seeds
from dynamics.analysis.equilibria.continua import FIRM, PROBE, Continuum, neighbours, shifted, trace
from dynamics.analysis.equilibria.noise import is_noise
from dynamics.analysis.equilibria.subsystems import Subsystems
from dynamics.analysis.equilibria.validity import Validity, in_boxes
from dynamics.solvers.control import Control
from dynamics.solvers.system import System

SEEDS = (1, 96, 128, 384)  # for a subsystem with no, one, two, or more free variables
MOST_SEEDS = 20_000
FEW_VARIABLES = 5  # with more, the most seeds fall in proportion
INTERPRETED_SEEDS, INTERPRETED_MOST = 6, 50  # times fewer, without compiled code
LANDMARK_POOLS = 3  # times as many seeds near landmarks as over the box
MORE_SEEDS = 4  # times as many, each time that roots are crowded
FEWEST_SEEDS = 4  # to a root or a subsystem, below which the search has cut corners
HIGH_EFFORT = 6  # times the seeds, among many multiple roots
SEEDS_TO_A_ROOT = 24  # with fewer, a root may have had none: the search is repeated with more
SAME = 1e-9  # relative distance within which two well-determined roots are one
NEGLIGIBLE = 1e-25  # of the range: roots this close are one, however small they are
ORDER_DIGITS = 11
LARGEST_CLUSTER = 16  # more roots round one doubtful point are a curve of multiple roots, which cannot be traced
QUICK = 8  # a quick look gets so many times fewer seeds at most
SAME_DOUBTFUL = PROBE / 8  # of the range, for roots that doubles leave in doubt
SAME_POLISHED = 1e-13  # relative, for roots that are known to the last digit
LISTED_APART, LISTED_APART_FROM_ZERO = 1e-11, 1e-21  # of their size, and of the range
CLUSTER_SIDE = PROBE / 4  # of the range: from here the outermost roots round a doubtful one are approached
TRIED_ON_A_CURVE = 3  # roots, before a subsystem is taken to have no curve
MOST_POINTS = 1100
CLUSTER = 5  # among so many roots, more seeds are sown
SMALL_CORE = 0.3  # of the range: roots within less than this have had few seeds near them
CORE_REACH = 4  # times the size of the roots found
CLUSTER_ROOM = 0.25  # of its extent, round a cluster
CLOSE = 0.05  # of the range, between two roots that may hide a third
BETWEEN = (0.5, 0.2, 0.8, 0.05, 0.95)  # of the way between two close roots, where a third is sought


@dataclass(frozen=True, eq=False)
class Zeros:
    """`system` is the one searched, with any 0/0 cancelled. `complete` is False if the search cut corners."""

    system: System
    points: np.ndarray
    continua: tuple[Continuum, ...]
    complete: bool


def distinct(points: np.ndarray, relative: float, absolute: np.ndarray) -> list[int]:
    """The index of the first of each group of close points."""
    if len(points) < 2:
        return list(range(len(points)))
    # Only those near a point along one axis are compared with it, or a crowd of roots would take quadratic time.
    axis = int(np.count_nonzero(np.diff(np.sort(points, axis=0), axis=0) > absolute, axis=0).argmax())
    order, reach = points[:, axis].argsort(), relative * np.abs(points) + absolute
    lows = np.searchsorted(points[order, axis], points[:, axis] - reach[:, axis], "left")
    highs = np.searchsorted(points[order, axis], points[:, axis] + reach[:, axis], "right")
    kept, is_copy, index = [], np.zeros(len(points) + 1, bool), 0
    while index < len(points):
        kept.append(index)
        if len(near := order[lows[index] : highs[index]]) > 1:
            is_copy[near[(np.abs(points[near] - points[index]) <= reach[index]).all(axis=1)]] = True
        index += 1 + int(is_copy[index + 1 :].argmin())
    return kept


def in_order(points: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """By the first variable, then the second, and so on. Differences that are only rounding do not count."""
    return points[np.lexsort(np.round(points / widths, ORDER_DIGITS).T[::-1])] + 0.0


def _within(counts: np.ndarray, most: int) -> np.ndarray:
    """Scaled down to about that total, but to no fewer than two each."""
    return np.maximum(counts * min(1.0, most / max(counts.sum(), 1)), np.minimum(counts, 2)).astype(int)


class Search:
    def __init__(self, system: System, boxes: list[np.ndarray], control: Control) -> None:
        self.system, self.boxes = system, boxes
        low, high = np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]
        self.family = Subsystems(system, low, high, control)
        self.width, self.complete = self.family.width, self.family.complete
        self.validity, self.effort = Validity(system), 1
        self.cores: list[np.ndarray] = []

    def inside(self, points: np.ndarray) -> np.ndarray:
        return in_boxes(points, self.boxes) & ((points >= 0).all(axis=1) | (not self.system.model.nonnegative))

    def seeded(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """So many seeds in each box for each subsystem, more near any landmarks, and the subsystem of each."""
        largest, landmarks = int(counts.max(initial=1)), self.family.landmarks
        pools = [seeds.over_box(largest, box) for box in (*self.boxes, *self.cores)]
        for box in self.boxes if landmarks else ():
            near = seeds.near_landmarks(self.system, landmarks, LANDMARK_POOLS * largest, box)
            pools += list(near.reshape(LANDMARK_POOLS, largest, -1))
        starts = np.vstack([pools[0][:0], *(pool[:count] for pool in pools for count in counts)])
        return starts, np.tile(np.repeat(np.arange(len(counts)), counts), len(pools))

    def small_cores(self, points: np.ndarray) -> list[np.ndarray]:
        """Boxes on the scale of the roots found, where the ranges are far wider: more are likely to be there."""
        low, high = self.family.layout.low, self.family.layout.high
        sizes = np.sort(np.abs(points), axis=0)[[len(points) // 2, -1]] if len(points) else ()
        reaches = [np.where(size > 0, CORE_REACH * size, np.inf) for size in sizes]
        cores = [np.column_stack([np.maximum(low, -reach), np.minimum(high, reach)]) for reach in reaches]
        if len(points) >= CLUSTER and np.ptp(points, axis=0).all() and not self.family.is_linear.all():
            room = CLUSTER_ROOM * np.ptp(points, axis=0)
            cores.append(np.column_stack([points.min(axis=0) - room, points.max(axis=0) + room]))
        return [core for core in cores if (np.diff(core)[:, 0] < SMALL_CORE * self.width).any()]

    def first_counts(self) -> tuple[np.ndarray, int]:
        """How many seeds each subsystem gets at first, and the most that all may get together."""
        counts = (
            np.array([SEEDS[min(free, len(SEEDS) - 1)] for free in self.family.free.sum(axis=1)], dtype=int)
            * self.effort
        )
        most = MOST_SEEDS // max(len(self.width) // FEW_VARIABLES, 1) // len(self.boxes)
        if not self.family.is_compiled():
            return np.maximum(counts // INTERPRETED_SEEDS, 1), most // INTERPRETED_MOST
        return counts, most

    def firm_roots(self, searched: list[np.ndarray]) -> np.ndarray:
        """Outside the boxes already `searched`: one round of seeds, which leaves out multiple roots and continua."""
        counts, most = self.first_counts()
        counts[self.family.is_linear] = 1
        found = self.family.solve(*self.seeded(_within(counts, most // QUICK)))
        points = found.points[(found.firmness >= FIRM) & self.inside(found.points)]
        points = points[~in_boxes(points, searched)]
        return self.true_roots(points[distinct(points, SAME, NEGLIGIBLE * self.width)]) if len(points) else points

    def true_roots(self, points: np.ndarray) -> np.ndarray:
        points = points[self.validity.genuine(points)]
        if not self.family.is_rough:  # only under a root is a well-determined point's error bound of no use
            return points
        return points[~is_noise(self.system, points, self.boxes[0], self.family.control)]

    def roots(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Firm roots, and the doubtful ones with their subsystems and loosest variables."""
        family = self.family
        counts, most = self.first_counts()
        is_open, points = family.free.any(axis=1), np.empty((0, len(self.width)))
        if len(linear := np.flatnonzero(family.is_linear)):  # one firm root is all that such a subsystem has
            found = family.solve(np.tile(self.boxes[0].mean(axis=1), (len(linear), 1)), linear)
            counts[linear[found.firmness >= FIRM]] = 0
            points = found.points[(found.firmness >= FIRM) & self.inside(found.points)]
        counts = _within(counts, most)
        while True:
            starts, which = self.seeded(counts)
            found = family.solve(starts, which)
            inside = self.inside(found.points)
            firm = np.flatnonzero(inside & (found.firmness >= FIRM))
            firm = firm[distinct(found.points[firm], SAME, NEGLIGIBLE * self.width)]
            doubtful = np.flatnonzero(inside & (found.firmness >= 0) & (found.firmness < FIRM))
            if not self.cores and (cores := self.small_cores(found.points[firm])):
                self.cores = cores
                continue
            several = np.bincount(which[firm], minlength=len(counts))
            crowded = (several > 1) & (several * SEEDS_TO_A_ROOT > counts) & is_open
            more = np.where(crowded, MORE_SEEDS * counts, counts)
            if not crowded.any() or more.sum() > most:
                self.complete &= not crowded.any() or len(firm) * FEWEST_SEEDS < counts.sum()
                self.complete &= bool((counts[is_open & ~family.is_linear] >= FEWEST_SEEDS).all())
                points = np.vstack([points, found.points[firm], self.between(found.points[firm], which[firm])])
                return points, found.points[doubtful], which[doubtful], found.loosest[doubtful]
            counts = more

    def between(self, points: np.ndarray, which: np.ndarray) -> np.ndarray:
        """The firm roots hidden between close ones, which draw in nearly all the seeds."""
        order = np.lexsort((*points.T, which))
        points, which = points[order], which[order]
        gaps = np.diff(points, axis=0)
        close = np.flatnonzero((np.diff(which) == 0) & (np.abs(gaps) < CLOSE * self.width).all(axis=1))
        if not len(close) or len(points) > MOST_POINTS:
            return points[:0]
        starts = np.vstack([points[close] + share * gaps[close] for share in BETWEEN])
        found = self.family.solve(starts, np.tile(which[close], len(BETWEEN)))
        every = np.vstack([points, found.points[found.firmness >= FIRM]])
        return every[distinct(every, SAME, NEGLIGIBLE * self.width)][len(points) :]

    def polished(self, point: np.ndarray, which: int, loosest: int, is_flat: bool) -> list[np.ndarray]:
        """The roots that crowd round a doubtful one: its own, the outermost on each side, and those between.

        `is_flat` says that doubles cannot tell the field from zero for some way round the point.
        """
        family, found = self.family, np.empty((0, len(point)))

        def include(seed: np.ndarray) -> bool:
            nonlocal found
            root = family.polish(seed, which)
            if root is None or (np.abs(found - root) <= SAME_POLISHED * np.abs(root)).all(axis=1).any():
                return False
            found = np.vstack([found, root])
            if len(found) > LARGEST_CLUSTER:
                found = found[:0]
                family.stop_polishing()
            return True

        try:
            if not include(point) and is_flat:
                return []
            held = np.full(2, loosest)
            sides = shifted(family, np.array([point, point]), held, np.array([CLUSTER_SIDE, -CLUSTER_SIDE]))
            for side in family.solve(sides, np.full(2, which), held).points:  # the other variables follow
                include(side)
            while any(
                include(left + share * (right - left))
                for left, right in pairwise(found[found[:, loosest].argsort()])
                for share in BETWEEN
            ):
                pass
        except TimeoutError:
            self.complete = False
        return list(found)

    def is_really_on_a_curve(self, neighbour: np.ndarray, which: int, loosest: int) -> bool:
        """In doubles a very flat isolated root looks like a short line of them."""
        if self.family.active[which].sum() < self.family.free[which].sum() - 1:
            return True
        try:
            return self.family.polish(neighbour, which, loosest) is not None
        except TimeoutError:
            return True

    def run(self) -> Zeros:
        family = self.family
        firm, doubtful, which, loosest = self.roots()
        continua: list[Continuum] = []
        isolated = [*firm]
        keep = np.array(
            distinct(np.column_stack([doubtful, which]), 0, np.append(SAME_DOUBTFUL * self.width, 0)), int
        )
        keep = keep[~is_noise(self.system, doubtful[keep], self.boxes[0], family.control)]
        self.validity.genuine(doubtful)  # which notes any 0/0 that may cancel
        doubtful, which, loosest = doubtful[keep], which[keep], loosest[keep]
        if len(doubtful):
            beside = neighbours(family, doubtful, which, loosest)
            on_curve = ~np.isnan(beside[:, 0])
            if self.effort == 1 and (~on_curve).sum() * SEEDS_TO_A_ROOT > SEEDS[2]:
                self.effort = HIGH_EFFORT  # so many multiple roots that some may have had no seed
                return self.run()
            is_flat = on_curve.copy()
            for own in np.unique(which[on_curve]):
                tried = np.flatnonzero(on_curve & (which == own))[:TRIED_ON_A_CURVE]
                if not any(self.is_really_on_a_curve(beside[index], own, loosest[index]) for index in tried):
                    on_curve[which == own] = False
            for index in np.flatnonzero(~on_curve):
                isolated[:0] = self.polished(doubtful[index], which[index], loosest[index], is_flat[index])
            on_curve &= self.validity.genuine(doubtful)
            continua = trace(family, doubtful[on_curve], which[on_curve], beside[on_curve], self.inside)
        points = self.validity.into_domain(np.array(isolated).reshape(-1, len(self.width)))
        points = self.true_roots(points[self.inside(points)])
        for own in np.unique(which[on_curve]) if continua else ():
            same = np.full(len(points), own)
            again = family.solve(points, same)
            stays = (np.abs(again.points - points) <= SAME * self.width).all(axis=1) & (again.firmness >= 0)
            is_joined = np.zeros(len(points), bool)
            for along in np.flatnonzero(family.free[own]):  # the end of a curve can be firm, with no loosest way
                is_joined |= ~np.isnan(neighbours(family, points, same, np.full(len(points), along))[:, 0])
            points = points[~(stays & is_joined)]
        points = points[distinct(points, LISTED_APART, LISTED_APART_FROM_ZERO * self.width)]
        points = in_order(points, self.width)
        return Zeros(
            self.system, points[:MOST_POINTS], tuple(continua), self.complete and len(points) <= MOST_POINTS
        )


def find_zeros(system: System, boxes: list[np.ndarray], control: Control) -> Zeros:
    """Each box has shape (variables, 2)."""
    search = Search(system, boxes, control)
    zeros = search.run()
    if search.validity.may_cancel and system.cancelled is not system:
        return Search(system.cancelled, boxes, control).run()
    return zeros
