"""Follows one branch of cycles from a start to its end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dynamics.analysis.bifurcations.cycle_branches.corrector import CycleCorrector, Heading, recharted, renewed
from dynamics.analysis.bifurcations.cycle_branches.crossings import LEVEL, Crossing, crossings
from dynamics.analysis.bifurcations.cycle_branches.endings import VANISHED, Ending, Watch, amplitude
from dynamics.analysis.bifurcations.cycle_branches.loops import Fold
from dynamics.analysis.bifurcations.cycle_branches.overlap import Track
from dynamics.analysis.bifurcations.cycle_branches.results import CycleBifurcationKind, End
from dynamics.analysis.bifurcations.stepping import Node, Stepper, cubic, distance
from dynamics.analysis.cycles.cycle import stability_of
from dynamics.analysis.cycles.periodic.equations import PeriodicEquations
from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.guesses import moved
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.analysis.cycles.periodic.solving import equations_near
from dynamics.analysis.stability.verdicts import Stability
from dynamics.solvers.control import Control

# Lengths are those of `periodic.equations`: one is a change as large as the orbit.
FIRST_STEP, LONGEST_STEP, SHORTEST_STEP = 0.03, 0.3, 1e-7
CORNER_STEP = 1e-5
LONGEST_SHARE = 0.06  # of a span, in one step
SHARPEST_TURN = 0.35  # radians in one step; the cubics between the nodes are what is drawn
DRAWN_LENGTH, DRAWN_TURN = 0.05, 0.05  # between two drawn points, at most
MOST_STEPS = 500
AWAY = 12  # drawn points, after which a branch may have come back to its start


class Sample(NamedTuple):
    profile: Profile
    stability: Stability


class Mark(NamedTuple):
    """A bifurcation, and the heading of the branch through it."""

    kind: CycleBifurcationKind
    heading: Heading


@dataclass
class Trail:
    """A branch as far as it has been followed. `ending` is None while it goes on, and setting it stops it.

    `growth` is the logarithm of the latest orbit's largest multiplier.
    """

    samples: list[Sample] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    ending: Ending | None = None
    growth: float = 0.0


def longest_step(equations: PeriodicEquations, node: Node) -> float:
    """The parameters move by degrees, and a shrinking cycle must not step through its equilibrium."""
    size, growth = amplitude(equations, node)
    pace = np.abs(node.tangent[-len(equations.field.axes) :]).max()
    longest = min(LONGEST_STEP, LONGEST_SHARE / max(pace, LEVEL))
    return min(longest, 0.75 * size / -growth) if growth < 0 else longest


def drawn_places(first: Node, second: Node) -> list[np.ndarray]:
    """After the first node, up to the second."""
    turn = min(math.acos(max(-1.0, min(first.tangent @ second.tangent, 1.0))), SHARPEST_TURN)
    parts = int(max(distance(first, second) / DRAWN_LENGTH, turn / DRAWN_TURN)) + 1
    return [*cubic(first, second, np.arange(1, parts)[:, None] / parts), second.place]


def _record(trail: Trail, corrector: CycleCorrector, first: Node, second: Node) -> Ending | None:
    """Adds a step to the trail; or the part up to a turn, beyond which the branch only mirrors itself."""

    def stability(node: Node) -> Stability:
        return stability_of(corrector.exponents(node))

    items, last, current = [*crossings(corrector, first, second), second], first, stability(first)
    for index, item in enumerate(items):
        node = item.node if isinstance(item, Crossing) else item
        current = current if isinstance(item, Crossing) else stability(node)
        trail.samples += [
            Sample(corrector.equations.profile(place), current) for place in drawn_places(last, node)
        ]
        last = node
        if isinstance(item, Crossing):
            if item.is_turn:
                return Ending(End.BRANCH_POINT, corrector.profile(node))
            trail.marks.append(Mark(item.kind, corrector.heading(node)))
            if stability(next(own for own in items[index:] if isinstance(own, Node))) is not current:
                trail.samples[-1] = trail.samples[-1]._replace(stability=Stability.NEUTRAL)
    return None


def _closes(field: Field, trail: Trail, since: int) -> bool:
    """Whether the samples since that one pass the start, the same way as at first. If so, the trail is cut there."""
    start, second = (sample.profile for sample in trail.samples[:2])
    latest = [sample.profile for sample in trail.samples[since - 1 :]]
    shares = [own.shares[0] for own in latest]
    if since < AWAY or not min(shares) <= start.shares[0] <= max(shares):
        return False
    found = Track(field, latest).step_through(start)
    if found is None or (shares[found[0] + 1] - shares[found[0]]) * (second.shares[0] - start.shares[0]) <= 0:
        return False
    trail.samples[since + found[0] :] = trail.samples[:1]
    return True


def _first_node(
    field: Field, start: Heading, length: float, control: Control
) -> tuple[CycleCorrector, Node] | None:
    """That far along the heading. The reference is the guess itself, since an equilibrium has no phase."""
    equations = equations_near(field, start.profile, control)
    guess = moved(start.profile, start.change, length / float(np.linalg.norm(equations.place(start.change))))
    heading = recharted(equations, Heading(guess, start.change))
    corrector = CycleCorrector(equations_near(field, heading.profile, control))
    node = corrector.correct(*corrector.node(heading)[:2])
    return (corrector, node) if node else None


def follow(
    field: Field, start: Heading, is_singular: bool, folds: Sequence[Fold], control: Control
) -> Iterator[Trail]:
    """The trail after each step; nothing if it lies outside the span or the state space.

    A start at a Hopf point, a flip or a branch point is singular, and the first node lies a little way off.
    """
    lengths = (VANISHED, VANISHED / 8, VANISHED / 64, 8 * VANISHED) if is_singular else (0.0,)
    found = next(filter(None, (_first_node(field, start, length, control) for length in lengths)), None)
    if found is None:
        yield Trail([Sample(start.profile, Stability.UNKNOWN)], ending=Ending(End.LOST))
        return
    corrector, node = found
    first, stability = corrector.profile(node), stability_of(corrector.exponents(node))
    if not 0 <= first.shares[0] <= 1 or field.leaves_state_space(first):
        return
    trail = Trail([Sample(own, stability) for own in ((start.profile, first) if is_singular else (first,))])
    stepper, watch = (
        Stepper(FIRST_STEP, SHORTEST_STEP, SHARPEST_TURN, corner=CORNER_STEP),
        Watch(field, first, folds),
    )
    for _ in range(MOST_STEPS):
        if stepper.is_at_end(node):
            trail.ending = Ending(End.SPAN)
        elif (following := stepper.advance(corrector, node, longest_step(corrector.equations, node))) is None:
            trail.ending = Ending(End.LOST)
        else:
            count = len(trail.samples)
            trail.ending = _record(trail, corrector, node, following) or watch.ending(corrector, node, following)
            trail.growth = float(corrector.exponents(following).real.max(initial=0))
            if _closes(field, trail, count):
                trail.ending = Ending(End.CLOSED)
            elif not trail.ending and stepper.is_at_end(following):
                trail.ending = Ending(End.SPAN)
        yield trail
        if trail.ending:
            return
        assert following is not None
        if (fresh := renewed(corrector.equations, corrector.heading(following))) is None:
            trail.ending = Ending(End.TOO_SHARP)
            break
        successor, node = CycleCorrector(fresh[0]), following
        # Too near a singular point this fails, and then the old equations serve for another step.
        if again := successor.correct(*successor.node(fresh[1])[:2]):
            successor.remember(again, corrector.exponents(following))
            corrector, node = successor, again
    trail.ending = trail.ending or Ending(End.TOO_LONG)
    yield trail
