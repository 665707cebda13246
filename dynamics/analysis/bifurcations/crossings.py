"""Stability along a stretch of a branch, and the points at which roots cross the border of stability.

The test is the k-th largest growth rate, which is continuous however the roots collide. Unlike the trace or a
bialternate product it is not zero at a neutral saddle, and it serves flows, delays and maps alike.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from dynamics.analysis.bifurcations.arclength import refined
from dynamics.analysis.bifurcations.family import Family, Subsystem
from dynamics.analysis.bifurcations.special_points import BifurcationKind, Finding
from dynamics.analysis.bifurcations.stepping import Lost, Node, between, distance, zero_between
from dynamics.analysis.stability.linearisation import Linearisation, linearise, smooth_linearisations
from dynamics.analysis.stability.normal_forms import round_rotation
from dynamics.analysis.stability.spectrum import Spectrum, spectrum
from dynamics.analysis.stability.verdicts import Stability, judge
from dynamics.language.errors import ModelError
from dynamics.solvers.stacks import Stack, by_form
from dynamics.solvers.system import System

INSET = 1e-6  # of the box: a stretch's ends are often singular, so they are judged from this far inside
ON_BORDER = 1e-6  # of the growth rates on either side: more is a jump or a pole, not a crossing
FEW = 6  # nodes, which are read more quickly one by one
STRIDE = 8  # nodes; where a zero eigenvalue makes verdicts dear, two that agree stand for those in between


@dataclass(frozen=True, eq=False)
class Reading:
    system: System
    state: np.ndarray
    linear: Linearisation
    roots: Spectrum

    @cached_property
    def zeros(self) -> int:
        return int((self.roots.growth == 0).sum())

    @cached_property
    def stability(self) -> Stability:
        return judge(self.system, self.state, self.linear, self.roots).stability

    def ranked(self, zeros: int) -> np.ndarray:
        """The roots' indices, dominant first, less that many which stay on the border."""
        return np.sort(np.argsort(np.abs(self.roots.growth), kind="stable")[zeros:])

    def growth(self, zeros: int, count: int) -> np.ndarray:
        """The first `count` rates. A delay's roots that are too far to the left to be listed decay."""
        rates = self.roots.growth[self.ranked(zeros)][:count]
        return np.append(rates, np.full(count - len(rates), -np.abs(self.roots.values).max()))


