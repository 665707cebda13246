"""Pseudo-arclength continuation (Keller's method), for equilibria, cycles and curves in two parameters alike.

A *place* is a solution in units in which steps of equal length matter equally. Its last coordinates are the
parameters' shares of their spans. What is solved is the business of a `Corrector`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

GROWTH = 1.9  # of the step, after one that turned little


class Node(NamedTuple):
    """A place on a curve. `determinant`, where a corrector gives one, changes sign where curves cross."""

    place: np.ndarray
    tangent: np.ndarray
    determinant: float = 0.0


class Corrector(Protocol):
    def correct(self, guess: np.ndarray, normal: np.ndarray) -> Node | None:
        """The solution in the plane through `guess`, with its tangent on the side of `normal`; or None."""


class Lost(Exception):
    """Newton's method failed between two nodes."""


def distance(first: Node, second: Node) -> float:
    chord = first.place - second.place
    return math.sqrt(chord @ chord)


def reverse(node: Node) -> Node:
    return Node(node.place, -node.tangent, -node.determinant)


def cubic(first: Node, second: Node, fraction: float | np.ndarray) -> np.ndarray:
    """Hermite's estimate of the place at that fraction of the chord, or a row for each of a column of fractions."""
    chord, length, rest = second.place - first.place, distance(first, second), 1 - fraction
    bend = rest * (length * first.tangent - chord) - fraction * (length * second.tangent - chord)
    return first.place + fraction * chord + fraction * rest * bend


def between(corrector: Corrector, first: Node, second: Node, fraction: float) -> Node:
    """The node at that fraction of the chord. Raises Lost."""
    if fraction in (0, 1):
        return second if fraction else first
    chord, length = second.place - first.place, distance(first, second)
    guess = cubic(first, second, fraction)
    node = corrector.correct(guess, chord / length) if length else None
    if node is None or np.linalg.norm(node.place - guess) > length:
        raise Lost
    return node


def zero_between(corrector: Corrector, first: Node, second: Node, test: Callable[[Node], float]) -> Node | None:
    """Where the test, of opposite signs at the two nodes, changes sign. That may be a jump or a pole."""
    from scipy.optimize import brentq

    def along(fraction: float) -> float:
        return test(between(corrector, first, second, fraction))

    try:
        return between(corrector, first, second, brentq(along, 0, 1, xtol=1e-13, disp=False))
    except (Lost, ValueError):  # the second is brentq's word for NaN
        return None


def narrowed(
    corrector: Corrector, first: Node, second: Node, test: Callable[[Node], float], precision: float
) -> tuple[Node, float]:
    """The node nearest to a change of the test's sign, and the test there as a share of its size at the two nodes.

    It is for dear correctors, and for singular points: each guess comes from the nearest nodes so far, and where
    Newton's method fails the cubic between those stands in. The method is regula falsi, as Anderson and Björck
    amended it. `precision` is the share at which it stops.
    """
    old, new = (first, test(first)), (second, test(second))
    size = min(abs(old[1]), abs(new[1]), 1.0) + precision * max(abs(old[1]), abs(new[1]))
    best, is_forward = min(old, new, key=lambda pair: abs(pair[1])), True
    for _ in range(40):
        if not abs(best[1]) > precision * size or distance(old[0], new[0]) < precision**1.5:
            break
        fraction = old[1] / (old[1] - new[1])
        ends, fraction = ((old[0], new[0]), fraction) if is_forward else ((new[0], old[0]), 1 - fraction)
        try:
            node = between(corrector, *ends, fraction)
        except Lost:
            node = Node(cubic(*ends, fraction), (1 - fraction) * ends[0].tangent + fraction * ends[1].tangent)
            best = min(best, (node, test(node)), key=lambda pair: abs(pair[1]))
            break
        value = test(node)
        if np.isnan(value):
            break
        if value * new[1] < 0:
            old, is_forward = new, not is_forward
        else:
            old = old[0], old[1] * (1 - value / new[1] if abs(value) < abs(new[1]) else 0.5)
        new = node, value
        best = min(best, new, key=lambda pair: abs(pair[1]))
    return best[0], abs(best[1]) / size if size else 0.0


@dataclass
class Stepper:
    """Takes steps along a curve, and keeps their `length` as great as the curve's turning allows.

    The last `parameters` coordinates stay between 0 and 1. Below the length `corner` a sharp turn is taken for a
    corner, and below `crossing` a change in the determinant's sign for a true crossing of curves.
    """

    length: float
    shortest: float
    sharpest_turn: float
    parameters: int = 1
    corner: float = 0.0
    crossing: float = 0.0

    def is_at_end(self, node: Node) -> bool:
        """Whether the node is at an end of a span, and heading out."""
        shares, rates = node.place[-self.parameters :].tolist(), node.tangent[-self.parameters :].tolist()
        return any(
            (share >= 1 and rate > 0) or (share <= 0 and rate < 0)
            for share, rate in zip(shares, rates, strict=True)
        )

    def _trial(self, corrector: Corrector, node: Node) -> Node | None:
        """The next node, or None if the step is too long to trust. It stops at the ends of the spans."""
        guess, normal, landing = node.place + self.length * node.tangent, node.tangent, None
        for index in range(-self.parameters, 0):
            end = min(max(guess[index], 0.0), 1.0)
            if end != guess[index] and node.tangent[index] != 0:
                guess = node.place + (end - node.place[index]) / node.tangent[index] * node.tangent
                normal, landing = np.zeros(len(guess)), index
                guess[index], normal[index] = end, np.sign(node.tangent[index])
        found = corrector.correct(guess, normal)
        if found is None:
            return None
        if landing is not None:
            found.place[landing] = guess[landing]
        drift = np.linalg.norm(found.place - guess) / self.length
        if not all(0 <= share <= 1 for share in found.place[-self.parameters :]):
            return None
        if self.length < self.corner:
            return found if drift < 1 / self.sharpest_turn else None
        is_smooth = found.tangent @ node.tangent > np.cos(self.sharpest_turn) and drift < self.sharpest_turn
        crosses = np.sign(found.determinant) * np.sign(node.determinant) < 0
        return found if is_smooth and (self.length < self.crossing or not crosses) else None

    def advance(self, corrector: Corrector, node: Node, longest: float) -> Node | None:
        """The next node, at most `longest` away; None if no step is short enough to succeed."""
        self.length, hesitated = min(self.length, longest), False
        while self.length > self.shortest:
            if found := self._trial(corrector, node):
                if not hesitated and found.tangent @ node.tangent > np.cos(self.sharpest_turn / 2):
                    self.length *= GROWTH
                return found
            self.length, hesitated = self.length / 2, True
        return None
