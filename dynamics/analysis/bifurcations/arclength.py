"""One curve of equilibria, followed both ways from a start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynamics.analysis.bifurcations.family import EDGE, Subsystem
from dynamics.analysis.bifurcations.stepping import Lost, Node, Stepper, between, cubic, distance, reverse

LONGEST_STEP = 0.0191  # of the box; not round, so that no step lands on a bifurcation at a round value
SHORTEST_STEP = 1e-10
CROSSING_STEP = 5e-6  # curves that seem to cross at this scale do; above it they may only pass close by
CORNER_STEP = 1e-8  # a turn that is still sharp at this scale is a corner, from abs, min or max
SHARPEST_TURN = 0.1  # radians in one step: smooth to the eye
OVERSHOOT = 0.01  # of the box: a branch point on its edge is seen only from both sides
MOST_NODES = 4000  # in each direction
ON_CURVE = 1e-7  # of the box
NEAR_CURVE = 1e-3  # of a step: the cubic between two nodes is well within this of the curve
ROUNDS = 24  # of halving round a dip, which brings a step down to about 1e-9


def dips(values: np.ndarray) -> np.ndarray:
    """Where a test comes so near to zero that it may cross and return unseen. Shape (nodes, tests)."""
    padded = np.vstack([values[1:2], values, values[-2:-1]])
    before, here, after = np.abs(padded[:-2]), np.abs(values), np.abs(padded[2:])
    signs = np.sign(padded)
    one_side = (signs[:-2] == signs[1:-1]) & (signs[2:] == signs[1:-1])
    with np.errstate(all="ignore"):
        return one_side & (here <= before) & (here <= after) & (3 * here < before + after)


def refined(subsystem: Subsystem, nodes: list[Node], tests: Callable[[list[Node]], np.ndarray]) -> list[Node]:
    """With more nodes round each dip, until it is seen to cross zero or to stay clear."""
    for _ in range(ROUNDS):
        suspect = dips(tests(nodes)).sum(axis=1) > 0
        finer = nodes[:1]
        for first, second, split in zip(nodes[:-1], nodes[1:], suspect[:-1] | suspect[1:], strict=True):
            try:
                if split and distance(first, second) > EDGE:
                    finer.append(between(subsystem, first, second, 0.5))
            except Lost:
                pass  # too near a singular point to look closer
            finer.append(second)
        if len(finer) == len(nodes) or len(finer) > 2 * MOST_NODES:
            break
        nodes = finer
    return nodes


@dataclass(frozen=True, eq=False)
class Curve:
    """`stalls` are the places inside the box past which it could not be followed."""

    subsystem: Subsystem
    nodes: Sequence[Node]
    stalls: tuple[np.ndarray, ...] = ()

    @cached_property
    def places(self) -> np.ndarray:
        return np.array([node.place for node in self.nodes])

    @cached_property
    def _chords(self) -> tuple[np.ndarray, np.ndarray]:
        """With the squares of their lengths."""
        chords = np.diff(self.places, axis=0)
        return chords, np.maximum(np.vecdot(chords, chords), 1e-300)

    def find(self, place: np.ndarray) -> tuple[int, float] | None:
        """The step on which the place lies and the fraction of it, or None if it is not on the curve."""
        (chords, squares), offsets = self._chords, place - self.places[:-1]
        fractions = (np.vecdot(offsets, chords) / squares).clip(0, 1)
        offsets -= fractions[:, None] * chords
        gaps = np.sqrt(np.vecdot(offsets, offsets))
        near = np.flatnonzero(gaps <= SHARPEST_TURN * np.sqrt(squares) + ON_CURVE)
        for index in near[np.argsort(gaps[near])].tolist():
            guess = cubic(self.nodes[index], self.nodes[index + 1], fractions[index])
            length = np.sqrt(squares[index])
            normal = chords[index] / length
            along = (place - guess) @ normal
            guess = guess + along * normal * (abs(along) < NEAR_CURVE * length)
            gap = np.linalg.norm(guess - place)
            if ON_CURVE < gap < 10 * NEAR_CURVE * length and (node := self.subsystem.correct(guess, normal)):
                gap = np.linalg.norm(node.place - place)
            if gap <= ON_CURVE:
                return index, float(fractions[index])
        return None


def _follow(subsystem: Subsystem, start: Node) -> tuple[list[Node], bool]:
    """The nodes from the start on, which end with the start itself on an isola; and whether it stalled."""
    family, nodes = subsystem.family, [start]
    stepper = Stepper(LONGEST_STEP / 2, SHORTEST_STEP, SHARPEST_TURN, corner=CORNER_STEP, crossing=CROSSING_STEP)
    while len(nodes) < MOST_NODES:
        last = nodes[-1]
        if family.excess(last.place) > OVERSHOOT or stepper.is_at_end(last):
            return nodes, False
        longest = LONGEST_STEP * max(1.0, np.abs(last.place - start.place).max())
        if (node := stepper.advance(subsystem, last, longest)) is None:
            break
        is_back = len(nodes) > 3 and distance(last, start) <= 1.1 * distance(last, node)
        if is_back and last.tangent @ start.tangent > 0 and Curve(subsystem, [last, node]).find(start.place):
            return [*nodes, start], False
        nodes.append(node)
    place, free = nodes[-1].place, subsystem.free[:-1]
    room = np.minimum(place[:-1] - family.low, family.high - place[:-1])[free].min(initial=1)
    is_inner = room > CORNER_STEP and CROSSING_STEP < place[-1] < 1 - CROSSING_STEP
    return nodes, bool(is_inner) or len(nodes) >= MOST_NODES


def trace(subsystem: Subsystem, start: Node) -> Curve:
    """Both ways, to the ends of the span or a little past the box."""
    ahead, stalled = _follow(subsystem, start)
    if len(ahead) > 1 and ahead[-1] is start:
        return Curve(subsystem, ahead)
    behind, stalled_behind = _follow(subsystem, reverse(start))
    stalls = [ahead[-1].place] * stalled + [behind[-1].place] * stalled_behind
    return Curve(subsystem, [*map(reverse, behind[:0:-1]), *ahead], tuple(stalls))