class Reader:
    """Computes each place's spectrum once. There is none where a kernel is impossible or a slope is undefined."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self._known: dict[bytes, Reading | None] = {}

    def __call__(self, node: Node) -> Reading | None:
        key = node.place.tobytes()
        if key not in self._known:
            self._known[key] = None
            with contextlib.suppress(ModelError):
                system, state = self.family.at(node.place[-1]), self.family.state(node.place)
                self._known[key] = self._reading(system, state, linearise(system, state))
        return self._known[key]

    def _reading(self, system: System, state: np.ndarray, linear: Linearisation) -> Reading | None:
        self.family.control.check()
        roots = spectrum(linear)
        return Reading(system, state, linear, roots) if len(roots.values) else None

    def _read_together(self, nodes: list[Node]) -> None:
        """Those at which nothing is out of the ordinary, since a formula costs as much for one state as for all."""
        places = [node.place for node in nodes if node.place.tobytes() not in self._known]
        if len(places) < FEW:
            return
        systems = [self.family.at(place[-1]) for place in places]
        for group in by_form(systems):
            states = self.family.state(np.array(places)[group])
            stack = Stack([systems[index] for index in group])
            for own, linear in smooth_linearisations(stack, np.arange(len(group)), states).items():
                self._known[places[group[own]].tobytes()] = self._reading(stack.systems[own], states[own], linear)

    def growth(self, nodes: list[Node]) -> np.ndarray:
        """Shape (nodes, roots), without the roots that are on the border all along."""
        with contextlib.suppress(ModelError):
            self._read_together(nodes)
        known = [reading for reading in map(self, nodes) if reading]
        zeros = min((reading.zeros for reading in known), default=0)
        count = max((len(reading.roots.values) - zeros for reading in known), default=0)
        rows = [own.growth(zeros, count) if (own := self(node)) else np.full(count, np.nan) for node in nodes]
        return np.array(rows).reshape(len(nodes), count)


def _is_admissible(reading: Reading, root: complex) -> bool:
    """An oscillation of a population about zero is not in the state space, and so neither is its bifurcation."""
    system = reading.system
    rate = 1j * (np.angle(root) if system.form.is_map else root.imag)
    if not system.model.nonnegative or not rate:
        return True
    mode = np.abs(reading.linear.null_vectors(rate, system.widths)[0]) / system.widths
    return not (mode[reading.state == 0] > ON_BORDER).any()


def _finding(reading: Reading, place: np.ndarray, root: complex) -> Finding:
    is_map = reading.system.form.is_map
    frequency = float(abs(np.angle(root) if is_map else root.imag))
    if not frequency:  # several real roots at once, which leave the determinant's sign as it was
        return Finding(BifurcationKind.BRANCH_POINT, place)
    term = round_rotation(reading.system, reading.state, reading.linear, frequency)
    criticality = None if term is None else "supercritical" if term.coefficient < 0 else "subcritical"
    if not root.imag:
        return Finding(BifurcationKind.FLIP, place, None, criticality)
    return Finding(
        BifurcationKind.NEIMARK_SACKER if is_map else BifurcationKind.HOPF, place, frequency, criticality
    )


def _flip_from_the_circle(
    read: Reader, subsystem: Subsystem, first: Node, second: Node
) -> Iterator[tuple[Node, Finding]]:
    """In a map that keeps areas, two multipliers run along the unit circle and leave it at -1."""

    def test(node: Node) -> float:
        own = read(node)
        return np.linalg.det(own.linear.characteristic(np.array([np.pi * 1j]))[0].real) if own else np.nan

    node = zero_between(subsystem, first, second, test) if test(first) * test(second) < 0 else None
    if node and abs(test(node)) <= ON_BORDER * abs(test(first)):
        own = read(node)
        if own and _is_admissible(own, -1):
            yield node, Finding(BifurcationKind.FLIP, node.place)


def _crossings(read: Reader, subsystem: Subsystem, first: Node, second: Node) -> Iterator[tuple[Node, Finding]]:
    before, after = read(first), read(second)
    if not (before and after):
        return
    if before.system.form.is_map and before.zeros != after.zeros:
        yield from _flip_from_the_circle(read, subsystem, first, second)
    zeros = min(before.zeros, after.zeros)
    rank, last = sorted(int((own.roots.growth > 0).sum()) for own in (before, after))

    def test(node: Node) -> float:
        return own.growth(zeros, last)[rank] if (own := read(node)) else np.nan

    while rank < last:
        ends = np.array([test(first), test(second)])
        node = zero_between(subsystem, first, second, test) if ends.all() else None
        if node and (own := read(node)) and abs(test(node)) <= ON_BORDER * np.abs(ends).min():
            root = complex(own.roots.values[own.ranked(zeros)[rank]])
            if own.linear.is_smooth and read.family.is_defined(node.place) and _is_admissible(own, root):
                yield node, _finding(own, node.place, root)
            rank += bool(root.imag)
        rank += 1


def _inset(subsystem: Subsystem, nodes: list[Node]) -> list[Node]:
    """With each end moved a little inward, and a node in the middle at least."""
    inner = nodes[1:-1]
    with contextlib.suppress(Lost):
        inner = inner or [between(subsystem, nodes[0], nodes[1], 0.5)]
    row = [nodes[0], *inner, nodes[-1]]
    for end, (first, second) in ((0, row[:2]), (-1, row[-2:])):
        fraction = min(INSET / max(distance(first, second), INSET), 0.25)
        with contextlib.suppress(Lost):
            row[end] = between(subsystem, first, second, 1 - fraction if end else fraction)
    return row


def _verdicts(read: Reader, nodes: list[Node]) -> list[Stability]:
    readings = [read(node) for node in nodes]
    signs = [(own.zeros, int((own.roots.growth > 0).sum())) if own else (0, -1) for own in readings]
    fewest = min(zeros for zeros, _ in signs)

    def verdict(index: int) -> Stability:
        read.family.control.check()
        return own.stability if (own := readings[index]) else Stability.UNKNOWN

    found: list[Stability] = []
    for (zeros, _), group in groupby(range(len(nodes)), signs.__getitem__):
        run = list(group)
        if zeros > fewest and abs(nodes[run[-1]].place[-1] - nodes[run[0]].place[-1]) < 10 * INSET:
            # Close to a very flat bifurcation a root is zero only by rounding.
            found += [verdict(run[0] - 1 if run[0] else run[-1] + 1)] * len(run)
            continue
        # Higher terms cannot be trusted at the ends, which are all but singular.
        sound = [index for index in run if not zeros or 0 < index < len(nodes) - 1] or run
        for index in np.clip(run, sound[0], sound[-1]).tolist():
            left = index - (index - sound[0]) % STRIDE
            found.append(verdict(left if verdict(left) is verdict(min(left + STRIDE, sound[-1])) else index))
    return found


def examine(
    read: Reader, subsystem: Subsystem, stretch: list[Node], special: Sequence[np.ndarray]
) -> tuple[list[tuple[np.ndarray, Stability]], list[Finding]]:
    """The places of a stretch with their stability, and its crossings, which are among those places.

    `special` are the folds and branch points, at which it may end.
    """
    singular = [end for end in (0, -1) if any(stretch[end].place is place for place in special)]

    def tests(nodes: list[Node]) -> np.ndarray:
        growth = read.growth(nodes)
        for end in singular if growth.size else ():
            growth[end, np.abs(growth[end]).argmin()] = np.nan  # that it nears zero there is no news
        return growth

    nodes = refined(subsystem, _inset(subsystem, stretch), tests)
    zeros = [own.zeros if (own := read(node)) else 0 for node in nodes]
    # A node that happens to lie on a crossing tells nothing of either side.
    on_crossing = {i for i in range(1, len(nodes) - 1) if zeros[i] > max(zeros[i - 1], zeros[i + 1])}
    nodes = [node for index, node in enumerate(nodes) if index not in on_crossing]
    verdicts = _verdicts(read, nodes)
    points, findings = [(stretch[0].place, verdicts[0])], []
    for (first, second), verdict in zip(pairwise(nodes), verdicts[1:], strict=True):
        crossings = list(_crossings(read, subsystem, first, second))
        for node, finding in sorted(crossings, key=lambda crossing: distance(first, crossing[0])):
            growing = min(int((own.roots.growth > 0).sum()) for own in map(read, (first, second, node)) if own)
            is_border = not growing and Stability.STABLE in (points[-1][1], verdict)
            points.append((node.place, Stability.NEUTRAL if is_border else Stability.UNSTABLE))
            findings.append(finding)
        points.append((second.place, verdict))
    points[-1] = (stretch[-1].place, verdicts[-1])
    return points, findings
